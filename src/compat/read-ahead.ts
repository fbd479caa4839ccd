// Waits for the first item of a stream, and leaves that item for the stream's reader.
//
// Node streams and web streams have standard ways to do so. An async iterable has none: its first item is
// taken, and returned again by the next iterator. That is right only if every way of reading it goes
// through an iterator. An iterable with one of the methods in OTHER_READERS is therefore left alone, and
// one that reads past its iterator under any other name would miss its first item.

import { ignore } from '../base/callbacks.js';
import {
  emptyLike,
  getPrototypeOf,
  hasMethod,
  isExtensible,
  ownDataValue,
  type Key,
  type Members,
} from '../base/reflect.js';
import { replaceMethod } from '../base/replace-method.js';
import { streamsOf } from './closing.js';
import { ITERATOR_FACTORIES } from './iterables.js';
import { streamKindOf } from './streams.js';

const OTHER_READERS = ['next', 'read', 'on', 'toArray', 'forEach', 'all', 'collect', 'subscribe'];

/** The part of a Node `Readable` that is used here. */
export interface NodeReadable {
  readonly readableFlowing?: boolean | null;
  readonly readableEnded?: boolean;
  readonly readableLength?: number;
  readonly readableObjectMode?: boolean;
  readonly readableEncoding?: string | null;
  readonly destroyed?: boolean;
  readonly errored?: unknown;
  readonly _readableState?: { readonly ended?: boolean };
  on(event: string, listener: (value: unknown) => void): unknown;
  removeListener(event: string, listener: (value: unknown) => void): unknown;
  push(chunk: unknown): boolean;
  pause(): unknown;
  resume(): unknown;
  destroy(error?: unknown): unknown;
}

/** Registers the function that stops the wait, should the stream turn out not to be needed. */
type OnClose = (close: () => unknown) => void;

/**
 * How a stream can be read on its caller's behalf. It returns `undefined` for one that can be written to,
 * that emits its items whether or not it is read, or that is held by another object.
 */
export function sourceKindOf(value: object): 'node' | 'web' | 'iterable' | undefined {
  const kind = streamKindOf(value);
  if (kind === 'web stream') return isFreeToRead(value) ? 'web' : undefined;
  if (kind === 'async iterable') {
    return hasMethod(value, 'next') || !hasMethod(value, 'on') ? 'iterable' : undefined;
  }
  return kind === 'node stream' && isUnstarted(value) && !hasMethod(value, 'write')
    ? 'node'
    : undefined;
}

const isFreeToRead = (stream: object): boolean =>
  hasMethod(stream, 'tee') && !(stream as ReadableStream).locked;

/** A Node stream that is also a cursor may be read with `next()`, which would miss what is buffered. */
function isUnstarted(stream: object): boolean {
  return (stream as NodeReadable).readableFlowing === null && !hasMethod(stream, 'next');
}

/**
 * Resolves once the one stream that a value is or holds has an item or has ended, and rejects if the
 * stream fails first. The result is the value itself, except that a web stream is replaced by another.
 */
export async function readAhead(value: object, onClose: OnClose): Promise<object> {
  const [stream, ...others] = streamsOf(value);
  if (!stream || others.length) return value;
  const kind = streamKindOf(stream);
  if (kind === 'node stream') await awaitReadable(stream as NodeReadable);
  else if (kind === 'response') await awaitBody(stream as Response, onClose);
  else if (kind === 'async iterable') await awaitItem(stream as AsyncIterable<unknown>);
  else if (kind === 'web stream' && isFreeToRead(stream)) {
    return replaceIn(value, stream, await awaitChunk(stream as ReadableStream, onClose));
  }
  return value;
}

async function awaitReadable(stream: NodeReadable): Promise<void> {
  if (!isUnstarted(stream) || stream.readableLength || stream._readableState?.ended) return;
  const errors: unknown[] = stream.errored ? [stream.errored] : [];
  let wake = ignore;
  const onEvent = (): void => wake();
  const onError = (error: unknown): void => (errors.push(error), wake());
  stream.on('error', onError);
  for (const event of ['readable', 'close']) stream.on(event, onEvent);
  if (!stream.destroyed) await new Promise<void>((resolve) => (wake = resolve));
  for (const event of ['readable', 'close']) stream.removeListener(event, onEvent);
  // A stream may end and fail in one go, so the error is looked for only now.
  if (errors.length || stream.errored) throw errors[0] ?? stream.errored;
  stream.removeListener('error', onError);
}

