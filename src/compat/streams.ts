// What counts as a stream. These tests go by members and not by class, so they hold for every realm
// and for packages such as readable-stream, node-fetch and web-streams-polyfill. An unrelated object
// with the same members is taken for a stream. No test runs a getter or throws.

import { dataValue, findDescriptor, isFunction, isObject } from '../base/reflect.js';

/** The kinds of value whose work goes on after the call that returned them. */
export type StreamKind = 'node stream' | 'web stream' | 'response' | 'async iterable';

export function streamKindOf(value: object): StreamKind | undefined {
  try {
    const state = dataValue(value, '_readableState') ?? dataValue(value, '_writableState');
    if (isObject(state) && isFunction(dataValue(value, 'on'))) return 'node stream';
    if (isFunction(dataValue(value, 'getReader')) && 'locked' in value) return 'web stream';
    if ('bodyUsed' in value && 'status' in value && findDescriptor(value, 'bodyUsed')?.get) {
      return 'response';
    }
    return isFunction(dataValue(value, Symbol.asyncIterator)) ? 'async iterable' : undefined;
  } catch {
    return undefined;
  }
}
