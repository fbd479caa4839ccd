import type { Check } from '../base/checks.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFunction,
  isObject,
  prototypeChain,
  ownKeys,
  type Callable,
  type Key,
} from '../base/reflect.js';
import { originalFunctionOf, originalFunctions } from '../compat/source-text/originals.js';
import { isDelegate, unwrap } from '../contract.js';

/** Any class, including an abstract one. */
export type Class<Instance = object> = abstract new (...args: never) => Instance;

/** The static members of a class, without its constructor. */
export type Statics<C> = Omit<C, 'prototype'>;

export const CLASS: Check = ['a class', isClassLike];

export function isClassLike(value: unknown): value is Class {
  return (
    isFunction(value) && isObject(value.prototype) && Object.hasOwn(value.prototype, 'constructor')
  );
}

/** The first object on the prototype chain, starting with `object`, that has `key` as an own property. */
export function findOwner(object: object, key: Key): object | undefined {
  return prototypeChain(object).find((link) => Object.hasOwn(link, key));
}

export function withName<C extends object>(Class: C, name: string): C {
  return Object.defineProperty(Class, 'name', { value: name, configurable: true });
}

/**
 * Whether a function is a method or an accessor, as opposed to a class that is stored in a property.
 * In ES5 both are plain functions, but only a class has members or a base on its prototype.
 */
export function isMethod(value: unknown): value is Callable {
  if (!isClassLike(value) || !Object.hasOwn(value, 'prototype')) return isFunction(value);
  const prototype = value.prototype as object;
  return (
    !!getOwnPropertyDescriptor(value, 'prototype')?.writable &&
    ownKeys(prototype).length === 1 &&
    prototypeChain(prototype).length <= 2
  );
}

/** The user's class or method behind any number of delegates and class tools. */
export function unwrapFunction<T>(fn: T): T {
  const inner = originalFunctionOf(isDelegate(fn) ? unwrap(fn as T & object) : fn);
  return inner === fn ? fn : unwrapFunction(inner);
}

/** Records the function that `wrapper` wraps, so that guesses read the source text of the original. */
export function recordOriginal<W extends object>(wrapper: W, original: object): W {
  originalFunctions.set(wrapper, unwrapFunction(original));
  return wrapper;
}

/**
 * In ES5 a subclass runs `Base.call(this)` in place of `super()`. This returns what `new.target` would
 * be in that call, or `undefined` if `thisArg` is no instance of `Base`.
 */
export function newTargetOf(thisArg: unknown, Base: { prototype: unknown }): Callable | undefined {
  return Object.prototype.isPrototypeOf.call(Base.prototype, thisArg as object)
    ? (getPrototypeOf(thisArg as object)!.constructor as Callable)
    : undefined;
}

/** The instance after an ES5 `Base.call(this)`: the object that `Base` returned, or else `this`. */
export function constructedInstance(result: unknown, thisArg: unknown): object {
  return isObject(result) ? result : (thisArg as object);
}
