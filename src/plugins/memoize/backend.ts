import type { Key } from '../../base/reflect.js';
import type { CallOp, GetOp, Op, Site } from '../../contract.js';
import type { ResultPolicy } from './results.js';

export interface MemoizeStats {
  readonly hits: number;
  readonly misses: number;
  /** Entries in memory. With a store, the calls in flight. */
  readonly size: number;
}

/** Handles the operations on one member, from the cache where it can. */
export interface CacheHandler {
  handle<O extends CallOp | GetOp>(op: O, next: (op: O) => unknown): unknown;
}

/** What differs between the delegates that use one cache. */
export interface DelegateSettings {
  readonly results: ResultPolicy;
  /** Is called before a result is cached for the op's root. */
  readonly noteRead: (op: Op) => void;
  /** Is called as a write begins. The returned function lists the other roots whose entries must go. */
  readonly standbysOf: (op: Op) => () => readonly object[];
}

/** Where results are kept: in memory, or in a store. A promise resolves once others can see the change. */
export interface Backend {
  handlerFor(site: Site, settings: DelegateSettings): CacheHandler;
  /** Returns a function that drops the entries of all objects whose state the op shares, and of `others`. */
  invalidatorFor(op: Op): (others: readonly object[]) => Promise<unknown> | void;
  /** Is called for a root that later writes to other roots can no longer reach. */
  untrack(root: object): void;
  forget(path: Key, args: readonly unknown[]): Promise<void> | void;
  clear(): Promise<void> | void;
  stats(): MemoizeStats;
}
