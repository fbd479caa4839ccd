// Waits for the end of a stream or an iterator, in place. It stays the same object, and is neither
// read nor started. However many calls and plugins wait for it, it is watched once.

import { callSafely } from '../../base/callbacks.js';
import { tryOr } from '../../base/reflect.js';
import { shared } from '../../base/shared.js';
import {
  bodyOf,
  hasOwnIterator,
  listenForEnd,
  type EndListener,
} from '../../compat/stream-ends.js';
import { streamKindOf } from '../../compat/streams.js';
import type { CallState, End } from '../wrapper/call-state.js';
import { abandoned, DONE, DROPPED, failure } from './end.js';
import { watchIterable } from './iteration.js';

type OnEnd = (end: End) => void;

/** How many watchers can wait for one lasting stream. For those that come later, it ends at once. */
const MAX_WAITING = 1000;

/** The callbacks that wait for one stream. It must not refer to the stream, or that could never be dropped. */
class OpenStream implements EndListener {
  readonly waiting: OnEnd[] = [];
  isOver = false;

  readonly end: OnEnd = (end) => {
    if (this.isOver) return;
    this.isOver = true;
    abandoned.unregister(this);
    for (const onEnd of this.waiting.splice(0)) callSafely(() => onEnd(end));
  };

  finish(): void {
    this.end(DONE);
  }

  fail(error: unknown): void {
    this.end(failure(error));
  }

  drop(): void {
    this.end(DROPPED);
  }
}

const openStreams = /* @__PURE__ */ shared('open streams', new WeakMap<object, OpenStream>());

/** Calls `onEnd` when a stream, an iterable or a `Response` ends. Returns false if no end can be seen. */
export function onStreamEnd(value: object, onEnd: OnEnd, state?: CallState): boolean {
  // What only looks like a stream may refuse to be watched, and the call must not fail for that.
  const open = tryOr(() => openStreamOf(value, state), undefined);
  if (!open || open.waiting.length >= MAX_WAITING) return false;
  open.waiting.push(onEnd);
  return true;
}

function openStreamOf(value: object, state?: CallState): OpenStream | undefined {
  const kind = streamKindOf(value);
  const stream = kind === 'response' ? bodyOf(value) : value;
  if (!stream) return undefined;
  const known = openStreams.get(stream);
  if (known && !known.isOver) return known;

  const open = new OpenStream();
  const isWatched =
    kind === 'async iterable' || (kind === 'node stream' && hasOwnIterator(stream))
      ? watchIterable(stream, open.end, state)
      : listenForEnd(value, open);
  // Some emitters call a new listener at once if they have ended.
  if (!isWatched || open.isOver) return undefined;
  openStreams.set(stream, open);
  abandoned.register(stream, open, open);
  return open;
}
