// A call first has its value, and ends when the work behind that value is over. Everything that waits for
// either starts here: `retire`, `observe` and the plugins.
//
//   watched-call.ts     counts what is still open of a call, and calls one watcher
//   tracker.ts          follows one result for all its watchers
//   derived-promise.ts  attaches a tracker to a plain promise
//   result-proxy.ts     attaches trackers and transforms to a lazy result, as stages (stages.ts)
//   stream-ends.ts      waits for the streams and iterators that ongoing.ts has found
//   prolong.ts          lets a plugin put the end off
//   defer.ts            lets a plugin put the call itself off, or repeat it

import { isObject } from '../../base/reflect.js';
import { isAsync, isPlainPromise, isThenable } from '../../compat/promises.js';
import type { CallOp, Op } from '../pipeline/plugin.js';
import { bindingOfOp, type Binding } from '../wrapper/binding.js';
import {
  callStateOf,
  markIfBuilder,
  type CallState,
  type IsBuilder,
} from '../wrapper/call-state.js';
import { callTarget } from '../wrapper/call.js';
import { derivePromise } from './derived-promise.js';
import { isOngoing } from './ongoing.js';
import { resultProxyOf } from './real-object.js';
import { isDeclaredBuilder, withStages } from './result-proxy.js';
import { Tracker } from './tracker.js';
import { WatchedCall, type Watcher } from './watched-call.js';

export type { Watcher };

/**
 * Runs an operation, calls a watcher at its value and at its end, and returns what the plugin must
 * return. Nothing is read, started or subscribed to that the caller did not start.
 *
 * @example
 * const count: Plugin = { call: (op, next) => (open++, watch(op, next, { onEnd: () => open-- })) };
 */
export function watch<O extends Op, R>(op: O, next: (op: O) => R, watcher: Watcher): R {
  const state = op.kind === 'call' ? callStateOf(op) : undefined;
  const call = new WatchedCall(watcher, state);
  const { within } = watcher;
  if (state && (within || watcher.isBuilder)) shareWithOthers(state, watcher);
  let result: R;
  try {
    result = within ? within(() => next(op)) : next(op);
  } catch (error) {
    call.subscribe().settle(true, error);
    throw error;
  }
  if (!state || !isObject(result) || result === op.self) {
    call.subscribe().settle(false, result);
    return result;
  }
  if (state.pending?.promise === result) {
    (state.pending.tracker as Tracker).join(call.subscribe());
    return result;
  }
  const binding = bindingOfOp(op);
  if (next === callTarget && isNewPromise(op as CallOp, result))
    return derivePromise(result, call, binding, true) as R;
  return track(markIfBuilder(op, result), call, binding) as R;
}

/** A watcher's context and its builders hold for every plugin that sees the call. */
function shareWithOthers(state: CallState, watcher: Watcher): void {
  const [outer, inner] = [state.within, watcher.within];
  if (inner) state.within = outer ? (run) => outer(() => inner(run)) : inner;
  if (!watcher.isBuilder) return;
  const isBuilder = (state.isBuilder = watcher.isBuilder.bind(watcher));
  state.markBuilder = (result) => markBuilder(result, isBuilder);
}

/** `observe` and `transform` have no op, so the result itself must show them that it is a builder. */
function markBuilder(result: unknown, isBuilder: IsBuilder): unknown {
  if (!isObject(result) || isThenable(result) || isDeclaredBuilder(result)) return result;
  return isBuilder(result) && !isOngoing(result) ? withStages(result, [], isBuilder) : result;
}

/** Has `call` follow a result, and returns what the caller must get in its place. */
function track(result: unknown, call: WatchedCall, binding?: Binding): unknown {
  const proxy = resultProxyOf(result);
  if (!proxy?.isBuilder && !isThenable(result))
    return new Tracker(call.subscribe(), binding).onValue(result);
  const lazy = result as object;
  if (!proxy && isPlainPromise(lazy)) return derivePromise(lazy, call, binding);

  call.expectRun();
  const last = proxy?.stages.at(-1);
  if (last instanceof Tracker && call.state && last.state === call.state && !last.isStarted) {
    last.join(call);
    return lazy;
  }
  return withStages(lazy, [new Tracker(call, binding).expectRun(lazy)], call.state?.isBuilder);
}

/** The promise of an `async` method is plain and new, so it can skip the slow test for that. */
function isNewPromise(op: CallOp, result: object): result is Promise<unknown> {
  const binding = bindingOfOp(op);
  if (op.root !== binding?.root || binding.inner || !isAsync(op.fn)) return false;
  // A wrapper can pass for an `async` method and return something else, so the result gets a quick look.
  return result instanceof Promise && result.constructor === Promise && !Object.keys(result).length;
}

/**
 * Calls back once with a call's value or error, and returns what the plugin must return. An SDK's promise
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
  return track(result, new WatchedCall(watcher)) as T;
}

/** Whether a result may be waited for. It is false unless the op is a call, and for a fluent call. */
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
