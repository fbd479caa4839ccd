import { ignore } from './callbacks.js';
import {
  apply,
  dataValue,
  getOwnPropertyDescriptor,
  isFunction,
  ownDataValue,
  type Callable,
  type Key,
} from './reflect.js';

/** Is called in place of a method, which `run` runs. */
export type Around = (run: () => unknown, args: unknown[]) => unknown;

/**
 * Replaces a method of one object with an own property that is not enumerable. `fallback` stands for a method
 * that the object lacks. Returns the function that undoes this, unless other code has replaced it again.
 */
export function replaceMethod(
  object: object,
  key: Key,
  around: Around,
  fallback?: Callable,
): () => void {
  const method = dataValue(object, key) ?? fallback;
  if (!isFunction(method)) return ignore;
  const own = getOwnPropertyDescriptor(object, key);
  const value: Callable = function (...args) {
    return around(() => apply(method, this, args), args);
  };
  const descriptor = own ? { value } : { value, configurable: true, writable: true };
  Reflect.defineProperty(object, key, descriptor);
  return () => {
    if (ownDataValue(object, key) !== value) return;
    if (own) Reflect.defineProperty(object, key, own);
    else Reflect.deleteProperty(object, key);
  };
}
