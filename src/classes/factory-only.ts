import { getOrCreate } from '../base/bounded.js';
import { checkOptions, checkArgument, FUNCTION, KEY, KEYS, type Check } from '../base/checks.js';
import { delegate } from '../delegate.js';
import { DelegateError, quoteAll, quote } from '../base/errors.js';
import type { CallOp } from '../core/pipeline/plugin.js';
import { isAsync } from '../compat/promises.js';
import {
  isFunction,
  prototypeChain,
  type Callable,
  type Key,
  type Members,
} from '../base/reflect.js';
import { shared } from '../base/shared.js';
import { mayResume } from '../compat/source-text/functions.js';
import { CLASS, unwrapFunction, type Class } from './class.js';
import { guardedClass } from './guarded-class.js';

type StaticMethod<C> = {
  [K in keyof C]: C[K] extends (...args: never) => unknown ? K : never;
}[keyof C];

export interface FactoryOnlyOptions<C> {
  /** The static methods that may make instances. */
  via: StaticMethod<C> | readonly StaticMethod<C>[];
  /** With this callback, `new` is allowed, and the callback is called once for each class. */
  warn?: ((message: string) => unknown) | undefined;
}

const VIA: Check = [
  'the name of a static method, or a list of such names',
  (value) => KEY[1](value) || (KEYS[1](value) && (value as Key[]).length > 0),
];

/** The classes whose factories are running now. */
const runningFactories = shared('factories', [] as Callable[]);

/**
 * Refuses `new` outside the named static factories, or only warns of it.
 *
 * @example
 * export const Connection = factoryOnly(RawConnection, { via: 'open' });
 */
export function factoryOnly<C extends Class>(Class: C, options: FactoryOnlyOptions<C>): C {
  checkArgument('the first argument of factoryOnly()', Class, CLASS);
  checkOptions('factoryOnly', options, { via: VIA, warn: FUNCTION });
  checkArgument('"via" of factoryOnly()', options.via, VIA);
  const via = [options.via].flat() as Key[];
  const missing = via.find((key) => !isFunction((Class as unknown as Members)[key]));
  if (missing !== undefined) {
    throw new DelegateError(
      'UNKNOWN_MEMBER',
      `Cannot use ${quote(missing)} as a factory: the class has no such static method. Name one that it has.`,
    );
  }
  const warned = new WeakSet<object>();

  function guard(newTarget: Callable, make: () => object): object {
    const links = prototypeChain(newTarget.prototype as object);
    if (runningFactories.some((FactoryClass) => links.includes(FactoryClass.prototype as object)))
      return make();
    const message = `Cannot make ${quote(newTarget.name)} with new: it is meant to come from a factory. Call its static ${quoteAll(via)}.`;
    if (!options.warn) throw new DelegateError('FACTORY_ONLY', message);
    if (!warned.has(newTarget)) {
      warned.add(newTarget);
      options.warn(message.replace('Cannot', 'Do not'));
    }
    return make();
  }

  const resumes = new WeakMap<object, boolean>();

  function runFactory(op: CallOp, next: (op: CallOp) => unknown): unknown {
    const FactoryClass = (isFunction(op.thisArg) ? op.thisArg : Class) as Callable;
    // `new` is allowed only until the factory returns, which an async one does at its first `await`.
    // On the class itself `this` is unguarded, so `new this()` still works later. On a subclass,
    // `this` is replaced by a delegate that always allows `new`.
    const mayConstructLater =
      (FactoryClass as object) !== Class &&
      getOrCreate(resumes, op.fn, () => isAsync(op.fn) || mayResume(unwrapFunction(op.fn)));
    const thisArg = mayConstructLater ? alwaysConstructible(FactoryClass) : op.thisArg;
    return allowingNew(FactoryClass, () => next({ ...op, thisArg }));
  }

  return guardedClass(Class, guard, { match: via, call: runFactory });
}

function alwaysConstructible(FactoryClass: Callable): Callable {
  return delegate(FactoryClass, {
    plugins: [{ construct: (op, next) => allowingNew(FactoryClass, () => next(op)) }],
  });
}

function allowingNew<R>(FactoryClass: Callable, run: () => R): R {
  runningFactories.push(FactoryClass);
  try {
    return run();
  } finally {
    runningFactories.pop();
  }
}
