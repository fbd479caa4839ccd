// How the end of a Node stream, a web stream or a `Response` is seen without reading it. Each function
// returns false if there is no end to wait for, or no way to see it.

import {
  dataValue,
  isFunction,
  isObject,
  prototypeChain,
  type Callable,
  type Members,
} from '../../base/reflect.js';
import { abandoned, DONE, DROPPED, failure, type OnEnd } from './end.js';
import { streamKindOf } from '../../compat/streams.js';

interface StreamState {
  readonly destroyed?: boolean;
  readonly errored?: unknown;
  readonly endEmitted?: boolean;
  readonly finished?: boolean;
  readonly readable?: boolean;
  readonly writable?: boolean;
}

interface NodeStream {
  readonly _readableState?: StreamState;
  readonly _writableState?: StreamState;
  on(event: unknown, listener: Callable): unknown;
  removeListener(event: unknown, listener: Callable): unknown;
}

export function watchNodeStream(value: object, onEnd: OnEnd): boolean {
  const stream = value as NodeStream;
  const { _readableState: reads, _writableState: writes } = stream;
  const isDone = (): boolean =>
    (!reads || !!reads.endEmitted || reads.readable === false) &&
    (!writes || !!writes.finished || writes.writable === false);
  if ((reads ?? writes)!.destroyed || isDone()) return false;

  const end = (error: unknown): void => {
    for (const [event, listener] of listeners) stream.removeListener(event, listener);
    onEnd(error && !isLeftEarly(error) ? failure(error) : DONE);
  };
  const endIfDone = (): void => void (isDone() && end(undefined));
  const listeners = new Map<unknown, Callable>([
    ['end', endIfDone],
    ['finish', endIfDone],
    ['close', () => end(reads?.errored ?? writes?.errored)],
  ]);
  // A listener for 'error' itself would keep an unheard error from being thrown.
  const monitor = errorMonitorOf(stream);
  if (monitor) listeners.set(monitor, end);
  for (const [event, listener] of listeners) stream.on(event, listener);
  return true;
}

/** Leaving a `for await` loop destroys the stream with an AbortError that nobody is shown. */
function isLeftEarly(error: unknown): boolean {
  const { code, cause } = error as Members;
  return code === 'ABORT_ERR' && !cause;
}

/** `EventEmitter.errorMonitor`, found without an import from Node. */
function errorMonitorOf(stream: object): unknown {
  return prototypeChain(stream)
    .map((link) => dataValue(link, 'constructor'))
    .map((Class) => isFunction(Class) && dataValue(Class, 'errorMonitor'))
    .find(Boolean);
}

/** By this, Node's own `finished()` sees a web stream end without locking it. Browsers have no way. */
const CLOSED = Symbol.for('nodejs.webstream.isClosedPromise');

export function watchWebStream(stream: object, onEnd: OnEnd): boolean {
  const closed = ((stream as Members)[CLOSED] as { promise?: Promise<void> } | undefined)?.promise;
  void closed?.then(
    () => onEnd(DONE),
    (error) => onEnd(failure(error)),
  );
  return !!closed;
}

/** The stream of a `Response`. With node-fetch, that is a Node stream. */
export function bodyOf(response: object): object | undefined {
  const { body } = response as Members;
  return isObject(body) ? body : undefined;
}

/**
 * `fetch` frees the connection of an unread response by cancelling its body once the response has
 * been collected. So that must not be held, and such an end is a drop.
 */
export function watchBody(body: object, response: object, onEnd: OnEnd): boolean {
  if (streamKindOf(body) === 'node stream') return watchNodeStream(body, onEnd);
  const reading = new Reading(body as ReadableStream, response);
  abandoned.register(response, reading);
  return watchWebStream(body, (end) => onEnd(reading.isAbandoned ? DROPPED : end));
}

/** Whether anyone reads a body whose response has gone. */
class Reading {
  readonly #body: WeakRef<ReadableStream>;
  readonly #response: WeakRef<object>;
  #wasLocked = false;

  constructor(body: ReadableStream, response: object) {
    this.#body = new WeakRef(body);
    this.#response = new WeakRef(response);
  }

  /** The response has gone. A reader must be noted now, since it lets go of its lock at the end. */
  drop(): void {
    this.#wasLocked = !!this.#body.deref()?.locked;
  }

  get isAbandoned(): boolean {
    return !this.#response.deref() && !this.#wasLocked && !this.#body.deref()?.locked;
  }
}
