// Two questions about a result: whether it is small enough to store, and whether a copy is as good.

import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isObject,
  isPlain,
  ownKeys,
  tagOf,
  type Key,
} from '../../../base/reflect.js';
import type { SizeBudget } from '../../../base/value-key.js';

/** Names the limit that a value passes, if any. A part that it holds twice counts twice, as in JSON. */
export function excessOf(top: unknown, left: SizeBudget, mayCycle: boolean): string | undefined {
  const above = new Set<object>();
  const instances = new Set<object>();
  function measure(value: unknown): string | undefined {
    if (typeof value === 'string') return left.characters(value.length);
    if (!isObject(value)) return undefined;
    if (above.has(value)) return mayCycle ? undefined : 'a cycle';
    if (isBinary(value)) return left.characters(value.byteLength);
    // A request or a socket leads to a web of objects, with more ways through it than can be walked.
    if (instances.has(value)) return undefined;
    if (isInstance(value)) instances.add(value);
    // A sparse array is as long as its length when it is written.
    let excess = Array.isArray(value) ? left.members(value.length, above.size + 1) : undefined;
    if (excess) return excess;
    const parts = partsOf(value);
    if (!Array.isArray(value)) excess = left.members(parts.length / 2, above.size + 1);
    above.add(value);
    for (let index = 0; index < parts.length && !excess; index++) excess = measure(parts[index]);
    above.delete(value);
    return excess;
  }
  return measure(top);
}

/** Whether `copy` is of the same kinds and holds the same data. */
export function isSameData(original: unknown, copy: unknown): boolean {
  const above = new Map<object, object>();
  function isSame(one: unknown, other: unknown): boolean {
    if (!isObject(one) || !isObject(other)) return Object.is(one, other);
    if (above.has(one)) return above.get(one) === other;
    if (kindOf(one) !== kindOf(other)) return false;
    if (isBinary(one)) return isSameBytes(one, other as Binary);
    // A serializer that brings back a class of the user's knows best what belongs to it.
    if (isInstance(one)) return true;
    const [ours, theirs] = [partsOf(one), partsOf(other)];
    let same = ours.length === theirs.length;
    above.set(one, other);
    for (let at = 0; same && at < ours.length; at++) same = isSame(ours[at], theirs[at]);
    above.delete(one);
    return same;
  }
  return isSame(original, copy);
}

type Binary = ArrayBufferView | ArrayBuffer;

/** What the built-in classes hold outside their properties. */
const BUILT_IN = new Map<string, (value: never) => unknown[]>([
  ['Date', (date: Date) => ['time', date.getTime()]],
  ['RegExp', (pattern: RegExp) => [pattern.source, pattern.flags]],
  ['Error', (error: Error) => [error.name, error.message]],
  ['Map', (map: Map<unknown, unknown>) => [...map].flat()],
  ['Set', (set: Set<unknown>) => [...set.entries()].flat()],
]);

/** Stand for a getter and a hole, and are equal to nothing that a serializer gives back. */
const GETTER = Symbol('getter');
const HOLE = Symbol('hole');

/** The items of an array, and then names and values in turn. It runs no getter. */
function partsOf(value: object): unknown[] {
  const isArray = Array.isArray(value);
  const parts = isArray
    ? new Array<unknown>(value.length).fill(HOLE)
    : (BUILT_IN.get(tagOf(value))?.(value as never) ?? []);
  const keys: Key[] = ownKeys(value);
  // An array lists its indices first, and then `length`.
  const items = isArray ? keys.indexOf('length') : 0;
  keys.forEach((key, at) => {
    const descriptor = getOwnPropertyDescriptor(value, key)!;
    const data: unknown = descriptor.get ? GETTER : descriptor.value;
    if (at < items) parts[Number(key)] = data;
    // What an SDK tags on out of sight, such as the id of the request, is no part of the data.
    else if (descriptor.enumerable) parts.push(key, data);
  });
  return parts;
}

/** The same in every realm, for plain data and the built-in classes. */
function kindOf(value: object): unknown {
  const prototype = getPrototypeOf(value);
  if (!prototype) return null;
  const Class: unknown = getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof Class === 'function' && Class.name === tagOf(value) ? Class.name : prototype;
}

function isInstance(value: object): boolean {
  return !isPlain(value) && !Array.isArray(value) && !BUILT_IN.has(tagOf(value));
}

function isBinary(value: object): value is Binary {
  return ArrayBuffer.isView(value) || tagOf(value) === 'ArrayBuffer';
}

function isSameBytes(...both: [Binary, Binary]): boolean {
  const [one, other] = both.map((data) =>
    ArrayBuffer.isView(data)
      ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength)
      : new Uint8Array(data),
  ) as [Uint8Array, Uint8Array];
  return one.length === other.length && one.every((byte, index) => byte === other[index]);
}
