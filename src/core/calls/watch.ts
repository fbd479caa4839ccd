import { observe } from './observe.js';
import type { Op } from '../pipeline/plugin.js';
import { isAsync } from '../base/reflect.js';

/** Runs an operation and tells how it ended: at once, or for a call that gives a promise, later. */
export function watch<O extends Op, R>(
  op: O,
  next: (op: O) => R,
  onValue: (value: unknown) => void,
  onError: (error: unknown) => void,
): R {
  let result: R;
  try {
    result = next(op);
  } catch (error) {
    onError(error);
    throw error;
  }
  if (mayWait(op, result)) return observe(result, onValue, onError);
  onValue(result);
  return result;
}

/** Only a call has a result to wait for. A fluent one has ended, even on a thenable target. */
export function mayWait(op: Op, result: unknown): boolean {
  return op.kind === 'call' && result !== op.self;
}

/** Fails an operation as its member would: an `async` method rejects, and anything else throws. */
export function fail(op: Op, error: Error): never {
  if (op.kind === 'call' && isAsync(op.fn)) return Promise.reject(error) as never;
  throw error;
}
