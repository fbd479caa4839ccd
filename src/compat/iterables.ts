// How SDK streams and database cursors show their end, beyond the iterator protocol. If a package renames
// one of these members, a call that is finished only through it stays open until it is dropped.

import { dataValue, isObject, ownKeys, type Key } from '../base/reflect.js';

/** The methods that return an iterator. In the openai and Anthropic SDKs, `tee()` calls `iterator()`. */
export const ITERATOR_FACTORIES: readonly Key[] = [Symbol.asyncIterator, 'iterator'];

/** The cursors of mongodb, mongoose and level have `close()`. Older runtimes lack the symbol. */
export const CLOSE_METHODS: readonly Key[] = ['close', Symbol.asyncDispose ?? []].flat();

/** The streaming helpers of the openai and Anthropic SDKs have an emitter of their own, with `_emit`. */
export const EMIT_METHODS: readonly Key[] = ['emit', '_emit'];

/**
 * The errors with which a read of an iterator has failed. These come from the iterator's source. The same error
 * from `throw()` would be its reader's: `Readable.from` passes on the error of a pipeline in that way.
 */
export const readErrors: WeakSet<object> = /* @__PURE__ */ new WeakSet();

/** The streams of those SDKs are stopped through a field such as `controller`. A polyfill's is not found. */
export function signalsOf(stream: object): AbortSignal[] {
  if (typeof AbortController !== 'function') return [];
  return ownKeys(stream)
    .map((key) => dataValue(stream, key))
    .filter((value) => value instanceof AbortController)
    .map(({ signal }) => signal);
}

/**
 * Whether `next()` has reported the end. That of a database cursor returns bare rows and then `null`, and a
 * row may have a column named `done`. A row with both `done` and `value` is mistaken for the end.
 */
export function isLastItem(item: unknown): boolean {
  if (!isObject(item)) return item === null;
  if (!(item as IteratorResult<unknown>).done) return false;
  return 'value' in item || Object.keys(item).length <= 1;
}
