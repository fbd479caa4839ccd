// Which values are promises, of what kind, and which functions return one.

import type { Check } from '../base/checks.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFunction,
  isNative,
  isObject,
  ownDataValue,
  ownKeys,
  tagOf,
  type Key,
  type Members,
} from '../base/reflect.js';

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && isFunction((value as Members).then);
}

/** A promise of any subclass, realm or library, as opposed to a thenable such as a query builder. */
export function isPromise(value: unknown): value is Promise<unknown> {
  if (value instanceof Promise) return true;
  return isThenable(value) && (tagOf(value) === 'Promise' || !!promiseLibraryOf(value));
}

/**
 * Whether a promise that is derived from this one is just as good. Such a promise is under way
 * already, and has no members of its own but its library's fields and the symbols that Node tags it with.
 */
export function isPlainPromise(value: object): value is Promise<unknown> {
  const prototype = getPrototypeOf(value);
  if (prototype === Promise.prototype && ownKeys(value).every(isTagOf, value)) return true;
  // The global `Promise` may be a library's too, as Dexie's is during a transaction.
  const Class = promiseClassOf(prototype);
  if (!Class) return false;
  const isField = (key: Key): boolean => String(key).startsWith('_') && !isNative(Class);
  return ownKeys(value).every((key) => isField(key) || isTagOf.call(value, key));
}

function isTagOf(this: object, key: Key): boolean {
  return typeof key === 'symbol' && !isFunction((this as Members)[key]);
}

/**
 * The class of a promise that a library such as Bluebird has made. That library reads the state of
 * its own promises without calling `then`, so nothing but one of them may stand for one.
 */
export function promiseLibraryOf(value: unknown): PromiseConstructor | undefined {
  const Class = isObject(value) ? promiseClassOf(getPrototypeOf(value)) : undefined;
  return Class && !isNative(Class) ? Class : undefined;
}

/** The `Promise` of any realm, or a library's. A subclass may be lazy, and is none of these. */
function promiseClassOf(prototype: object | null): PromiseConstructor | undefined {
  const isFirst =
    !!prototype && !(prototype instanceof Promise) && Object.hasOwn(prototype, 'then');
  const Class: unknown = isFirst && getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  const isWhole =
    isFunction(Class) && ['resolve', 'reject', 'all'].every((key) => Object.hasOwn(Class, key));
  return isWhole ? (Class as unknown as PromiseConstructor) : undefined;
}

/** Declared `async`. A plain function that returns a promise shows it only once it has run. */
export function isAsync(fn: object): boolean {
  return (fn as Members)[Symbol.toStringTag] === 'AsyncFunction';
}

/**
 * Whether a plain promise may be cancelled as Bluebird's can. Neither handler of `then` runs in that case,
 * but only `finally`. A library that cancels without a method of this name leaves its call open.
 */
export function isCancellable(promise: object): boolean {
  return 'isCancelled' in promise;
}

/** Whether a result is a list of the openai, Anthropic or Stripe SDK: awaited for a page, or iterated for all. */
export function isPagedList(thenable: object): boolean {
  return Symbol.asyncIterator in thenable && isPromise(thenable);
}

/**
 * The plain promises that show whether a promise has failed, and that can be subscribed to with no effect.
 * The openai and Anthropic SDKs keep the request's promise in a field. If that became a private one, a
 * failure would be seen only when the caller awaits the result.
 */
export function innerPromisesOf(value: unknown): Promise<unknown>[] {
  if (!isPromise(value)) return [];
  if (value.then === Promise.prototype.then) return [value];
  return Object.getOwnPropertyNames(value)
    .map((key) => ownDataValue(value, key))
    .filter((field): field is Promise<unknown> => isObject(field) && isPlainPromise(field));
}

/** For an option whose result is used at once. The promise of an `async` function would be taken for it. */
export const SYNC_FUNCTION: Check = [
  'a function that is not async',
  (value) => isFunction(value) && !isAsync(value),
];
