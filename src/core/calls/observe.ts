import { isBarePromise, isPromise, isThenable } from '../base/reflect.js';
import { viewOf, type Reaction } from './thenables.js';

/**
 * Shows a plugin how a call ended, once, and returns what the plugin must return. An SDK's promise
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
  if (!isThenable(result)) {
    onValue?.(result as Awaited<T>);
    return result;
  }
  let ended = false;
  const end = (listener: Reaction | undefined, outcome: unknown): void => {
    if (ended) return;
    ended = true;
    listener?.(outcome);
  };
  const passValue: Reaction = (value) => (end(onValue as Reaction, value), value);
  const passError: Reaction = (error) => (end(onError, error), rethrow(error));
  if (isBarePromise(result)) return result.then(passValue, passError) as T;

  async function* passItems(items: AsyncIterator<unknown>): AsyncGenerator<unknown> {
    try {
      yield* { [Symbol.asyncIterator]: () => items };
    } catch (error) {
      passError(error);
    } finally {
      passValue(undefined);
    }
  }
  // withResponse(), exec() and `for await` are other ways to wait, so they end the call too.
  return viewOf(result, passValue, passError, (other, key) => {
    if (key === Symbol.asyncIterator) return passItems(other as AsyncIterator<unknown>);
    return isPromise(other) && isBarePromise(other) ? other.then(passValue, passError) : other;
  }) as T;
}

/**
 * Like `observe`, but what a callback returns replaces the outcome, as with `then`.
 *
 * @example
 * const freeze: Plugin = { call: (op, next) => transform(next(op), Object.freeze) };
 */
export function transform(
  result: unknown,
  onValue: (value: unknown) => unknown,
  onError: (error: unknown) => unknown = rethrow,
): unknown {
  if (!isThenable(result)) return onValue(result);
  return isBarePromise(result) ? result.then(onValue, onError) : viewOf(result, onValue, onError);
}

function rethrow(error: unknown): never {
  throw error;
}
