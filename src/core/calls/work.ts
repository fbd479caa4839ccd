// Waits for the end of a stream or an iterator, in place. It stays the same object, and is neither
// read nor started.

import { isFunction, isObject, lineage, type Callable, type Members } from '../base/reflect.js';
import { shared } from '../base/shared.js';
import type { CallRecord, End } from '../wrapper/record.js';
import { abandoned, DONE, DROPPED, failure, tellAll } from './end.js';
import { watchIterable } from './iterators.js';
import { dataOf, sortOf } from './ongoing.js';

/** How many calls can wait for one lasting stream. Those that give it after that end at once. */
const MAX_WAITING = 1000;

/** The calls that wait for one stream. It must not hold the stream, or that could never be dropped. */
export class Work {
  readonly waiting: ((end: End) => void)[] = [];
  isOver = false;

  end(end: End): void {
    if (this.isOver) return;
    this.isOver = true;
    abandoned.unregister(this);
    tellAll(this.waiting.splice(0), end);
  }

  drop(): void {
    this.end(DROPPED);
  }
}

const works = shared('works', new WeakMap<object, Work>());

export const isWatched = (value: object): boolean => works.get(value)?.isOver === false;

/** Has `onEnd` told of the end of an ongoing value. It returns false if there is none to wait for. */
export function waitFor(value: object, onEnd: (end: End) => void, record?: CallRecord): boolean {
  let work = works.get(value);
  if (!work || work.isOver) {
    work = new Work();
    if (!start(value, work, record)) return false;
    works.set(value, work);
    abandoned.register(value, work, work);
  }
  return work.waiting.length < MAX_WAITING && work.waiting.push(onEnd) > 0;
}

function start(value: object, work: Work, record?: CallRecord): boolean {
  const sort = sortOf(value);
  if (sort === 'node stream') return watchNodeStream(value as NodeStream, work);
  if (sort === 'iterable') return watchIterable(value, work, record);
  const stream = sort === 'response' ? (value as Response).body : value;
  if (!isObject(stream)) return false;
  // node-fetch gives a Node stream as the body.
  if (sortOf(stream) === 'node stream') return watchNodeStream(stream as NodeStream, work);
  return watchWebStream(stream, work) && (bodies.set(stream, value), true);
}

/** A response is not dropped while its body is still being read. */
const bodies = new WeakMap<object, object>();

/** By this, Node's own `finished()` sees a web stream end without locking it. Browsers have no way. */
const CLOSED = Symbol.for('nodejs.webstream.isClosedPromise');

function watchWebStream(stream: object, work: Work): boolean {
  const closed = ((stream as Members)[CLOSED] as { promise?: Promise<void> } | undefined)?.promise;
  void closed?.then(
    () => work.end(DONE),
    (error) => work.end(failure(error)),
  );
  return !!closed;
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

function watchNodeStream(stream: NodeStream, work: Work): boolean {
  const { _readableState: reads, _writableState: writes } = stream;
  const isDone = (): boolean =>
    (!reads || !!reads.endEmitted || reads.readable === false) &&
    (!writes || !!writes.finished || writes.writable === false);
  if ((reads ?? writes)!.destroyed || isDone()) return false;

  const end = (error: unknown): void => {
    for (const [event, listener] of listeners) stream.removeListener(event, listener);
    // Leaving a `for await` loop destroys the stream with an AbortError that nobody is shown.
    const isLeft =
      (error as { code?: unknown } | undefined)?.code === 'ABORT_ERR' && !(error as Error).cause;
    work.end(error && !isLeft ? failure(error) : DONE);
  };
  const endIfDone = (): void => void (isDone() && end(undefined));
  const listeners = new Map<unknown, Callable>([
    ['end', endIfDone],
    ['finish', endIfDone],
    ['close', () => end(reads?.errored ?? writes?.errored)],
  ]);
  // A listener for 'error' itself would keep an unheard error from being thrown.
  const monitor = lineage(stream)
    .map((link) => dataOf(link, 'constructor'))
    .map((Class) => isFunction(Class) && dataOf(Class, 'errorMonitor'))
    .find(Boolean);
  if (monitor) listeners.set(monitor, end);
  for (const [event, listener] of listeners) stream.on(event, listener);
  return true;
}
