import { getOrCreate } from '../base/bounded.js';
import {
  apply,
  getOwnPropertyDescriptor,
  isFunction,
  prototypeChain,
  copySignature,
  ownKeys,
  type Callable,
  type Members,
} from '../base/reflect.js';
import { shared } from '../base/shared.js';
import { isInert, usesPrivateStatics } from '../compat/source-text.js';
import { builtBy, findOwner, isMethod, named, newTargetOf, realOf, type Class } from './class.js';

/** What the constructor of a subclass does around its `super()`. */
export interface Construction {
  /** Gives the arguments for the base. */
  before?(args: unknown[], newTarget: Callable): unknown[];
  after?(instance: object, args: unknown[], newTarget: Callable): void;
}

/** The subclasses that the tools made, and what each does. */
const made = shared('subclasses', new WeakMap<object, Construction>());

/** A function in place of `class extends Base`, which a subclass in ES5 would not be able to call. */
export function subclassOf(Base: Class, name: string, construction: Construction = {}): Class {
  const isCallable =
    made.has(realOf(Base)) || getOwnPropertyDescriptor(Base, 'prototype')?.writable;

  function Subclass(this: unknown, ...args: unknown[]): object {
    const newTarget = (new.target as Callable | undefined) ?? newTargetOf(this, Subclass);
    if (!newTarget)
      throw new TypeError(`Class constructor ${name} cannot be invoked without 'new'`);
    const passed = construction.before?.(args, newTarget) ?? args;
    const instance =
      new.target || !isCallable
        ? (Reflect.construct(Base, passed, newTarget) as object)
        : builtBy(apply(Base as unknown as Callable, this, passed), this);
    construction.after?.(instance, args, newTarget);
    return instance;
  }

  Object.setPrototypeOf(Subclass, Base);
  Object.setPrototypeOf(Subclass.prototype, Base.prototype as object);
  // As on any class. It is how a delegate tells a class from a method.
  Object.defineProperty(Subclass, 'prototype', { writable: false });
  made.set(Subclass, construction);
  return keepStatics(named(Subclass as unknown as Class, name), Base);
}

/** The subclasses of `Base`, down to the one with this prototype. */
export function subclassesOf(prototype: object, Base: Class): unknown[] {
  const links = prototypeChain(prototype);
  return links
    .slice(0, Math.max(0, links.indexOf(Base.prototype as object)))
    .map((link) => realOf(getOwnPropertyDescriptor(link, 'constructor')?.value as unknown))
    .filter((Subclass) => !made.has(Subclass as object) || made.get(Subclass as object)!.after);
}

/** Those among them that may do something to the object that `super()` gives them. */
export function activeSubclasses(prototype: object, Base: Class): unknown[] {
  return subclassesOf(prototype, Base).filter((Subclass) => !isInert(Subclass));
}

const verdicts = new WeakMap<object, boolean>();

/** A static `#private` member exists on its own class alone: not on a subclass, nor on a delegate. */
export function needsOwnClass(fn: unknown): boolean {
  if (!isFunction(fn)) return false;
  return getOrCreate(verdicts, fn, () => isMethod(realOf(fn)) && usesPrivateStatics(realOf(fn)));
}

/** Lets the statics of `Base` that use `#private` members work on a class that a tool derived. */
export function keepStatics<C extends object>(Derived: C, Base: object): C {
  for (const owner of prototypeChain(Base).filter(isFunction)) {
    for (const key of ownKeys(owner)) {
      const written = getOwnPropertyDescriptor(realOf(owner), key) ?? {};
      if (findOwner(Derived, key) !== owner || !Object.values(written).some(needsOwnClass))
        continue;
      // Each goes through the owner, which may be another tool's class with work of its own to do.
      const statics = owner as unknown as Members;
      const call = (...args: unknown[]): unknown => apply(statics[key] as Callable, owner, args);
      const member = written.value
        ? { value: copySignature(call, written.value as Callable), writable: true }
        : {
            get: written.get && (() => statics[key]),
            set: written.set && ((value: unknown) => void (statics[key] = value)),
          };
      Object.defineProperty(Derived, key, { ...member, configurable: true });
    }
  }
  return Derived;
}
