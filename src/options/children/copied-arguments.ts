// An argument that holds a child reaches the method as a copy. Changes that the method makes to the
// copy are meant for the caller's own object, so they are copied back.

import {
  getOwnPropertyDescriptor,
  isObject,
  ownDataValue,
  ownKeys,
  type Key,
} from '../../base/reflect.js';
import { isPlainPromise } from '../../compat/promises.js';

export interface ArgumentCopy {
  readonly original: object;
  readonly copy: object;
  /** What the copy held when it last agreed with the original. */
  synced: Map<Key, unknown>;
}

export function argumentCopy(original: object, copy: object): ArgumentCopy {
  return { original, copy, synced: ownValuesOf(copy) };
}

function ownValuesOf(object: object): Map<Key, unknown> {
  return new Map(ownKeys(object).map((key) => [key, ownDataValue(object, key)]));
}

/** Runs a call, and copies its changes back when it returns, and again when its promise settles. */
export function callWithCopies(copies: readonly ArgumentCopy[], call: () => unknown): unknown {
  // A value that the method only moves, as by sorting, goes back as the child that it was.
  const given = new Map<unknown, unknown>();
  for (const { original, synced } of copies) {
    for (const [key, value] of ownValuesOf(original)) {
      if (isObject(value)) given.set(synced.get(key), value);
    }
  }
  const restore = (value: unknown): unknown =>
    copies.find(({ copy }) => copy === value)?.original ?? value;
  const syncAll = (): void => copies.forEach((one) => copyBack(one, given));
  try {
    const result = call();
    const isPending = isObject(result) && isPlainPromise(result);
    return isPending ? result.finally(syncAll).then(restore) : restore(result);
  } finally {
    syncAll();
  }
}

function copyBack(argument: ArgumentCopy, given: ReadonlyMap<unknown, unknown>): void {
  const { original, copy, synced } = argument;
  const current = (argument.synced = ownValuesOf(copy));
  for (const key of synced.keys()) if (!current.has(key)) Reflect.deleteProperty(original, key);
  for (const [key, value] of current) {
    if (synced.has(key) && Object.is(synced.get(key), value)) continue;
    const descriptor = getOwnPropertyDescriptor(copy, key)!;
    if (given.has(value)) descriptor.value = given.get(value);
    Reflect.defineProperty(original, key, descriptor);
  }
}
