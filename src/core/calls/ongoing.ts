// Which values have work behind them. Looking runs no getter of the user's, and loads no source.

import { getOwnPropertyDescriptor, isObject, isPlain } from '../../base/reflect.js';
import { streamKindOf } from '../../compat/streams.js';
import { targetsOf } from '../wrapper/binding.js';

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
  const value = isObject(given) && targetsOf(given)[0];
  if (!value) return NONE;
  if (streamKindOf(value)) return [value];
  if (!isPlain(value) || tables.has(value)) return NONE;
  const keys = Object.keys(value);
  let found = NONE;
  for (const key of keys) {
    const item: unknown = getOwnPropertyDescriptor(value, key)?.value;
    const real = typeof item === 'object' && item && targetsOf(item)[0];
    if (real && streamKindOf(real)) found = [...found, real];
  }
  if (!found.length && keys.length > MANY_KEYS) tables.add(value);
  // An SDK hands out the response beside the stream that it makes of the body, and reads only that.
  const streams = found.length > 1 ? found.filter((one) => streamKindOf(one) !== 'response') : NONE;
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
