// A subquery or a fragment of SQL is a lazy query that never runs by itself. It is passed to another
// query, which does its work.

import { search } from '../../base/search.js';
import { resultProxyOf } from './real-object.js';
import type { Tracker } from './tracker.js';
import type { Watcher } from './watched-call.js';

/** A watcher that needs to know which lazy results its own result is built from. */
export interface PartWatcher extends Watcher {
  /** Is called with each watcher of such a result. */
  onPart?(part: Watcher): void;
  /** Its own result is run as a stream, so there is no value before the end. */
  onStream?(): void;
}

/** Calls `onPart` for each lazy result that is an argument, or an item or an option of one. */
export function findParts(watcher: PartWatcher, args: readonly unknown[]): void {
  if (!watcher.onPart) return;
  const collect = (value: object): boolean => {
    for (const stage of resultProxyOf(value)?.stages ?? [])
      (stage as Partial<Tracker>).watchers?.forEach((part) => watcher.onPart!(part));
    return false;
  };
  search(args, collect, { depth: 1 });
}
