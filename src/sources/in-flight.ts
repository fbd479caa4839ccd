// The work that is in flight on one target: its calls, jobs and holds.

import { CoarseClock, wholeMs } from './clock.js';

/** Work that ends by itself: a plain promise, a query that is being awaited, a job or a hold. */
export const RUNNING = 0;
/** Work that ends only if its caller finishes it: a stream, a handle, or a query that nobody awaits. */
export const UNFINISHED = 1;
/** A query that has been a part of another query, and will most likely never run by itself. */
export const SUBQUERY = 2;

export type WorkState = typeof RUNNING | typeof UNFINISHED | typeof SUBQUERY;

/** One open call, job or hold. */
export interface PendingWork {
  /** The path of the call, or `'(job)'` or `'(hold)'`. */
  readonly path: string;
  /** How long it has been open, in ms. */
  readonly ms: number;
  /** Whether its target has been replaced or closed, and will be retired when this work ends. */
  readonly replaced: boolean;
}

/** An entry of the list. It holds no result, so that a result which is dropped can be collected. */
export class WorkEntry {
  /** `undefined` while it is not in the list. */
  state: WorkState | undefined;
  startedAt = 0;
  older: WorkEntry | undefined;
  newer: WorkEntry | undefined;
  /** `undefined` for the wait for a query's result, whose call usually has an entry of its own. */
  readonly path: string | undefined;

  constructor(path: string | undefined) {
    this.path = path;
  }
}

/** A doubly linked list through the entries themselves, so adding and removing one allocates nothing. */
export class InFlight {
  /** Called after each change to an entry, with its new state, or `undefined` if it has ended. */
  readonly listeners: Set<(state: WorkState | undefined) => void> = new Set();
  readonly #counts: [number, number, number] = [0, 0, 0];
  readonly #clock = new CoarseClock();
  #newest: WorkEntry | undefined;

  get isEmpty(): boolean {
    return this.#newest === undefined;
  }

  has(state: WorkState): boolean {
    return this.#counts[state] > 0;
  }

  add(entry: WorkEntry): void {
    entry.state = RUNNING;
    entry.startedAt = this.#clock.read();
    entry.older = this.#newest;
    if (entry.older) entry.older.newer = entry;
    this.#newest = entry;
    this.#counts[RUNNING]++;
  }

  /** Sets the state of an entry, unless it has been removed. The listeners are called even if it is the same. */
  mark(entry: WorkEntry, state: WorkState): void {
    if (entry.state === undefined) return;
    this.#counts[entry.state]--;
    this.#counts[state]++;
    entry.state = state;
    this.#notify(state);
  }

  remove(entry: WorkEntry): void {
    const { state, older, newer } = entry;
    if (state === undefined) return;
    if (older) older.newer = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    entry.state = entry.older = entry.newer = undefined;
    this.#counts[state]--;
    this.#notify(undefined);
  }

  /** The open work, oldest first. Subqueries are left out, since they are not expected to run. */
  list(replaced: boolean): PendingWork[] {
    const time = wholeMs();
    const open: PendingWork[] = [];
    // A wait for a query's result has no path. It is listed only if no open call can account for it.
    const hidesWaits = this.has(UNFINISHED);
    for (let entry = this.#newest; entry; entry = entry.older) {
      if (entry.state === SUBQUERY || (entry.path === undefined && hidesWaits)) continue;
      open.push({ path: entry.path ?? '(query)', ms: time - entry.startedAt, replaced });
    }
    return open.reverse();
  }

  #notify(state: WorkState | undefined): void {
    if (this.listeners.size === 0) return;
    for (const listener of this.listeners) listener(state);
  }
}
