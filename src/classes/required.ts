import { getOrCreate } from '../base/bounded.js';
import { checkArgument, KEYS } from '../base/checks.js';
import { prototypeChain, toKey, type Callable, type Key } from '../base/reflect.js';
import { functionsOf, handlingOf, type Handling } from '../compat/source-text.js';
import { awaitMember, awaitOverride, isMissing, lacks } from './awaited.js';
import { CLASS, isMethod, type Class } from './class.js';
import { guardedClass, staticsOnSelf } from './guarded-class.js';
import { subclassesOf } from './subclass.js';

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
  checkArgument('the first argument of required()', Class, CLASS);
  checkArgument('the keys of required()', keys, KEYS);
  const names = keys.map(toKey);
  const known = new WeakMap<object, Map<Key, Handling>>();

  function handlingsFor(prototype: object): Map<Key, Handling> {
    const subclasses = subclassesOf(prototype, Class);
    const links = subclasses.length ? prototypeChain(prototype) : [];
    const methods = links.flatMap((link) =>
      functionsOf(link).filter((fn) => isMethod(fn) && fn.prototype !== link),
    );
    return new Map(names.map((key) => [key, handlingOf(subclasses, methods, key)]));
  }

  function guard({ name, prototype }: Callable, make: () => object): object {
    const instance = make();
    // A subclass sets its own members only after this point, and no hook runs later.
    const handlings = getOrCreate(known, prototype as object, () =>
      handlingsFor(prototype as object),
    );
    const never = names.filter((key) => {
      const { sets, empties } = handlings.get(key)!;
      return empties || (!sets && isMissing(instance, key));
    });
    if (never.length) throw lacks(name, never);
    for (const [key, handling] of handlings) {
      if (isMissing(instance, key)) awaitMember(instance, key, name, handling);
      else if (handling.assigns) awaitOverride(instance, key, name, handling);
    }
    return instance;
  }

  return guardedClass(Class, guard, staticsOnSelf(Class));
}
