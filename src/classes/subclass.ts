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
import { usesPrivateStatics } from '../compat/source-text/minified-private.js';
import { isInert } from '../compat/source-text/subclasses.js';
import {
  constructedInstance,
  findOwner,
  isMethod,
  withName,
  newTargetOf,
  unwrapFunction,
  type Class,
} from './class.js';

/** What the constructor of a subclass does around its `super()`. */
export interface ConstructorHooks {
  /** Returns the arguments for the base class. */
  before?(args: unknown[], newTarget: Callable): unknown[];
  after?(instance: object, args: unknown[], newTarget: Callable): void;
}

/** The subclasses that `subclassOf` made, each with its hooks. */
const toolSubclasses = shared('subclasses', new WeakMap<object, ConstructorHooks>());

/** Like `class extends Base`, but written as a function, so that an ES5 subclass can call it. */
export function subclassOf(Base: Class, name: string, hooks: ConstructorHooks = {}): Class {
  const isCallable =
    toolSubclasses.has(unwrapFunction(Base)) ||
    getOwnPropertyDescriptor(Base, 'prototype')?.writable;

  function Subclass(this: unknown, ...args: unknown[]): object {
    const newTarget = (new.target as Callable | undefined) ?? newTargetOf(this, Subclass);
    if (!newTarget)
      throw new TypeError(`Class constructor ${name} cannot be invoked without 'new'`);
    const passed = hooks.before?.(args, newTarget) ?? args;
    const instance =
      new.target || !isCallable
        ? (Reflect.construct(Base, passed, newTarget) as object)
        : constructedInstance(apply(Base as unknown as Callable, this, passed), this);
    hooks.after?.(instance, args, newTarget);
    return instance;
  }

  Object.setPrototypeOf(Subclass, Base);
  Object.setPrototypeOf(Subclass.prototype, Base.prototype as object);
  // A delegate distinguishes a class from a method by its read-only `prototype`.
  Object.defineProperty(Subclass, 'prototype', { writable: false });
  toolSubclasses.set(Subclass, hooks);
  return forwardPrivateStatics(withName(Subclass as unknown as Class, name), Base);
}

/** The classes between `prototype` and `Base`, except generated ones that never touch an instance. */
export function subclassesOf(prototype: object, Base: Class): unknown[] {
  const links = prototypeChain(prototype);
  return links
    .slice(0, Math.max(0, links.indexOf(Base.prototype as object)))
    .map((link) => unwrapFunction(getOwnPropertyDescriptor(link, 'constructor')?.value as unknown))
    .filter(
      (Subclass) =>
        !toolSubclasses.has(Subclass as object) || toolSubclasses.get(Subclass as object)!.after,
    );
}

/** The classes between `prototype` and `Base` that may change the object that `super()` returns. */
export function activeSubclasses(prototype: object, Base: Class): unknown[] {
  return subclassesOf(prototype, Base).filter((Subclass) => !isInert(Subclass));
}

const privateStaticUsers = new WeakMap<object, boolean>();

/** Whether a static method uses a static `#private` member, which no subclass or delegate has. */
export function needsDeclaringClass(fn: unknown): boolean {
  if (!isFunction(fn)) return false;
  return getOrCreate(
    privateStaticUsers,
    fn,
    () => isMethod(unwrapFunction(fn)) && usesPrivateStatics(unwrapFunction(fn)),
  );
}

/** Lets the statics of `Base` that use `#private` members work on a class that a tool derived. */
export function forwardPrivateStatics<C extends object>(Derived: C, Base: object): C {
  for (const owner of prototypeChain(Base).filter(isFunction)) {
    for (const key of ownKeys(owner)) {
      const original = getOwnPropertyDescriptor(unwrapFunction(owner), key) ?? {};
      if (findOwner(Derived, key) !== owner || !Object.values(original).some(needsDeclaringClass))
        continue;
      // Forward to `owner`, not to the original, since `owner` may be the result of another tool.
      const statics = owner as unknown as Members;
      const call = (...args: unknown[]): unknown => apply(statics[key] as Callable, owner, args);
      const member = original.value
        ? { value: copySignature(call, original.value as Callable), writable: true }
        : {
            get: original.get && (() => statics[key]),
            set: original.set && ((value: unknown) => void (statics[key] = value)),
          };
      Object.defineProperty(Derived, key, { ...member, configurable: true });
    }
  }
  return Derived;
}