async function awaitBody(response: Response, onClose: OnClose): Promise<void> {
  const { body, bodyUsed } = response;
  if (!body || bodyUsed) return;
  if (streamKindOf(body) === 'node stream') return awaitReadable(body as unknown as NodeReadable);
  if (!body.locked) await readOnce(response.clone().body!, onClose);
}

async function awaitChunk(stream: ReadableStream, onClose: OnClose): Promise<object> {
  const [copy, rest] = stream.tee();
  onClose(() => rest.cancel());
  await readOnce(copy, onClose);
  for (const key of Object.keys(stream)) {
    if (!(key in rest)) (rest as unknown as Members)[key] = ownDataValue(stream, key);
  }
  // Node's own subclasses are internal, and a package's subclass keeps its methods this way.
  const prototype = getPrototypeOf(stream);
  return prototype === getPrototypeOf(rest)
    ? rest
    : (Object.setPrototypeOf(rest, prototype) as object);
}

/** Reads one chunk from one of two copies of a stream. The source is cancelled only once both copies are. */
async function readOnce(copy: ReadableStream, onClose: OnClose): Promise<void> {
  const reader = copy.getReader();
  onClose(() => reader.cancel());
  await reader.read();
  reader.cancel().catch(ignore);
}

function replaceIn(value: object, stream: object, replacement: object): object {
  if (value === stream) return replacement;
  const key = Object.keys(value).find((one) => ownDataValue(value, one) === stream)!;
  if (Reflect.set(value, key, replacement)) return value;
  return Object.assign(emptyLike(value), value, { [key]: replacement });
}

async function awaitItem(iterable: AsyncIterable<unknown>): Promise<void> {
  if (hasMethod(iterable, 'hasNext')) return void (await (iterable as Cursor).hasNext());
  const isIterator =
    hasMethod(iterable, 'next') && hasMethod(iterable, 'return') && !hasMethod(iterable, 'close');
  const readers = OTHER_READERS.filter((key) => hasMethod(iterable, key));
  // The helpers of an iterator, such as `toArray()`, call its `next()`.
  if (!isExtensible(iterable) || (isIterator ? hasMethod(iterable, 'on') : readers.length > 0))
    return;
  const iterator = iterable[Symbol.asyncIterator]();
  if (isIterator && iterator !== (iterable as unknown)) return;
  const first = await iterator.next();
  if (isIterator) putBack(iterator, first);
  else replaceOnce(iterable, ITERATOR_FACTORIES, () => resumed(iterator, first));
}

interface Cursor extends AsyncIterable<unknown> {
  hasNext(): unknown;
}

/** Has the next `next()` of an iterator return `first`, unless the iterator is closed before that. */
function putBack(iterator: object, first: IteratorResult<unknown>): void {
  replaceOnce(iterator, ['next', 'return', 'throw'], (key, run) =>
    key === 'next' ? Promise.resolve(first) : run(),
  );
}

/** An iterator that starts with `first`, and goes on with the rest. */
function resumed(rest: AsyncIterator<unknown>, first: IteratorResult<unknown>): object {
  const iterator: AsyncIterableIterator<unknown> = {
    next: (...args) => rest.next(...args),
    return: (value: unknown) => rest.return?.(value) ?? Promise.resolve({ done: true, value }),
    throw: (error: Error) => rest.throw?.(error) ?? Promise.reject(error),
    [Symbol.asyncIterator]: () => iterator,
  };
  putBack(iterator, first);
  return iterator;
}

/** Has `around` called in place of whichever of some methods is called first, and then restores them all. */
function replaceOnce(
  object: object,
  keys: readonly Key[],
  around: (key: Key, run: () => unknown) => unknown,
): void {
  let isCalled = false;
  const undo = keys.map((key) =>
    replaceMethod(object, key, (run) => {
      if (isCalled) return run();
      isCalled = true;
      for (const restore of undo) restore();
      return around(key, run);
    }),
  );
}
