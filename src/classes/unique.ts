import { getOrCreate } from '../base/bounded.js';
import { checkOptions, checkArgument } from '../base/checks.js';
import { KEYING, keysOf, type Keying } from '../base/value-key.js';
import { KeyTree } from '../base/key-tree.js';
import { getPrototypeOf, isObject } from '../base/reflect.js';
import { Finalizer, weakRef, type WeakReference } from '../compat/weak.js';
import { CLASS, type Class } from './class.js';
import { guardedClass, staticsOnSelf, type ConstructGuard } from './guarded-class.js';
import { activeSubclasses } from './subclass.js';

export interface UniqueOptions {
  /** As for `memoize`, but `undefined` is a key too. By default, primitives are compared by value and objects by identity. */
  key?: Keying | undefined;
}

/**
 * A class whose `new` returns the same instance for equal arguments. Instances are held weakly, except
 * in a runtime that has no `WeakRef`.
 *
 * @example
 * const Colour = unique(Rgb);
 * new Colour(0, 0, 0) === new Colour(0, 0, 0); // true
 */
export function unique<C extends Class>(Class: C, options: UniqueOptions = {}): C {
  checkArgument('the first argument of unique()', Class, CLASS);
  checkOptions('unique', options, { key: KEYING });
  type Instances = KeyTree<WeakReference<object>>;
  const trees = new WeakMap<object, Instances>();
  const collected = new Finalizer<Instances>((node) => {
    if (node.value && !node.value.deref()) node.prune();
  });
  const guard = sharingGuard(Class, (prototype, make, args) => {
    const tree = getOrCreate(trees, prototype, (): Instances => new KeyTree());
    const keys = instanceKeysOf(options.key, args);
    const known = tree.find(keys)?.value?.deref();
    if (known) return known;
    const instance = make();
    const node = tree.grow(keys, true);
    node.value = weakRef(instance);
    collected.register(instance, node);
    return instance;
  });
  return guardedClass(Class, guard, staticsOnSelf(Class));
}

/** Precedes the items of an array key, so that the keys `['a']` and `'a'` differ. */
const ARRAY_KEY = Symbol('items');

function instanceKeysOf(keying: Keying | undefined, args: readonly unknown[]): readonly unknown[] {
  const keys = keysOf(keying, args);
  return keying && Array.isArray(keys[0]) ? [ARRAY_KEY, ...(keys[0] as unknown[])] : keys;
}

/**
 * A class with one instance. The arguments of later constructions are ignored.
 *
 * @example
 * const Config = singleton(Settings);
 */
export function singleton<C extends Class>(Class: C): C {
  checkArgument('the argument of singleton()', Class, CLASS);
  const instances = new WeakMap<object, object>();
  const guard = sharingGuard(Class, (prototype, make) => getOrCreate(instances, prototype, make));
  // `static get instance()` may construct the original class, which bypasses the guard.
  const toSingleInstance = (value: unknown): unknown =>
    isObject(value) && getPrototypeOf(value) === Class.prototype
      ? getOrCreate(instances, Class.prototype as object, () => value)
      : value;
  return guardedClass(Class, guard, staticsOnSelf(Class, toSingleInstance));
}

/**
 * A guard that returns shared instances. JavaScript runs the constructor and the fields of a subclass
 * on whatever `super()` returns, which would reset a shared instance. So a subclass that has a
 * constructor or fields gets a new instance each time.
 */
function sharingGuard(
  Class: Class,
  find: (prototype: object, make: () => object, args: readonly unknown[]) => object,
): ConstructGuard {
  const shares = new WeakMap<object, boolean>();
  return (newTarget, make, args) => {
    const prototype = newTarget.prototype as object;
    const isShared = getOrCreate(
      shares,
      prototype,
      () => !activeSubclasses(prototype, Class).length,
    );
    return isShared ? find(prototype, make, args) : make();
  };
}
