import {
  findDescriptor,
  isFunction,
  isNative,
  prototypeChain,
  type Callable,
} from '../base/reflect.js';
import { callsSuper } from '../compat/source-text.js';
import { delegate, type CallOp, type GetOp, type Plugin } from '../contract.js';
import { builtBy, newTargetOf, realOf, standFor, type Class } from './class.js';
import { lendMetadata } from './metadata.js';
import { needsOwnClass } from './subclass.js';

/** Decides what a construction gives. `make` runs the class's constructor. */
export type Guard = (newTarget: Callable, make: () => object, args: readonly unknown[]) => object;

/** A delegate of a class, whose constructions pass `guard`, those of its subclasses too. */
export function guardedClass<C extends Class>(Class: C, guard: Guard, statics: Plugin): C {
  const pass: Guard = (newTarget, make, args) => {
    handDown?.();
    handDown = undefined;
    return guard(newTarget, make, args);
  };
  const construction: Plugin = {
    match: '',
    construct: (op, next) => pass(op.newTarget, () => next(op), op.args),
    call(op, next) {
      const newTarget = newTargetOf(op.thisArg, Class);
      return newTarget ? pass(newTarget, () => builtBy(next(op), op.thisArg), op.args) : next(op);
    },
  };
  const guarded = standFor(delegate(Class, { plugins: [construction, statics] }) as C, Class);
  let handDown: (() => void) | undefined = lendMetadata(Class, guarded);
  return guarded;
}

/**
 * Gives static methods and getters the delegate as `this`, so that `new this()` passes the guard.
 * `handOut` sees what a getter gives, or a method that was called with no arguments.
 */
export function staticsOnSelf(Class: Class, handOut = (value: unknown): unknown => value): Plugin {
  const real = realOf(Class);
  // A built-in such as `Array.from` fills what it constructs, and must not get a shared instance.
  const extendsBuiltIn = prototypeChain(real).some(
    (link) => isFunction(link) && link.prototype && isNative(realOf(link)),
  );
  const takesSelf = (fn: unknown): boolean =>
    !isNative(fn) && !needsOwnClass(fn) && !(extendsBuiltIn && callsSuper(fn));
  const redirect = <O extends GetOp | CallOp>(op: O, fn: unknown): O =>
    op.thisArg === Class && takesSelf(realOf(fn)) ? { ...op, thisArg: op.self } : op;

  return {
    get(op, next) {
      const getter = findDescriptor(real, op.key)?.get;
      return getter ? handOut(next(redirect(op, getter))) : next(op);
    },
    call(op, next) {
      const result = next(redirect(op, op.fn));
      return op.args.length ? result : handOut(result);
    },
  };
}
