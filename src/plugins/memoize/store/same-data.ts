// Whether a result came back from its serializer as it was.

import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isObject,
  isPlain,
  ownKeys,
  tagOf,
  type Key,
} from '../../../base/reflect.js';
import { BUILT_IN_CONTENTS, isBinary, type Binary } from '../measure.js';

/** Whether `copy` is of the same kinds and holds the same data. */
export function isSameData(original: unknown, copy: unknown): boolean {
  const above = new Map<object, object>();
  function isSame(one: unknown, other: unknown): boolean {
    if (!isObject(one) || !isObject(other)) return Object.is(one, other);
    if (above.has(one)) return above.get(one) === other;
    if (classIdentityOf(one) !== classIdentityOf(other)) return false;
    if (isBinary(one)) return isSameBytes(one, other as Binary);
    // If the serializer restored a user's class, it is trusted with that class's fields.
    if (isInstance(one)) return true;
    const [ours, theirs] = [comparablesOf(one), comparablesOf(other)];
    let same = ours.length === theirs.length;
    above.set(one, other);
    for (let at = 0; same && at < ours.length; at++) same = isSame(ours[at], theirs[at]);
    above.delete(one);
    return same;
  }
  return isSame(original, copy);
}

/** Stand for a getter and a hole, and are equal to nothing that a serializer returns. */
const GETTER = Symbol('getter');
const HOLE = Symbol('hole');

/** The items of an array, and then names and values in turn. It runs no getter. */
function comparablesOf(value: object): unknown[] {
  const isArray = Array.isArray(value);
  const parts = isArray
    ? new Array<unknown>(value.length).fill(HOLE)
    : [...(BUILT_IN_CONTENTS.get(tagOf(value))?.(value as never) ?? [])];
  const keys: Key[] = ownKeys(value);
  // An array lists its indices first, and then `length`.
  const items = isArray ? keys.indexOf('length') : 0;
  keys.forEach((key, at) => {
    const descriptor = getOwnPropertyDescriptor(value, key)!;
    const data: unknown = descriptor.get ? GETTER : descriptor.value;
    if (at < items) parts[Number(key)] = data;
    // A property that is not enumerable, such as an SDK's request id, is no part of the data.
    else if (descriptor.enumerable) parts.push(key, data);
  });
  return parts;
}

/** The name of a built-in class, which is the same in every realm, or else the prototype. */
function classIdentityOf(value: object): unknown {
  const prototype = getPrototypeOf(value);
  if (!prototype) return null;
  const Class: unknown = getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof Class === 'function' && Class.name === tagOf(value) ? Class.name : prototype;
}

function isInstance(value: object): boolean {
  return !isPlain(value) && !Array.isArray(value) && !BUILT_IN_CONTENTS.has(tagOf(value));
}

function isSameBytes(...both: [Binary, Binary]): boolean {
  const [one, other] = both.map((data) =>
    ArrayBuffer.isView(data)
      ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength)
      : new Uint8Array(data),
  ) as [Uint8Array, Uint8Array];
  return one.length === other.length && one.every((byte, index) => byte === other[index]);
}
