import {
  findDescriptor,
  isFunction,
  isNative,
  prototypeChain,
  type Callable,
} from '../base/reflect.js';
import { mirrorMetadata } from '../compat/reflect-metadata.js';
import { callsSuper } from '../compat/source-text/private-members.js';
import { delegate, type CallOp, type GetOp, type Plugin } from '../contract.js';
import {
  constructedInstance,
  newTargetOf,
  unwrapFunction,
  recordOriginal,
  type Class,
} from './class.js';
import { needsDeclaringClass } from './subclass.js';

/** Returns the result of a `new`, or throws. `make` runs the constructor of the class. */
export type ConstructGuard = (
  newTarget: Callable,
  make: () => object,
  args: readonly unknown[],
) => object;

/** A delegate of a class. Every `new` of the class or of a subclass goes through `guard`. */
export function guardedClass<C extends Class>(Class: C, guard: ConstructGuard, statics: Plugin): C {
  const runGuard: ConstructGuard = (newTarget, make, args) => {
    copyMetadataBack?.();
    copyMetadataBack = undefined;
    return guard(newTarget, make, args);
  };
  const construction: Plugin = {
    match: '',
    construct: (op, next) => runGuard(op.newTarget, () => next(op), op.args),
    call(op, next) {
      const newTarget = newTargetOf(op.thisArg, Class);
      return newTarget
        ? runGuard(newTarget, () => constructedInstance(next(op), op.thisArg), op.args)
        : next(op);
    },
  };
  const guarded = recordOriginal(delegate(Class, { plugins: [construction, statics] }) as C, Class);
  let copyMetadataBack: (() => void) | undefined = mirrorMetadata(Class, guarded);
  return guarded;
}

/**
 * A plugin that runs static methods and getters with the delegate as `this`, so that `new this()` goes
 * through the guard. `mapResult` may replace the result of a getter, or of a call with no arguments.
 */
export function staticsOnSelf(
  Class: Class,
  mapResult = (value: unknown): unknown => value,
): Plugin {
  const real = unwrapFunction(Class);
  // A built-in such as `Array.from` fills what it constructs, and must not get a shared instance.
  const extendsBuiltIn = prototypeChain(real).some(
    (link) => isFunction(link) && link.prototype && isNative(unwrapFunction(link)),
  );
  const takesSelf = (fn: unknown): boolean =>
    !isNative(fn) && !needsDeclaringClass(fn) && !(extendsBuiltIn && callsSuper(fn));
  const onSelf = <O extends GetOp | CallOp>(op: O, fn: unknown): O =>
    op.thisArg === Class && takesSelf(unwrapFunction(fn)) ? { ...op, thisArg: op.self } : op;

  return {
    get(op, next) {
      const getter = findDescriptor(real, op.key)?.get;
      return getter ? mapResult(next(onSelf(op, getter))) : next(op);
    },
    call(op, next) {
      const result = next(onSelf(op, op.fn));
      return op.args.length ? result : mapResult(result);
    },
  };
}
