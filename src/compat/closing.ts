// How streams and running calls are stopped. Node streams, web streams and iterators have standard ways.
// Beside those, `cancel()`, `abort()`, `close()` and an `AbortController` in a field are common conventions:
// gRPC calls, HTTP requests, database cursors and SDK streams use them. Work that offers none of them
// cannot be stopped, and runs until its client gives up.

import { getOrCreate } from '../base/bounded.js';
import { callSafely, ignore } from '../base/callbacks.js';
import {
  apply,
  dataValue,
  isFunction,
  isObject,
  tryOr,
  type Callable,
  type Key,
  type Members,
} from '../base/reflect.js';
import { replaceMethod } from '../base/replace-method.js';
import { isPlainData } from '../base/search.js';
import { readErrors } from './iterables.js';
import { isAbortSignal } from './signals.js';
import { streamKindOf, streamsAmong, visibleValues } from './streams.js';

const CANCELLERS = ['cancel', 'abort'];

export function isClosingMethod(key: Key): boolean {
  const names = [...CANCELLERS, 'close', 'destroy', 'return', 'throw'];
  return key === Symbol.asyncDispose || names.includes(key as string);
}

/** Whether a method of an event emitter adds or removes a listener. */
export function isListenerMethod(key: Key): boolean {
  return typeof key === 'string' && /^(on|once|off|(add|remove|prepend)\w*Listener)$/.test(key);
}

/** The streams that a value is or holds. */
export function streamsOf(value: unknown): object[] {
  if (!isObject(value)) return [];
  if (streamKindOf(value)) return [value];
  return tryOr(() => (isPlainData(value) ? streamsAmong(visibleValues(value)) : []), []);
}

/** Closes the streams of a value that nobody will read. It never throws. */
export function closeStreams(value: unknown): void {
  for (const stream of streamsOf(value)) callSafely(() => close(stream), ignore);
}

function close(stream: object): void {
  const kind = streamKindOf(stream);
  if (kind === 'response') return closeStreams((stream as Members).body);
  if (kind === 'web stream') return cancellerOf(stream)();
  // Closing may emit an error, which must not go unhandled.
  callIfPresent(stream, 'on', 'error', ignore);
  if (kind === 'async iterable') {
    const iterator = (stream as AsyncIterable<unknown>)[Symbol.asyncIterator]();
    callIfPresent(iterator, 'return');
    callIfPresent(stream, 'close');
    // A generator's `return()` does nothing before its first step, and waits for a step that is under way.
    for (const controller of controllersOf(stream)) controller.abort();
  }
  cancellerOf(stream)();
  callIfPresent(stream, 'destroy');
}

/** Returns the function that stops the call behind a handle, as the handle's methods are now. */
export function cancellerOf(handle: unknown): () => void {
  const method =
    isObject(handle) && CANCELLERS.map((key) => dataValue(handle, key)).find(isFunction);
  return method ? () => void callSafely(() => apply(method, handle, []), ignore) : ignore;
}

function callIfPresent(object: object, key: Key, ...args: unknown[]): void {
  const method = dataValue(object, key);
  if (isFunction(method)) callSafely(() => apply(method, object, args), ignore);
}

function controllersOf(stream: object): AbortController[] {
  return visibleValues(stream).filter(
    (field): field is AbortController =>
      isObject(field) &&
      isFunction(dataValue(field, 'abort')) &&
      isAbortSignal((field as Members).signal),
  );
}

/** Has `cancel()` and `abort()` of a handle go to the handle that `current` returns. */
export function forwardCancel(handle: object, current: () => unknown): void {
  for (const key of CANCELLERS) {
    replaceMethod(handle, key, (run, args) => {
      const other = current();
      if (other === handle || !isObject(other)) return run();
      return apply((other as Members)[key] as Callable, other, args);
    });
  }
}

/**
 * Returns a test for whether the caller has cancelled a stream. Some streams then fail with an error of
 * their own making, as those of gRPC do. The test does not hold the stream.
 */
export function noticeCancel(value: unknown): () => boolean {
  const all = streamsOf(value).map((stream) =>
    getOrCreate(cancellations, stream, () => new Cancellation(stream)),
  );
  return () => all.some((one) => one.hasHappened);
}

/** A method may return the same stream again and again, which is then watched only once. */
const cancellations = /* @__PURE__ */ new WeakMap<object, Cancellation>();

class Cancellation {
  #isCalled = false;
  #signals: AbortSignal[] = [];

  constructor(stream: object) {
    const kind = streamKindOf(stream);
    if (kind === 'web stream' || kind === 'response') return;
    for (const key of [...CANCELLERS, 'throw']) {
      replaceMethod(stream, key, (run) => ((this.#isCalled = true), run()));
    }
    // A stream that is only iterated also aborts its own controller when it fails.
    if ('on' in stream) this.#signals = controllersOf(stream).map(({ signal }) => signal);
  }

  get hasHappened(): boolean {
    return this.#isCalled || this.#signals.some(({ aborted }) => aborted);
  }
}

/**
 * Whether a stream has failed because its reader has stopped, as `pipeline()` reports that. A Node stream
 * whose source fails with one of these codes cannot be told from that.
 */
export function isCallersEnd(error: unknown): boolean {
  if (!isObject(error) || readErrors.has(error)) return false;
  const code = tryOr(() => (error as Members).code, undefined);
  return code === 'ABORT_ERR' || code === 'ERR_STREAM_PREMATURE_CLOSE';
}
