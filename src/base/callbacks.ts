import { isThenable } from '../compat/promises.js';

/**
 * Calls a user's callback whose failure must not fail the operation around it. What it throws, or
 * rejects with, goes to `onError`, and the result is then `undefined`.
 */
export function callSafely<R>(
  callback: () => R,
  onError: (error: unknown) => void = reportUnhandled,
): R | undefined {
  try {
    const result = callback();
    if (isThenable(result)) result.then(undefined, onError);
    return result;
  } catch (error) {
    onError(error);
    return undefined;
  }
}

/** Reports an error that has no caller to reach, as an unhandled rejection. */
export function reportUnhandled(error: unknown): void {
  void Promise.resolve().then(() => rethrow(error));
}

export function rethrow(error: unknown): never {
  throw error;
}

/** A handler for a rejection that is reported in another way. */
export function ignore(): void {}

/** Returns a function that calls `fn` until that has returned, and from then on returns the same result. */
export function once<A, R>(fn: (arg: A) => R): (arg: A) => R {
  let made: [result: R] | undefined;
  return (arg) => (made ??= [fn(arg)])[0];
}
