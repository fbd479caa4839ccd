// Waits for the end of a stream or an iterator, in place. It stays the same object, and is neither
// read nor started. However many calls and plugins wait for it, it is watched once.

import { shared } from '../../base/shared.js';
import type { CallState, End } from '../wrapper/call-state.js';
import { abandoned, DROPPED, tellAll, type OnEnd } from './end.js';
import { watchIterable } from './iterators.js';
import { streamKindOf } from '../../compat/streams.js';
import { bodyOf, watchBody, watchNodeStream, watchWebStream } from './streams.js';

/** How many watchers can wait for one lasting stream. For those that come later, it ends at once. */
const MAX_WAITING = 1000;

/** Those who wait for one stream. It must not hold the stream, or that could never be dropped. */
class Work {
  readonly waiting: OnEnd[] = [];
  isOver = false;

  readonly end = (end: End): void => {
    if (this.isOver) return;
    this.isOver = true;
    abandoned.unregister(this);
    tellAll(this.waiting.splice(0), end);
  };

  drop(): void {
    this.end(DROPPED);
  }
}

const works = /* @__PURE__ */ shared('works', new WeakMap<object, Work>());

/** Has `onEnd` told of the end of an ongoing value. It returns false if there is none to wait for. */
export function waitFor(value: object, onEnd: OnEnd, record?: CallState): boolean {
  let work: Work | undefined;
  try {
    work = workOf(value, record);
  } catch {
    // What only looks like a stream may refuse to be watched, and the call must not fail for that.
  }
  if (!work || work.waiting.length >= MAX_WAITING) return false;
  work.waiting.push(onEnd);
  return true;
}

function workOf(value: object, record?: CallState): Work | undefined {
  const sort = streamKindOf(value);
  const stream = sort === 'response' ? bodyOf(value) : value;
  if (!stream) return undefined;
  const known = works.get(stream);
  if (known && !known.isOver) return known;

  const work = new Work();
  let isWatched: boolean;
  if (sort === 'response') isWatched = watchBody(stream, value, work.end);
  else if (sort === 'node stream') isWatched = watchNodeStream(stream, work.end);
  else if (sort === 'web stream') isWatched = watchWebStream(stream, work.end);
  else isWatched = watchIterable(stream, work.end, record);
  // Some emitters tell a new listener at once that they have ended.
  if (!isWatched || work.isOver) return undefined;
  works.set(stream, work);
  abandoned.register(stream, work, work);
  return work;
}
