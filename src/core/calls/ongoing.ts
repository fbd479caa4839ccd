// Which values have work behind them. Looking runs no getter of the user's, and loads no source.

import {
  dataOf,
  findDescriptor,
  getOwnPropertyDescriptor,
  isFunction,
  isObject,
  isPlain,
} from '../base/reflect.js';
import { realsOf } from '../wrapper/place.js';

export type Sort = 'node stream' | 'web stream' | 'response' | 'iterable';

export function sortOf(value: object): Sort | undefined {
  try {
    return sortByMembers(value);
  } catch {
    // A revoked Proxy refuses every question, and must not fail the call that gave it.
    return undefined;
  }
}

function sortByMembers(value: object): Sort | undefined {
  const state = dataOf(value, '_readableState') ?? dataOf(value, '_writableState');
  if (isObject(state) && isFunction(dataOf(value, 'on'))) return 'node stream';
  if (isFunction(dataOf(value, 'getReader')) && 'locked' in value) return 'web stream';
  if ('bodyUsed' in value && 'status' in value && findDescriptor(value, 'bodyUsed')?.get) {
    return 'response';
  }
  return isFunction(dataOf(value, Symbol.asyncIterator)) ? 'iterable' : undefined;
}

/** A large table that is returned again and again is searched only the first time. */
const tables = new WeakSet<object>();
const MANY_KEYS = 100;

const NONE: readonly object[] = [];

/** The streams and iterators that a value is, or that it has as own properties if it is plain. */
export function ongoingIn(given: unknown): readonly object[] {
  try {
    return search(given);
  } catch {
    // A Proxy that is revoked, or whose trap throws, must not fail the call that gave it.
    return NONE;
  }
}

function search(given: unknown): readonly object[] {
  const value = isObject(given) && realsOf(given)[0];
  if (!value) return NONE;
  if (sortOf(value)) return [value];
  if (!isPlain(value) || tables.has(value)) return NONE;
  const keys = Object.keys(value);
  let found = NONE;
  for (const key of keys) {
    const item: unknown = getOwnPropertyDescriptor(value, key)?.value;
    const real = typeof item === 'object' && item && realsOf(item)[0];
    if (real && sortOf(real)) found = [...found, real];
  }
  if (!found.length && keys.length > MANY_KEYS) tables.add(value);
  // An SDK hands out the response beside the stream that it makes of the body, and reads only that.
  const streams = found.length > 1 ? found.filter((one) => sortOf(one) !== 'response') : NONE;
  return streams.length ? streams : found;
}

/**
 * Whether work goes on behind a value: it is a stream, an async iterable or a `Response`, or a plain
 * object that holds one. Whoever reads such a value first uses it up.
 *
 * @example
 * if (!isOngoing(value)) cache.set(key, value);
 */
export function isOngoing(value: unknown): boolean {
  return ongoingIn(value).length > 0;
}
