import { once } from '../base/callbacks.js';
import { isAsync } from '../compat/promises.js';
import { defer, fail, type CallOp, type ConstructOp } from '../contract.js';

/** Whether a guard may wait before a call: its method is `async`, or the option `wait` declares a promise. */
export function returnsPromise(op: CallOp | ConstructOp, wait: boolean | undefined): op is CallOp {
  return op.kind === 'call' && (!!wait || isAsync(op.fn));
}

/** Refuses a call as its method would. With `wait` it rejects, through an SDK's helpers too. */
export function refuseCall(
  op: CallOp | ConstructOp,
  error: unknown,
  wait: boolean | undefined,
): unknown {
  if (!wait || op.kind !== 'call') return fail(op, error as Error);
  const reject = (): Promise<never> => Promise.reject(error as Error);
  return defer(op, reject, reject);
}

/**
 * Makes a call when `ready` has resolved to its op. The method is called once: a caller that awaits a failed
 * query again gets the same query, which knows whether it may run twice.
 */
export function callWhenReady(
  op: CallOp,
  next: (op: CallOp) => unknown,
  ready: PromiseLike<CallOp>,
): unknown {
  return defer(op, once(next), async (run) => run(await ready));
}
