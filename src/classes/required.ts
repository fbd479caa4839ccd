import { getOrCreate } from '../base/bounded.js';
import { checkArgument, KEYS } from '../base/checks.js';
import { prototypeChain, toKey, type Callable, type Key } from '../base/reflect.js';
import { ownFunctionsOf } from '../compat/source-text/originals.js';
import { usageOf, type MemberUsage } from '../compat/source-text/subclasses.js';
import { expectMember, watchOverride, isMissing, missingMemberError } from './pending-members.js';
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
  const known = new WeakMap<object, Map<Key, MemberUsage>>();

  function usagesFor(prototype: object): Map<Key, MemberUsage> {
    const subclasses = subclassesOf(prototype, Class);
    const links = subclasses.length ? prototypeChain(prototype) : [];
    const methods = links.flatMap((link) =>
      ownFunctionsOf(link).filter((fn) => isMethod(fn) && fn.prototype !== link),
    );
    return new Map(names.map((key) => [key, usageOf(subclasses, methods, key)]));
  }

  function guard({ name, prototype }: Callable, make: () => object): object {
    const instance = make();
    // A subclass sets its own members only after this point, and no hook runs later.
    const usages = getOrCreate(known, prototype as object, () => usagesFor(prototype as object));
    const neverSet = names.filter((key) => {
      const { maySet, onlyDeclares } = usages.get(key)!;
      return onlyDeclares || (!maySet && isMissing(instance, key));
    });
    if (neverSet.length) throw missingMemberError(name, neverSet);
    for (const [key, usage] of usages) {
      if (isMissing(instance, key)) expectMember(instance, key, name, usage);
      else if (usage.assignsInConstructor) watchOverride(instance, key, name, usage);
    }
    return instance;
  }

  return guardedClass(Class, guard, staticsOnSelf(Class));
}
