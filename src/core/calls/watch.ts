// A call first gives its value, and ends when the work behind that value is over. Everything that
// waits for either starts here: `retire`, `observe` and the plugins.
//
//   account.ts   counts what is still open of one call, and tells the watcher
//   ride.ts      follows a lazy result through the caller's own subscriptions
//   work.ts      waits for a stream or an iterator, which ongoing.ts has found
//   parts.ts     finds the lazy results that another is built from
//   prolong.ts   lets a plugin put the end off

import { isAsync, isPlainPromise, isThenable } from '../../compat/promises.js';
import { isObject } from '../../base/reflect.js';
import type { CallOp, Op } from '../pipeline/plugin.js';
import { callTarget } from '../wrapper/call.js';
import { bindingOfOp } from '../wrapper/binding.js';
import { callStateOf, type Within } from '../wrapper/call-state.js';
import { Account, type Watcher } from './account.js';
import { isOngoing } from './ongoing.js';
import { building, wasHeard } from './prolong.js';
import { ride } from './ride.js';

export type { Watcher };

/**
 * Runs an operation, tells a watcher of its value and of its end, and returns what the plugin must
 * return. Nothing is read, started or subscribed to that the caller did not start.
 *
 * @example
 * const count: Plugin = { call: (op, next) => (open++, watch(op, next, { onEnd: () => open-- })) };
 */
export function watch<O extends Op, R>(op: O, next: (op: O) => R, watcher: Watcher): R {
  const record = op.kind === 'call' ? callStateOf(op) : undefined;
  const account = new Account(watcher, record, bindingOfOp(op));
  const { within } = watcher;
  if (within && record) record.within = nested(record.within, within);
  if (watcher.isBuilder && record) building.add(record);
  let result: R;
  try {
    result = within ? within(() => next(op)) : next(op);
  } catch (error) {
    return account.begin().reject(error);
  }
  if (isNewPromise(op, next, result)) return derive(account, result) as R;
  if (mayWait(op, result)) return take(account, result) as R;
  account.begin().give(result);
  return result;
}

/** Enters a result in an account, and gives what the caller must get in its place. */
function take(account: Account, result: unknown): unknown {
  if (!isThenable(result)) {
    const isBuilder = isObject(result) && account.watcher.isBuilder?.(result) && !isOngoing(result);
    return isBuilder ? ride(account, result) : account.begin().fulfil(result);
  }
  return isPlainPromise(result) ? derive(account, result) : ride(account, result);
}

/** An `async` method gives a bare promise, so it can skip `isBarePromise`, which takes as long as the call. */
function isNewPromise(op: Op, next: unknown, result: unknown): result is Promise<unknown> {
  const binding = bindingOfOp(op);
  if (next !== callTarget || op.root !== binding?.root || binding.inner) return false;
  // A wrapper can pass for an `async` method and give something else, so the result gets a quick look.
  return isAsync((op as CallOp).fn) && result instanceof Promise && isUnadorned(result);
}

function isUnadorned(promise: Promise<unknown>): boolean {
  return promise.constructor === Promise && Object.keys(promise).length === 0;
}

function derive(account: Account, result: Promise<unknown>): Promise<unknown> {
  account.begin();
  let derived: Promise<unknown> = result.then(
    (value) => account.fulfil(value),
    (error) => {
      if (wasHeard(account.record, error)) derived.catch(() => {});
      return account.reject(error);
    },
  );
  // Bluebird runs neither handler of a cancelled promise. It runs only what `finally` was given.
  if ('isCancelled' in result) derived = derived.finally(() => account.cancel());
  return derived;
}

function nested(outer: Within | undefined, inner: Within): Within {
  return outer ? (run) => outer(() => inner(run)) : inner;
}

/**
 * Shows a plugin the value of a call, once, and returns what the plugin must return. An SDK's promise
 * keeps its helpers, and a lazy query runs only when the caller awaits it.
 *
 * @example
 * const count: Plugin = { call: (op, next) => observe(next(op), () => ok++, () => failed++) };
 */
export function observe<T>(
  result: T,
  onValue?: (value: Awaited<T>) => unknown,
  onError?: (error: unknown) => unknown,
): T {
  const watcher = { onValue: (value: unknown) => onValue?.(value as Awaited<T>), onError };
  return take(new Account(watcher), result) as T;
}

/** Only a call has a result to wait for. A fluent one has ended, even on a thenable target. */
export function mayWait(op: Op, result: unknown): boolean {
  return op.kind === 'call' && result !== op.self;
}

/**
 * Fails an operation as its member would: an `async` method rejects, and anything else throws.
 *
 * @example
 * call: (op, next) => (allowed(op) ? next(op) : fail(op, new Error('Not allowed')));
 */
export function fail(op: Op, error: Error): never {
  if (op.kind === 'call' && isAsync(op.fn)) return Promise.reject(error) as never;
  throw error;
}
