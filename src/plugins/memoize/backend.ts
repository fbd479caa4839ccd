import { isFunction, isObject, isPlain, type Key, type Members } from '../../core/base/reflect.js';
import { DelegateError, subject } from '../../core/base/errors.js';
import {
  isOngoing,
  transform,
  type CallOp,
  type GetOp,
  type Op,
  type Site,
} from '../../core/contract.js';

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

/** Where results are kept: in memory, or in a store. A promise tells when others can see a change. */
export interface Backend {
  memoFor(site: Site): Memo;
  /** Gives the function that empties the cache of all objects whose state the op shares. */
  emptier(op: Op): () => Promise<unknown> | void;
  forget(path: Key, args: readonly unknown[]): Promise<void> | void;
  clear(): Promise<void> | void;
  stats(): MemoizeStats;
}

/** Written as a method, so that the function may declare the type of its result. */
export type Copy = boolean | { copy(result: unknown): unknown }['copy'];

/** A stream or an iterator, or what holds a stream: whoever reads it first uses it up. */
export function isSingleUse(value: unknown): boolean {
  if (!isObject(value)) return false;
  return (
    isOngoing(value) ||
    'bodyUsed' in value ||
    ('next' in value && isFunction((value as Members).next))
  );
}

/** What an SDK's `withResponse()` gives: the result as `data`, beside the response that it was read from. */
export function isEnvelope(value: unknown): value is Members {
  return isPlain(value) && 'data' in value && isOngoing(value.response);
}

/** A call's result, or its promise, with a copy in the place of its value. */
export function withCopy(copy: Copy | undefined, path: string, result: unknown): unknown {
  if (!copy) return result;
  const own = (value: unknown): unknown => (isSingleUse(value) ? value : copied(copy, path, value));
  const inEnvelope = (value: unknown): unknown =>
    isEnvelope(value) ? { ...value, data: own(value.data) } : value;
  return transform(result, own, undefined, inEnvelope);
}

/** One caller's copy of a value. */
export function copied(copy: Copy | undefined, path: string, result: unknown): unknown {
  if (copy !== true) return copy ? copy(result) : result;
  try {
    return structuredClone(result);
  } catch (cause) {
    throw new DelegateError(
      'INVALID_VALUE',
      `Cannot copy the result of ${subject(path)}: structuredClone() refuses it. Give "copy" a function, or leave the member out of "match".`,
      { path, cause },
    );
  }
}
