// Copies of a target for printing, where options hide or add members.

import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  INSPECT,
  ownKeys,
  tagOf,
  type Key,
} from '../base/reflect.js';

/** Whether an object prints state that no copy can have, as a Map or a URL does. */
export function printsHiddenState(object: object): boolean {
  const tag = tagOf(object);
  return (tag !== 'Object' && tag !== 'Array') || INSPECT in object;
}

/** A copy of an object's own properties, with its class unless that prints hidden state. */
export function snapshotOf(object: object, hides?: (key: Key) => boolean): object {
  const prototype = printsHiddenState(object) ? Object.prototype : getPrototypeOf(object);
  const empty = tagOf(object) === 'Array' ? [] : (Object.create(prototype) as object);
  return copyProperties(empty, object, hides);
}

export function copyProperties(onto: object, from: object, hides?: (key: Key) => boolean): object {
  for (const key of ownKeys(from)) {
    if (hides?.(key)) continue;
    const descriptor = { ...getOwnPropertyDescriptor(from, key), configurable: true };
    Reflect.defineProperty(onto, key, descriptor);
  }
  return onto;
}
