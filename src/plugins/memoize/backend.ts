import type { CallOp, GetOp, Site } from '../../core/contract.js';
import { isFunction, isObject, type Members } from '../../core/base/reflect.js';

export interface MemoizeStats {
  readonly hits: number;
  readonly misses: number;
  /** Entries in memory. With a store, the calls under way. */
  readonly size: number;
}

/** Answers the operations on one member, from the cache where it can. */
export interface Memo {
  recall<O extends CallOp | GetOp>(op: O, next: (op: O) => unknown): unknown;
}

/** Where results are kept: in memory, or in a shared store. */
export interface Backend {
  memoFor(site: Site): Memo;
  /** Empties the cache of a root target. A promise tells when other processes can see that. */
  invalidate(root: object): Promise<void> | void;
  clear(): Promise<void> | void;
  stats(): MemoizeStats;
}

/** An iterator or a stream: whoever reads it first uses it up. */
export function isSingleUse(value: unknown): boolean {
  if (!isObject(value)) return false;
  if (Symbol.asyncIterator in value || 'bodyUsed' in value) return true;
  return 'next' in value && isFunction((value as Members).next);
}
