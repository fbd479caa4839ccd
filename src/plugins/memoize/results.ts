// A store can serve only a method that gives a promise, and must hand out the same kind of promise.

import { DelegateError, subject } from '../../core/base/errors.js';
import type { CallOp } from '../../core/contract.js';
import { getPrototypeOf, isAsync, isBarePromise, isThenable } from '../../core/base/reflect.js';
import { deferred } from './deferred.js';

/** The two ways in which a store can take part in one call. */
export interface StoredCall {
  /** Serves the call from the store, or else runs it and stores the result. */
  readonly serve: (run: () => unknown) => Promise<unknown>;
  /** For a call that has begun already. It gives the function that stores its result. */
  readonly follow: (result: unknown) => () => Promise<unknown>;
}

type Gives = 'promise' | 'value' | { readonly prototype: object | null };

/** A function that is not declared `async` shows what it gives at its first call. */
export type KnownResults = WeakMap<object, Gives>;

export function resultFor(
  op: CallOp,
  run: () => unknown,
  { serve, follow }: StoredCall,
  known: KnownResults,
): unknown {
  const gives = isAsync(op.fn) ? 'promise' : known.get(op.fn);
  if (gives === 'promise') return serve(run);
  if (gives === 'value') refuseSynchronous(op);
  if (gives) return deferred(gives.prototype, run, serve);

  const result = run();
  const shown = result === op.self ? 'value' : givesOf(result);
  known.set(op.fn, shown);
  if (shown === 'value') refuseSynchronous(op);
  const store = follow(result);
  return shown === 'promise' ? store() : deferred(shown.prototype, () => result, store);
}

function givesOf(result: unknown): Gives {
  if (!isThenable(result)) return 'value';
  return isBarePromise(result) ? 'promise' : { prototype: getPrototypeOf(result) };
}

function refuseSynchronous({ path }: CallOp): never {
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot cache ${subject(path)} in a store: it is synchronous, and cannot wait for one. Leave it out of "match", or use memoize() without a store.`,
    { path },
  );
}
