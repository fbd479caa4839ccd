import { rethrow } from '../../base/callbacks.js';
import type { Key } from '../../base/reflect.js';
import { isPlainPromise, isThenable } from '../../compat/promises.js';
import { isDeclaredBuilder, withStages } from './result-proxy.js';
import type { Reaction, Stage } from './stages.js';

type OnHelper = (value: unknown, key: Key | undefined) => unknown;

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
  if (!isThenable(result) && !isDeclaredBuilder(result)) return onValue(result);
  if (isPlainPromise(result)) return result.then(onValue, onError);
  return withStages(result, [transformStage(onValue, onError, onHelper)]);
}

function transformStage(onValue: Reaction, onError: Reaction, onHelper?: OnHelper): Stage {
  const stage: Stage = {
    onValue: (value) => onValue(value),
    onError: (error) => onError(error),
    forHelper: (key) => onHelper && transformStage((value) => onHelper(value, key), rethrow),
    forPendingStep: (key, isHelper) => ({
      ...stage,
      onValue: (value) => (!isHelper() ? onValue(value) : onHelper ? onHelper(value, key) : value),
      onError: (error) => (isHelper() ? rethrow(error) : onError(error)),
    }),
  };
  return stage;
}
