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
import { asWritten, originals } from '../compat/source-text.js';
import { isDelegate, unwrap } from '../contract.js';

/** Any class, abstract ones too. */
export type Class<Instance = object> = abstract new (...args: never) => Instance;

/** The static members of a class, without its constructor. */
export type Statics<C> = Omit<C, 'prototype'>;

export const CLASS: Check = ['a class', isClass];

export function isClass(value: unknown): value is Class {
  return (
    isFunction(value) && isObject(value.prototype) && Object.hasOwn(value.prototype, 'constructor')
  );
}

/** The nearest of an object and its prototypes that has `key` as its own. */
export function findOwner(object: object, key: Key): object | undefined {
  return prototypeChain(object).find((link) => Object.hasOwn(link, key));
}

export function named<C extends object>(Class: C, name: string): C {
  return Object.defineProperty(Class, 'name', { value: name, configurable: true });
}

/**
 * Whether a member is a method or an accessor, and not a class that is kept there. In ES5 both are
 * plain functions, but only a class has made something of its prototype.
 */
export function isMethod(value: unknown): value is Callable {
  if (!isClass(value) || !Object.hasOwn(value, 'prototype')) return isFunction(value);
  const prototype = value.prototype as object;
  return (
    !!getOwnPropertyDescriptor(value, 'prototype')?.writable &&
    ownKeys(prototype).length === 1 &&
    prototypeChain(prototype).length <= 2
  );
}

/** The class or the method that was written, behind any delegates and class tools. */
export function realOf<T>(fn: T): T {
  const inner = asWritten(isDelegate(fn) ? unwrap(fn as T & object) : fn);
  return inner === fn ? fn : realOf(inner);
}

/** Notes what `wrapper` stands for, since its own source text tells nothing of that. */
export function standFor<W extends object>(wrapper: W, original: object): W {
  originals.set(wrapper, realOf(original));
  return wrapper;
}

/**
 * In ES5 a subclass does not construct its base: it calls it on the new object. For such a call,
 * this is what `new.target` would be.
 */
export function newTargetOf(thisArg: unknown, Base: { prototype: unknown }): Callable | undefined {
  return Object.prototype.isPrototypeOf.call(Base.prototype, thisArg as object)
    ? (getPrototypeOf(thisArg as object)!.constructor as Callable)
    : undefined;
}

/** What such a call has built: the object that the base returned, or else the one it was given. */
export function builtBy(result: unknown, thisArg: unknown): object {
  return isObject(result) ? result : (thisArg as object);
}
