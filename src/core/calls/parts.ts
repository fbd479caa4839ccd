// A subquery or a fragment of SQL is a lazy query that never runs by itself. It is given to another
// query, and its work is that one's.

import { getOwnPropertyDescriptor, isPlain } from '../../base/reflect.js';
import { wrapperOf } from '../wrapper/wrapper.js';
import type { Watcher } from './account.js';
import type { Rider } from './view.js';

/** A watcher that wants to know which lazy results its own is built from. */
export interface Assembler extends Watcher {
  onPart?(part: Watcher): void;
  /** Its own result is run as a stream, which gives no value before its end. */
  onStream?(): void;
}

/** Tells a watcher of each lazy result that is an argument, or an item or an option of one. */
export function findParts(watcher: Assembler, args: readonly unknown[]): void {
  if (!watcher.onPart) return;
  try {
    for (const arg of args) {
      if (wrapperOf(arg)) note(watcher, arg);
      else if (Array.isArray(arg) || isPlain(arg)) {
        for (const key of Object.keys(arg))
          note(watcher, getOwnPropertyDescriptor(arg, key)?.value);
      }
    }
  } catch {
    // A Proxy that refuses to be looked at must not fail the call.
  }
}

function note(watcher: Assembler, value: unknown): void {
  const part = (wrapperOf(value) as { rider?: Rider } | undefined)?.rider?.watcher;
  if (part) watcher.onPart!(part);
}
