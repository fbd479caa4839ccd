// Which values have work behind them. Looking runs no getter of the user's, and loads no source.

import { isObject, tryOr } from '../../base/reflect.js';
import { isPlainData, search } from '../../base/search.js';
import { streamKindOf, streamsAmong, visibleValues } from '../../compat/streams.js';
import { realObjectOf } from './real-object.js';

/** A longer array with no stream among this many items is taken for a list of rows. */
const FIRST_ITEMS = 100;

/** The plain objects with more keys than that and no stream. One that is returned again is not searched. */
const tables = /* @__PURE__ */ new WeakSet<object>();

const NONE: readonly object[] = [];

/** The streams and iterators that a value is, or that it holds directly if it is plain or an array. */
export function ongoingIn(given: unknown): readonly object[] {
  // A Proxy that is revoked, or whose trap throws, must not fail the call that returned it.
  return isObject(given) ? tryOr(() => streamsIn(realObjectOf(given)), NONE) : NONE;
}

function streamsIn(value: object | undefined): readonly object[] {
  if (!value) return NONE;
  if (streamKindOf(value)) return [value];
  if (!isPlainData(value) || tables.has(value)) return NONE;
  if (Array.isArray(value) && !hasEarlyStream(value)) return NONE;
  const values = visibleValues(value);
  const streams = values.filter(isStream);
  if (streams.length) return streamsAmong(streams.map(realObjectOf));
  if (values.length > FIRST_ITEMS) tables.add(value);
  return NONE;
}

function hasEarlyStream(list: object): boolean {
  return search([list], isStream, { depth: 1, limit: FIRST_ITEMS }) === 'found';
}

function isStream(value: unknown): value is object {
  const real = typeof value === 'object' && value && realObjectOf(value);
  return !!real && !!streamKindOf(real);
}

/**
 * Whether work goes on behind a value: it is a stream, an async iterable or a `Response`, or a plain
 * object or an array that holds one. Whoever reads such a value first uses it up.
 *
 * @example
 * if (!isOngoing(value)) cache.set(key, value);
 */
export function isOngoing(value: unknown): boolean {
  return ongoingIn(value).length > 0;
}
