// How the end of a Node stream, a web stream or a `Response` is seen without reading it. Two private parts
// of Node are used. Without `_readableState` and `_writableState`, which readable-stream, Bun and Deno have
// too, only 'close' ends a stream. Without the symbol CLOSED, a call that returns a web stream ends at once.

import {
  dataValue,
  isFunction,
  isObject,
  prototypeChain,
  type Callable,
  type Members,
} from '../base/reflect.js';
import { streamKindOf } from './streams.js';
import { Finalizer, weakRef, type WeakReference } from './weak.js';

export interface EndListener {
  finish(): void;
  fail(error: unknown): void;
  /** Nobody has read the stream, and nobody can any more. */
  drop(): void;
}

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

/** Returns false if the stream has ended already, or if its end cannot be seen. */
export function listenForEnd(value: object, listener: EndListener): boolean {
  const kind = streamKindOf(value);
  if (kind === 'node stream') return listenToNodeStream(value as NodeStream, listener);
  return kind === 'response' ? listenToBody(value, listener) : listenToWebStream(value, listener);
}

/** An HTTP request has neither state. It finishes when it is sent, and is over only when it closes. */
function isOver({ _readableState: reads, _writableState: writes }: NodeStream): boolean {
  if (!reads && !writes) return false;
  return (
    (!reads || !!reads.endEmitted || reads.readable === false) &&
    (!writes || !!writes.finished || writes.writable === false)
  );
}

function isOpen(stream: NodeStream): boolean {
  return !(stream._readableState ?? stream._writableState)?.destroyed && !isOver(stream);
}

function listenToNodeStream(stream: NodeStream, listener: EndListener): boolean {
  if (!isOpen(stream)) return false;
  const end = (error: unknown): void => {
    for (const [event, handler] of handlers) stream.removeListener(event, handler);
    if (error && !isLeftEarly(error)) listener.fail(error);
    else listener.finish();
  };
  const endIfOver = (): void => void (isOver(stream) && end(undefined));
  const handlers = new Map<unknown, Callable>([
    ['end', endIfOver],
    ['finish', endIfOver],
    ['close', () => end(stream._readableState?.errored ?? stream._writableState?.errored)],
  ]);
  // A listener for 'error' itself would keep an unhandled error from being thrown.
  const monitor = errorMonitorOf(stream);
  if (monitor) handlers.set(monitor, end);
  for (const [event, handler] of handlers) stream.on(event, handler);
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

/**
 * Whether an open readable stream replaces the async iterator that it inherits, as a mongoose cursor does.
 * A loop over it may then bypass the stream, which emits nothing, so the iterator must be watched.
 */
export function hasOwnIterator(value: object): boolean {
  const stream = value as NodeStream;
  const definers = prototypeChain(value).filter((one) => Object.hasOwn(one, Symbol.asyncIterator));
  return definers.length > 1 && !stream._writableState && isOpen(stream);
}

/** Node's own `finished()` sees a web stream end by this, without locking it. Other runtimes have no way. */
const CLOSED = Symbol.for('nodejs.webstream.isClosedPromise');

function listenToWebStream(
  stream: object,
  listener: EndListener,
  isAbandoned?: () => boolean,
): boolean {
  const closed = ((stream as Members)[CLOSED] as { promise?: Promise<void> } | undefined)?.promise;
  void closed?.then(
    () => (isAbandoned?.() ? listener.drop() : listener.finish()),
    (error) => (isAbandoned?.() ? listener.drop() : listener.fail(error)),
  );
  return !!closed;
}

/** The stream of a `Response`. With node-fetch, that is a Node stream. */
export function bodyOf(response: object): object | undefined {
  const { body } = response as Members;
  return isObject(body) ? body : undefined;
}

const responses = /* @__PURE__ */ new Finalizer<BodyUse>((use) => use.onResponseCollected());

/**
 * Node's `fetch` frees the connection of an unread response by cancelling its body once the response has
 * been collected. So the response must not be kept alive, and such an end counts as a drop.
 */
function listenToBody(response: object, listener: EndListener): boolean {
  const body = bodyOf(response)!;
  if (streamKindOf(body) === 'node stream') return listenToNodeStream(body as NodeStream, listener);
  const use = new BodyUse(body as ReadableStream, response);
  responses.register(response, use);
  return listenToWebStream(body, listener, use.isAbandoned.bind(use));
}

/** Whether anyone reads a body whose response has been collected. */
class BodyUse {
  readonly #body: WeakReference<ReadableStream>;
  readonly #response: WeakReference<object>;
  #wasLocked = false;

  constructor(body: ReadableStream, response: object) {
    this.#body = weakRef(body);
    this.#response = weakRef(response);
  }

  /** A reader must be noted now, since it releases its lock at the end. */
  onResponseCollected(): void {
    this.#wasLocked = !!this.#body.deref()?.locked;
  }

  isAbandoned(): boolean {
    return !this.#response.deref() && !this.#wasLocked && !this.#body.deref()?.locked;
  }
}
