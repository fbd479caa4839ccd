// A target must not be left holding children of its own delegate: they would throw once that is
// revoked, and a live one would stand for itself.

import { entryOf } from '../base/bounded.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isObject,
  isPlain,
  ownKeys,
} from '../base/reflect.js';
import { wrappings, type Layer } from './layer.js';

/** The real value behind a child or method wrapper of the same tree. Anything else stays. */
export function ownValue(layer: Layer, value: unknown): unknown {
  const wrapping = wrappings.get(value as object);
  return wrapping?.top === layer.top && wrapping.path !== '' ? wrapping.unwrap() : value;
}

/** What a target has kept already. Searching it again at each write would take quadratic time. */
const kept = new WeakSet<object>();
const SMALL = 100;

/** One copy for each object, so that a method can still know an argument that it was given before. */
const copies = new WeakMap<object, object>();

const isData = (value: unknown): boolean => Array.isArray(value) || isPlain(value);

/**
 * A value with no child of this tree left at any depth. What the target `keeps` becomes its own, so
 * that is changed in place where it can be. What it is only lent is copied where it holds a child.
 */
export function withoutChildren(layer: Layer, value: unknown, keeps: boolean): unknown {
  const isSearched = (one: unknown): one is object =>
    typeof one === 'object' &&
    !!one &&
    !wrappings.has(one) &&
    (keeps ? !ArrayBuffer.isView(one) : isData(one));
  if (!isSearched(value)) return value;

  const holders = new Map<object, object[]>([[value, []]]);
  const changed = new Map<object, object>();
  const change = (object: object): void => {
    const inPlace = keeps && !(Object.isFrozen(object) && isData(object));
    changed.set(object, inPlace ? object : entryOf(copies, object, () => blankLike(object)));
  };
  // No loop recurses, since data can be deeper than the stack.
  for (const object of holders.keys()) {
    for (const item of itemsOf(object)) {
      if (ownValue(layer, item) !== item) change(object);
      else if (!isSearched(item) || kept.has(item)) continue;
      else if (holders.has(item)) holders.get(item)!.push(object);
      else holders.set(item, [object]);
    }
  }
  for (const [object, result] of changed)
    if (result !== object) holders.get(object)!.forEach(change);

  const real = (item: unknown): unknown => changed.get(item as object) ?? ownValue(layer, item);
  for (const [object, result] of changed) refill(object, result, real);
  // What is small is soon searched again, and may have been given a child since.
  if (keeps && holders.size > SMALL)
    for (const object of holders.keys()) kept.add(real(object) as object);
  return real(value);
}

function blankLike(object: object): object {
  return Array.isArray(object) ? [] : (Object.create(getPrototypeOf(object)) as object);
}

/** The objects that an object holds, found without running a getter. */
function itemsOf(object: object): object[] {
  const items: unknown[] = ownKeys(object).map(
    (key): unknown => getOwnPropertyDescriptor(object, key)?.value,
  );
  if (isCollection(object)) for (const entry of object.entries()) items.push(entry[0], entry[1]);
  return items.filter(isObject);
}

export function isCollection(object: object): object is Map<unknown, unknown> | Set<unknown> {
  return object instanceof Map || object instanceof Set;
}

function refill(object: object, result: object, real: (item: unknown) => unknown): void {
  for (const key of ownKeys(result))
    if (!Object.hasOwn(object, key)) Reflect.deleteProperty(result, key);
  for (const key of ownKeys(object)) {
    const descriptor = getOwnPropertyDescriptor(object, key)!;
    if ('value' in descriptor) descriptor.value = real(descriptor.value);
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
