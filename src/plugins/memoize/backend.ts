import type { Key } from '../../base/reflect.js';
import type { CallOp, GetOp, Op, Site } from '../../contract.js';

export interface MemoizeStats {
  readonly hits: number;
  readonly misses: number;
  /** Entries in memory. With a store, the calls under way. */
  readonly size: number;
}

/** Answers the operations on one member, from the cache where it can. */
export interface CacheHandler {
  handle<O extends CallOp | GetOp>(op: O, next: (op: O) => unknown): unknown;
}

/** Where results are kept: in memory, or in a store. A promise tells when others can see a change. */
export interface Backend {
  handlerFor(site: Site): CacheHandler;
  /** Gives the function that empties the cache of all objects whose state the op shares. */
  invalidatorFor(op: Op): () => Promise<unknown> | void;
  forget(path: Key, args: readonly unknown[]): Promise<void> | void;
  clear(): Promise<void> | void;
  stats(): MemoizeStats;
}
