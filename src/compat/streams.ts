// What counts as a stream. These tests go by members and not by class, so they hold for every realm
// and for packages such as readable-stream, node-fetch and web-streams-polyfill. An unrelated object
// with the same members is taken for a stream. No test throws, and `streamKindOf` runs no getter of the value.

import {
  dataValue,
  findDescriptor,
  hasMethod,
  isFunction,
  isObject,
  ownDataValue,
  tryOr,
  type Members,
} from '../base/reflect.js';

/** The kinds of value whose work goes on after the call that returned them. */
export type StreamKind = 'node stream' | 'web stream' | 'response' | 'async iterable';

export function streamKindOf(value: object): StreamKind | undefined {
  try {
    const state = dataValue(value, '_readableState') ?? dataValue(value, '_writableState');
    if (isObject(state) && isFunction(dataValue(value, 'on'))) return 'node stream';
    if ('writableEnded' in value && isOpenMessage(value)) return 'node stream';
    if ('locked' in value && hasMethod(value, 'getReader', 'getWriter')) return 'web stream';
    if ('bodyUsed' in value && 'status' in value && findDescriptor(value, 'bodyUsed')?.get) {
      return 'response';
    }
    return isFunction(dataValue(value, Symbol.asyncIterator)) ? 'async iterable' : undefined;
  } catch {
    return undefined;
  }
}

/** The values of a record's enumerable fields. A stream in a hidden one, such as a socket, is not the caller's. */
export function visibleValues(record: object): unknown[] {
  return Object.keys(record).map((key) => ownDataValue(record, key));
}

/** The streams to read among some values. A `Response` beside another stream is only that stream's source. */
export function streamsAmong(values: readonly unknown[]): object[] {
  const streams = values.filter((one): one is object => isObject(one) && !!streamKindOf(one));
  const others = streams.filter((stream) => streamKindOf(stream) !== 'response');
  return others.length ? others : streams;
}

/**
 * Node's HTTP requests and responses are writable streams with no state object. One that is over does not
 * count, since results such as those of axios keep their request. A request is over once the response in
 * its undocumented field `res` has been read.
 */
function isOpenMessage(value: object): boolean {
  if (!hasMethod(value, 'on') || !hasMethod(value, 'write') || dataValue(value, 'destroyed'))
    return false;
  const response = dataValue(value, 'res');
  return !isObject(response) || !(response as Members).readableEnded;
}

/**
 * Whether using a value may use it up, so that it cannot be sent twice. Besides the streams above, that is
 * an iterator, a `Request` with a body, and a stream of Node's first kind, as the package form-data makes.
 * The last has only `pipe` and events. A knex subquery has those too, and is distinguished by its `then`.
 */
export function isConsumable(value: object): boolean {
  return tryOr(() => {
    if (isRequest(value)) return value.body !== null;
    const isOldStream = 'pipe' in value && 'on' in value && !('then' in value);
    return isOldStream || isIterator(value) || !!streamKindOf(value);
  }, false);
}

/**
 * Whether a value is a stream or an iterator that is left for its holder to read. A socket, a stream that
 * is flowing and a body that has been read are not. It reads the documented getters of a stream.
 */
export function isUnread(value: object): boolean {
  return tryOr(() => {
    if (!streamKindOf(value)) return isIterator(value);
    const stream = value as Members;
    if ('pipe' in stream) return stream.readableFlowing === null && !('connect' in stream);
    return stream.locked !== true && stream.bodyUsed !== true && stream.body !== null;
  }, false);
}

const isIterator = (value: object): boolean => 'next' in value && Symbol.iterator in value;

/** A `Request` of this realm, or of another one or a polyfill, which is known by its standard tag. */
export function isRequest(value: object): value is Request {
  if (typeof Request === 'function' && value instanceof Request) return true;
  return dataValue(value, Symbol.toStringTag) === 'Request';
}
