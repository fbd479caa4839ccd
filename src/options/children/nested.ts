// Unwraps the children inside arguments and written values, under `deep: true`, `'live'` and `returns`.
// A target must not hold children of its own delegate: they would throw once that is revoked, and a
// live child could come to stand for itself.

import { getOrCreate, setBounded } from '../../base/bounded.js';
import {
  emptyLike,
  getOwnPropertyDescriptor,
  isIndex,
  isObject,
  namesAndSymbols,
  ownDataValue,
  ownKeys,
  tryOr,
  type Key,
} from '../../base/reflect.js';
import { isPlainData } from '../../base/search.js';
import type { Hooks } from '../../core/wrapper/hooks.js';
import { registry, unwrapOwn, type Wrapper } from '../../core/wrapper/wrapper.js';
import { argumentCopy, callWithCopies, type ArgumentCopy } from './copied-arguments.js';

export const NESTED_HOOKS: Hooks = {
  store: (wrapper, _, value) => withoutChildren(wrapper, value, true),
  invoke(op, invoke) {
    if (!op.args.some(isObject)) return invoke;
    const { wrapper, target } = op.$binding!;
    return (given) => {
      const isStored = storesArguments(target, op.key);
      const copies: ArgumentCopy[] = [];
      const args = given.map((arg) => withoutChildren(wrapper, arg, isStored, copies));
      return copies.length ? callWithCopies(copies, () => invoke(args)) : invoke(args);
    };
  },
};

/** For each top, the keys at which a read has returned the top itself, as `child.parent` may. */
const backReferences = new WeakMap<Wrapper, Map<Key, true>>();

export function recordBackReference(top: Wrapper, key: Key): void {
  const keys = getOrCreate(backReferences, top, () => new Map<Key, true>());
  setBounded(keys, key, true);
}

/**
 * Unwraps a value that an object holds at `key`. The key shows whether the value was copied from the
 * tree, as by `{ ...p.child }`, or was put there on purpose. Only the first kind is unwrapped.
 */
function unwrapItem(
  wrapper: Wrapper,
  item: unknown,
  key: Key | undefined,
  isStored: boolean,
): unknown {
  const { top } = wrapper;
  if (item === top.self)
    return isStored && backReferences.get(top)?.has(key!) ? top.unwrap() : item;
  const method = registry.get(item)?.method;
  // A method that is passed as a callback needs its `this`.
  const isCallback = method && !isIndex(method.key) && (method.isInherited || method.key !== key);
  return isCallback ? item : unwrapOwn(wrapper, item);
}

/** Large values that a target has stored already. Searching them at each write would take quadratic time. */
const stored = new WeakSet<object>();
const SMALL = 100;

/** One copy for each object, so that a method can recognise an argument that it has been passed before. */
const copiesByOriginal = new WeakMap<object, object>();

/** Arguments are searched through plain data. A value that is stored is searched through instances too. */
function isSearched(value: unknown, isStored: boolean): value is object {
  if (typeof value !== 'object' || !value || registry.has(value)) return false;
  return tryOr(() => isPlainData(value) || (isStored && !ArrayBuffer.isView(value)), false);
}

/**
 * Returns a value with no child of this tree at any depth. A value that the target stores is changed in
 * place, unless it is frozen. Any other is copied where it holds a child, and `copies` gets the copies.
 */
function withoutChildren(
  wrapper: Wrapper,
  value: unknown,
  isStored: boolean,
  copies?: ArgumentCopy[],
): unknown {
  if (!isSearched(value, isStored) || (!isStored && isSmallWithoutWrappers(value))) return value;

  /** Every object that was found, with the objects that hold it. */
  const holders = new Map<object, object[]>([[value, []]]);
  /** Every object that must change, with the object that gets the change: itself or its copy. */
  const changed = new Map<object, object>();
  const markChanged = (object: object): void => {
    const inPlace = isStored && !(Object.isFrozen(object) && isPlainData(object));
    changed.set(
      object,
      inPlace ? object : getOrCreate(copiesByOriginal, object, () => emptyLike(object)),
    );
  };
  // The loops do not recurse, since data can be deeper than the stack.
  for (const object of holders.keys()) {
    forEachItem(object, (item, key) => {
      if (unwrapItem(wrapper, item, key, isStored) !== item) markChanged(object);
      else if (!isSearched(item, isStored) || stored.has(item)) return;
      else if (holders.has(item)) holders.get(item)!.push(object);
      else holders.set(item, [object]);
    });
  }
  for (const [object, result] of changed) {
    if (result !== object) holders.get(object)!.forEach(markChanged);
  }

  const replace: Replace = (item, key) =>
    changed.get(item as object) ?? unwrapItem(wrapper, item, key, isStored);
  for (const [object, result] of changed) {
    refill(object, result, replace);
    if (result !== object) copies?.push(argumentCopy(object, result));
  }
  // A small value is searched again next time, since a child may have been put into it by then.
  if (isStored && holders.size > SMALL) {
    for (const object of holders.keys()) stored.add(replace(object) as object);
  }
  return replace(value);
}

/** Most arguments are small and hold no wrapper, and so need none of the tables above. */
function isSmallWithoutWrappers(value: object): boolean {
  const queue = [value];
  let isFree = true;
  const visit = (item: object): void => {
    isFree &&= isSearched(item, false) ? queue.push(item) <= SMALL : !registry.has(item);
  };
  for (let at = 0; isFree && at < queue.length; at++)
    forEachItem(queue[at]!, visit, namesAndSymbols);
  return isFree;
}

/** Visits the objects and functions that an object holds, with their keys. It runs no getter. */
function forEachItem(
  object: object,
  visit: (item: object, key?: Key) => void,
  keysOf: (object: object) => Key[] = ownKeys,
): void {
  const add = (item: unknown, key?: Key): unknown => isObject(item) && visit(item, key);
  // Reading each descriptor of a long list would be many times slower.
  if (Array.isArray(object) && object.length > SMALL) object.forEach((item) => add(item));
  else for (const key of keysOf(object)) add(ownDataValue(object, key), key);
  // An object that only inherits from a collection, or is a Proxy of one, throws here.
  tryOr(() => isCollection(object) && object.forEach((item, key) => (add(key), add(item))), false);
}

const STORING = new Set<Key | undefined>(['push', 'unshift', 'splice', 'fill', 'set', 'add']);

/** Whether a method is known to store its arguments. One that only reads them must not change them. */
function storesArguments(target: object, key: Key | undefined): boolean {
  return STORING.has(key) && (Array.isArray(target) || isCollection(target));
}

function isCollection(object: object): object is Map<unknown, unknown> | Set<unknown> {
  return object instanceof Map || object instanceof Set;
}

type Replace = (item: unknown, key?: Key) => unknown;

/** Fills `result` with the contents of `object`, each passed through `replace`. The two may be one object. */
function refill(object: object, result: object, replace: Replace): void {
  for (const key of ownKeys(result)) {
    if (!Object.hasOwn(object, key)) Reflect.deleteProperty(result, key);
  }
  for (const key of ownKeys(object)) {
    const descriptor = getOwnPropertyDescriptor(object, key)!;
    if ('value' in descriptor) descriptor.value = replace(descriptor.value, key);
    Reflect.defineProperty(result, key, descriptor);
  }
  if (!Object.isExtensible(object)) Reflect.preventExtensions(result);
  if (!isCollection(result)) return;
  const entries = [...result.entries()];
  result.clear();
  for (const [key, item] of entries) {
    if (result instanceof Map) result.set(replace(key), replace(item));
    else result.add(replace(item));
  }
}
