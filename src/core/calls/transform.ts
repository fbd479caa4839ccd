import { isPlainPromise, isPromise, isThenable } from '../../compat/promises.js';
import type { Key } from '../../base/reflect.js';
import { viewOf } from './view.js';

/**
 * Like `observe`, but what a callback returns replaces the outcome, as with `then`. That holds for a
 * query that is derived from the result too. What a helper such as `exec()` or `withResponse()`
 * resolves to goes to `onHelper`, and without that is left alone.
 *
 * @example
 * const freeze: Plugin = { call: (op, next) => transform(next(op), Object.freeze) };
 */
export function transform(
  result: unknown,
  onValue: (value: unknown) => unknown,
  onError: (error: unknown) => unknown = rethrow,
  onHelper?: (value: unknown, key: Key | undefined) => unknown,
): unknown {
  if (!isThenable(result)) return onValue(result);
  if (isPlainPromise(result)) return result.then(onValue, onError);
  return viewOf(result, {
    onThen: (subscribe) => subscribe(onValue, onError),
    onMethod(op, run) {
      const other = run(op);
      if (other === op.self || !isThenable(other)) return other;
      if (!isPromise(other)) return transform(other, onValue, onError, onHelper);
      return onHelper ? transform(other, (value) => onHelper(value, op.key)) : other;
    },
  });
}

export function rethrow(error: unknown): never {
  throw error;
}
