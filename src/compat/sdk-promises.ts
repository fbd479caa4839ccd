// What `memoize` and `validate` assume of promises with methods of their own: those of the SDKs that
// Stainless generates (openai, @anthropic-ai/sdk), of ky, of query builders and of Bluebird. A helper
// that is renamed is no longer shared, and costs a call. A method of another package with one of these
// names is shared, which is wrong if it changes the request. `validate` does not check the result of a
// renamed helper.

import { getPrototypeOf, isPlain, ownDataValue, type Key, type Members } from '../base/reflect.js';
import { isPlainPromise, promiseLibraryOf } from './promises.js';

/** Whether a method only subscribes to a promise. */
export function isSubscription(key: Key): boolean {
  return key === 'then' || key === 'catch' || key === 'finally';
}

/** Whether a method resolves to an envelope, and leaves the promise as it was. */
export function isEnvelopeHelper(key: Key | undefined): boolean {
  return key === 'withResponse';
}

/**
 * Whether a method resolves to the same value as `await` does, like `exec` in mongoose, `execute` in
 * drizzle and `promise` in version 2 of the AWS SDK.
 */
export function isResultHelper(key: Key | undefined): boolean {
  return ['exec', 'execAsync', 'execute', 'promise', 'toPromise'].includes(key as string);
}

/** Whether a method uses up the body of a response, as ky's `json()` does. */
export function isBodyReader(key: Key): boolean {
  return key === 'json' || key === 'text';
}

/** What `withResponse()` resolves to: the result as `data`, beside the response that it was read from. */
export function isEnvelope(
  value: unknown,
  isResponse: (value: unknown) => boolean,
): value is Members {
  return isPlain(value) && 'data' in value && isResponse(value.response);
}

/**
 * The promise for one of several callers. Bluebird cancels a promise once all that were derived from it
 * are cancelled, so each caller needs a derived one.
 */
export function promiseForCaller(promise: unknown): unknown {
  return promiseLibraryOf(promise) ? (promise as Promise<unknown>).then() : promise;
}

/**
 * An object with the class and the brands of a promise or query, and none of its data. A driver recognises
 * a subquery by `instanceof`, or by a symbol-named property that is `true`.
 */
export function blankLike(result: object): object {
  const Library = promiseLibraryOf(result);
  if (Library && isPlainPromise(result)) return Library.resolve();
  const brands = Object.getOwnPropertySymbols(result)
    .filter((key) => ownDataValue(result, key) === true)
    .map((key) => [key, { value: true }] as const);
  const prototype = Object.create(getPrototypeOf(result), Object.fromEntries(brands)) as object;
  return Object.create(prototype) as object;
}
