// A target must not be left holding children of its own delegate: they would throw once that is
// revoked, and a live one would stand for itself.

import { getOrCreate } from '../../base/bounded.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isIndex,
  isObject,
  isPlain,
  namesAndSymbols,
  ownKeys,
  type Key,
} from '../../base/reflect.js';
import { registry, type Wrapper } from '../../core/wrapper/wrapper.js';
import { loanOf, type Loan } from './copied-arguments.js';

/** The real value behind a child or method wrapper of the same tree. Anything else stays. */
export function ownValue(wrapper: Wrapper, value: unknown): unknown {
  const wrapping = registry.get(value);
  return wrapping?.top === wrapper.top && wrapping.path !== '' ? wrapping.unwrap() : value;
}

/** The same for what an object holds at `key`, which tells a copied member from a delegate that is meant. */
function ownItem(wrapper: Wrapper, item: unknown, key: Key | undefined, keeps: boolean): unknown {
  const { top } = wrapper;
  if (item === top.self) return keeps && top.backKeys?.has(key!) ? top.unwrap() : item;
  const method = registry.get(item)?.method;
  // A method that is given as a callback needs its `this`.
  const isCallback = method && !isIndex(method.key) && (method.inherited || method.key !== key);
  return isCallback ? item : ownValue(wrapper, item);
}

/** What a target has kept already. Searching it again at each write would take quadratic time. */
const kept = new WeakSet<object>();
const SMALL = 100;

/** One copy for each object, so that a method can still know an argument that it was given before. */
const copies = new WeakMap<object, object>();

const isData = (value: unknown): boolean => Array.isArray(value) || isPlain(value);

function isOpen(object: object, keeps: boolean): boolean {
  try {
    return isData(object) || (keeps && !ArrayBuffer.isView(object));
  } catch {
    // A revoked Proxy refuses every question, and may still be passed along.
    return false;
  }
}

/**
 * A value with no child of this tree left at any depth. What the target `keeps` becomes its own, so
 * that is changed in place where it can be. What it is only lent is copied where it holds a child.
 */
export function withoutChildren(
  wrapper: Wrapper,
  value: unknown,
  keeps: boolean,
  loans?: Loan[],
): unknown {
  const isSearched = (one: unknown): one is object =>
    typeof one === 'object' && !!one && !registry.has(one) && isOpen(one, keeps);
  if (!isSearched(value) || (!keeps && isSmallData(value))) return value;

  const holders = new Map<object, object[]>([[value, []]]);
  const changed = new Map<object, object>();
  const change = (object: object): void => {
    const inPlace = keeps && !(Object.isFrozen(object) && isData(object));
    changed.set(object, inPlace ? object : getOrCreate(copies, object, () => blankLike(object)));
  };
  // No loop recurses, since data can be deeper than the stack.
  for (const object of holders.keys()) {
    eachItem(object, (item, key) => {
      if (ownItem(wrapper, item, key, keeps) !== item) change(object);
      else if (!isSearched(item) || kept.has(item)) return;
      else if (holders.has(item)) holders.get(item)!.push(object);
      else holders.set(item, [object]);
    });
  }
  for (const [object, result] of changed)
    if (result !== object) holders.get(object)!.forEach(change);

  const real: Real = (item, key) =>
    changed.get(item as object) ?? ownItem(wrapper, item, key, keeps);
  for (const [object, result] of changed) {
    refill(object, result, real);
    if (result !== object) loans?.push(loanOf(object, result));
  }
  // What is small is soon searched again, and may have been given a child since.
  if (keeps && holders.size > SMALL)
    for (const object of holders.keys()) kept.add(real(object) as object);
  return real(value);
}

export function blankLike(object: object): object {
  return Array.isArray(object) ? [] : (Object.create(getPrototypeOf(object)) as object);
}

/** Whether a few steps show that no wrapper is in it. Most arguments then need no tables. */
function isSmallData(value: object): boolean {
  const queue = [value];
  let isFree = true;
  const visit = (item: object): void => {
    isFree &&= !registry.has(item) && (!isOpen(item, false) || queue.push(item) <= SMALL);
  };
  for (let at = 0; isFree && at < queue.length; at++) eachItem(queue[at]!, visit, namesAndSymbols);
  return isFree;
}

/** Visits the objects that an object holds, with their keys. It runs no getter. */
function eachItem(
  object: object,
  visit: (item: object, key?: Key) => void,
  keysOf: (object: object) => Key[] = ownKeys,
): void {
  const add = (item: unknown, key?: Key): unknown => isObject(item) && visit(item, key);
  // Asking a long list for each descriptor is many times slower.
  if (Array.isArray(object) && object.length > SMALL) object.forEach((item) => add(item));
  else for (const key of keysOf(object)) add(getOwnPropertyDescriptor(object, key)?.value, key);
  try {
    if (isCollection(object)) object.forEach((item, key) => (add(key), add(item)));
  } catch {
    // An heir or a Proxy of a collection has no entries to give.
  }
}

const STORING = new Set<Key | undefined>(['push', 'unshift', 'splice', 'fill', 'set', 'add']);

/** Whether a method is known to keep its arguments. One that only looks must not change them. */
export function keepsArguments(target: object, key: Key | undefined): boolean {
  return STORING.has(key) && (Array.isArray(target) || isCollection(target));
}

function isCollection(object: object): object is Map<unknown, unknown> | Set<unknown> {
  return object instanceof Map || object instanceof Set;
}

type Real = (item: unknown, key?: Key) => unknown;

function refill(object: object, result: object, real: Real): void {
  for (const key of ownKeys(result))
    if (!Object.hasOwn(object, key)) Reflect.deleteProperty(result, key);
  for (const key of ownKeys(object)) {
    const descriptor = getOwnPropertyDescriptor(object, key)!;
    if ('value' in descriptor) descriptor.value = real(descriptor.value, key);
    Reflect.defineProperty(result, key, descriptor);
  }
  if (!Object.isExtensible(object)) Reflect.preventExtensions(result);
  if (!isCollection(result)) return;
  const entries = [...result.entries()];
  result.clear();
  for (const [key, item] of entries) {
    if (result instanceof Map) result.set(real(key), real(item));
    else result.add(real(item));
  }
}
