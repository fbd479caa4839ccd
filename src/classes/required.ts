import { demand, KEYS } from '../core/base/checks.js';
import { DelegateError, list, quote } from '../core/base/errors.js';
import { findDescriptor, toKey, type Key } from '../core/base/reflect.js';
import { CLASS, CONSTRUCTOR, guardedClass, sourceBetween, type Class } from './class.js';

/**
 * A class whose instances must have these members after construction.
 *
 * @example
 * const Job = required(BaseJob, ['name', 'run']);
 */
export function required<C extends Class>(
  Class: C,
  keys: readonly (keyof InstanceType<C> | (string & {}))[],
): C {
  demand('the first argument of required()', Class, CLASS);
  demand('the keys of required()', keys, KEYS);
  const names = keys.map(toKey);

  return guardedClass(Class, (op, next) => {
    const instance = next(op);
    const missing = names.filter((key) => {
      const descriptor = findDescriptor(instance, key);
      return !descriptor?.get && descriptor?.value === undefined;
    });
    if (!missing.length) return instance;
    // A subclass sets its own members only after this point, and no hook runs later.
    const source = sourceBetween(op.newTarget, Class);
    const mayFollow = (key: Key): boolean =>
      CONSTRUCTOR.test(source) || source.includes(typeof key === 'symbol' ? '[' : key);
    const never = missing.filter((key) => !mayFollow(key));
    if (never.length) throw lacks(op.newTarget.name, never);
    for (const key of missing) awaitMember(instance, key, op.newTarget.name);
    return instance;
  });
}

/** Stands in for a member until it is set, and fails the first read before that. */
function awaitMember(instance: object, key: Key, name: string): void {
  Reflect.defineProperty(instance, key, {
    configurable: true,
    enumerable: false,
    get() {
      throw lacks(name, [key]);
    },
    set(value: unknown) {
      Object.defineProperty(instance, key, { value, writable: true, enumerable: true });
    },
  });
}

function lacks(name: string, keys: readonly unknown[]): DelegateError {
  return new DelegateError(
    'MISSING_MEMBER',
    `Cannot use this ${quote(name)}: it lacks ${list(keys)}. Set that in the constructor, or declare it in the class.`,
  );
}
