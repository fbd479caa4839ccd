import { getOrCreate } from '../base/bounded.js';
import { checkOptions, checkArgument } from '../base/checks.js';
import { KEYING, keysOf, type Keying } from '../base/value-key.js';
import { KeyTree } from '../base/key-tree.js';
import { getPrototypeOf, isObject } from '../base/reflect.js';
import { CLASS, type Class } from './class.js';
import { guardedClass, staticsOnSelf, type Guard } from './guarded-class.js';
import { activeSubclasses } from './subclass.js';

export interface UniqueOptions {
  /** As for `memoize`, but `undefined` is a key too. By default, primitives are compared by value and objects by identity. */
  key?: Keying | undefined;
}

/**
 * A class that gives the same instance for equal arguments. Instances are held weakly.
 *
 * @example
 * const Colour = unique(Rgb);
 * new Colour(0, 0, 0) === new Colour(0, 0, 0); // true
 */
export function unique<C extends Class>(Class: C, options: UniqueOptions = {}): C {
  checkArgument('the first argument of unique()', Class, CLASS);
  checkOptions('unique', options, { key: KEYING });
  type Instances = KeyTree<WeakRef<object>>;
  const trees = new WeakMap<object, Instances>();
  const collected = new FinalizationRegistry<Instances>((node) => {
    if (node.value && !node.value.deref()) node.prune();
  });
  const guard = sharing(Class, (prototype, make, args) => {
    const tree = getOrCreate(trees, prototype, (): Instances => new KeyTree());
    const keys = keysFor(options.key, args);
    const known = tree.find(keys)?.value?.deref();
    if (known) return known;
    const instance = make();
    const node = tree.grow(keys, true);
    node.value = new WeakRef(instance);
    collected.register(instance, node);
    return instance;
  });
  return guardedClass(Class, guard, staticsOnSelf(Class));
}

/** Keeps the items of a key that is an array apart from a key that equals its only item. */
const ITEMS = Symbol('items');

function keysFor(keying: Keying | undefined, args: readonly unknown[]): readonly unknown[] {
  const keys = keysOf(keying, args);
  return keying && Array.isArray(keys[0]) ? [ITEMS, ...(keys[0] as unknown[])] : keys;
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
  const guard = sharing(Class, (prototype, make) => getOrCreate(instances, prototype, make));
  // `static get instance()` may build on the class as written, where no tool sees the `new`.
  const theOne = (value: unknown): unknown =>
    isObject(value) && getPrototypeOf(value) === Class.prototype
      ? getOrCreate(instances, Class.prototype as object, () => value)
      : value;
  return guardedClass(Class, guard, staticsOnSelf(Class, theOne));
}

/**
 * JavaScript runs a subclass's constructor and fields on whatever `super()` gives. They would wipe a
 * shared instance, so such a subclass gets a fresh one each time.
 */
function sharing(
  Class: Class,
  find: (prototype: object, make: () => object, args: readonly unknown[]) => object,
): Guard {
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
