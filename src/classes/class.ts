import type { Check } from '../core/base/checks.js';
import { delegate } from '../core/delegate/delegate.js';
import type { CallOp, Plugin } from '../core/pipeline/plugin.js';
import {
  getOwnPropertyDescriptor,
  isFunction,
  isNative,
  isObject,
  lineage,
  ownKeys,
  sourceOf,
  type Callable,
  type Key,
  type Members,
} from '../core/base/reflect.js';
import { PRIVATE_USE } from '../core/base/source-text.js';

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
  return lineage(object).find((link) => Object.hasOwn(link, key));
}

export function named<C extends object>(Class: C, name: string): C {
  return Object.defineProperty(Class, 'name', { value: name, configurable: true });
}

/** A static `#private` member exists on its own class alone: not on a subclass, nor on a delegate. */
function needsOwnClass(fn: unknown): boolean {
  return isNative(fn) || PRIVATE_USE.test(sourceOf(fn)) || /\bsuper\b/.test(sourceOf(fn));
}

/** A delegate of a class, whose static methods make their instances through it: `new this()`. */
export function guardedClass<C extends Class>(
  Class: C,
  construct: NonNullable<Plugin['construct']>,
): C {
  const call = (op: CallOp, next: (op: CallOp) => unknown): unknown =>
    next(op.thisArg === op.target && !needsOwnClass(op.fn) ? { ...op, thisArg: op.self } : op);
  return delegate(Class, { plugins: [{ match: '', construct }, { call }] });
}

/** Lets the statics of `Base` that use `#private` members work on a class that a tool derived. */
export function keepStatics<C extends object>(Derived: C, Base: object): C {
  for (const owner of lineage(Base).filter(isFunction)) {
    for (const key of ownKeys(owner)) {
      const { value, get, set } = getOwnPropertyDescriptor(owner, key) as Members;
      const isNearest = findOwner(Derived, key) === owner;
      const isPrivate = [value, get, set].some(
        (fn) => !isClass(fn) && PRIVATE_USE.test(sourceOf(fn)),
      );
      if (!isNearest || !isPrivate) continue;
      const bound = (fn: unknown): Callable | undefined =>
        (fn as Callable | undefined)?.bind(owner);
      const member = value
        ? { value: bound(value), writable: true }
        : { get: bound(get), set: bound(set) };
      Object.defineProperty(Derived, key, { ...member, configurable: true });
    }
  }
  return Derived;
}

/** The source text of the subclasses from `newTarget` up to, but without, `Base`. */
export function sourceBetween(newTarget: object, Base: Class): string {
  const isBelow = (link: object): boolean => isFunction(link) && link.prototype instanceof Base;
  return lineage(newTarget).filter(isBelow).map(sourceOf).join('\n');
}

export const CONSTRUCTOR: RegExp = /\bconstructor\s*\(/;
