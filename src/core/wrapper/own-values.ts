// A target must not be left holding children of its own delegate: they would throw once that is
// revoked, and a cycle through them would not close.

import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isPlain,
  ownKeys,
  type Key,
} from '../base/reflect.js';
import { wrappings, type Layer } from './layer.js';

/** The real value behind a child or method wrapper of the same tree. Anything else stays. */
export function ownValue(layer: Layer, value: unknown): unknown {
  const wrapping = wrappings.get(value as object);
  return wrapping?.top === layer.top && wrapping.path !== '' ? wrapping.unwrap() : value;
}

/**
 * A value with no child of this tree left at any depth. What the target `keeps` becomes its own, so
 * that is changed in place where it can be. What it is only lent is copied where it holds a child.
 */
export function withoutChildren(layer: Layer, value: unknown, keeps: boolean): unknown {
  const isData = (one: unknown): boolean => Array.isArray(one) || isPlain(one);
  const isSearched = (one: unknown): one is object =>
    typeof one === 'object' &&
    !!one &&
    !wrappings.has(one) &&
    (keeps ? !ArrayBuffer.isView(one) : isData(one));
  if (!isSearched(value)) return value;

  // Neither loop recurses, since data can be deeper than the stack.
  const holders = new Map<object, object[]>([[value, []]]);
  const changed = new Map<object, object>();
  const change = (object: object): void => {
    if (changed.has(object)) return;
    const inPlace = keeps && !(Object.isFrozen(object) && isData(object));
    const blank = Array.isArray(object) ? [] : (Object.create(getPrototypeOf(object)) as object);
    changed.set(object, inPlace ? object : blank);
  };
  for (const object of holders.keys()) {
    for (const item of itemsOf(object)) {
      if (typeof item !== 'object' && typeof item !== 'function') continue;
      if (ownValue(layer, item) !== item) change(object);
      else if (isSearched(item)) holders.get(item)?.push(object) ?? holders.set(item, [object]);
    }
  }
  for (const [object, result] of changed)
    if (result !== object) holders.get(object)!.forEach(change);

  const real = (item: unknown): unknown => changed.get(item as object) ?? ownValue(layer, item);
  for (const [object, result] of changed) refill(object, result, real);
  return real(value);
}

function itemsOf(object: object): unknown[] {
  const contents =
    object instanceof Map || object instanceof Set ? [...object.entries()].flat() : [];
  const dataAt = (key: Key): unknown => getOwnPropertyDescriptor(object, key)?.value;
  return [...(contents as unknown[]), ...ownKeys(object).map(dataAt)];
}

function refill(object: object, result: object, real: (item: unknown) => unknown): void {
  for (const key of ownKeys(object)) {
    const descriptor = getOwnPropertyDescriptor(object, key)!;
    if ('value' in descriptor) descriptor.value = real(descriptor.value);
    Reflect.defineProperty(result, key, descriptor);
  }
  if (!Object.isExtensible(object)) Reflect.preventExtensions(result);
  if (!(result instanceof Map || result instanceof Set)) return;
  const entries = [...result.entries()];
  result.clear();
  for (const [key, item] of entries) {
    if (result instanceof Map) result.set(real(key), real(item));
    else result.add(real(item));
  }
}
