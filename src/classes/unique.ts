import { entryOf } from '../core/base/bounded.js';
import { checkOptions, demand } from '../core/base/checks.js';
import { KEYING, keysOf, type Keying } from '../core/base/value-key.js';
import { KeyTree } from '../core/base/key-tree.js';
import type { ConstructOp } from '../core/pipeline/plugin.js';
import { ownKeys } from '../core/base/reflect.js';
import { CLASS, CONSTRUCTOR, guardedClass, sourceBetween, type Class } from './class.js';

export interface UniqueOptions {
  /** As for `memoize`. By default, primitives are compared by value and objects by identity. */
  key?: Keying | undefined;
}

/** An instance that was made, and how many own keys its base class gave it. */
interface Made {
  readonly instance: { deref(): object | undefined };
  readonly keys: number;
}

/**
 * A class that gives the same instance for equal arguments. Instances are held weakly.
 *
 * @example
 * const Colour = unique(Rgb);
 * new Colour(0, 0, 0) === new Colour(0, 0, 0); // true
 */
export function unique<C extends Class>(Class: C, options: UniqueOptions = {}): C {
  demand('the first argument of unique()', Class, CLASS);
  checkOptions('unique', options, { key: KEYING });
  const collected = new FinalizationRegistry<KeyTree<Made>>((node) => {
    if (node.value && !node.value.instance.deref()) node.prune();
  });
  return sharing(
    Class,
    (args) => keysOf(options.key, args),
    (instance, node) => (collected.register(instance, node), new WeakRef(instance)),
  );
}

/**
 * A class with one instance. The arguments of later constructions are ignored.
 *
 * @example
 * const Config = singleton(Settings);
 */
export function singleton<C extends Class>(Class: C): C {
  demand('the argument of singleton()', Class, CLASS);
  return sharing(
    Class,
    () => [],
    (instance) => ({ deref: () => instance }),
  );
}

function sharing<C extends Class>(
  Class: C,
  keysFor: (args: readonly unknown[]) => readonly unknown[],
  hold: (instance: object, node: KeyTree<Made>) => Made['instance'],
): C {
  const trees = new WeakMap<object, KeyTree<Made>>();
  return guardedClass(Class, (op, next) => {
    const tree = entryOf(trees, op.newTarget, () => new KeyTree<Made>());
    const keys = keysFor(op.args);
    const made = tree.find(keys)?.value;
    const known = made?.instance.deref();
    if (known && !wouldRunAgain(op, Class, known, made!)) return known;
    const instance = next(op);
    const node = tree.grow(keys, true);
    node.value = { instance: hold(instance, node), keys: ownKeys(instance).length };
    return instance;
  });
}

/** JavaScript runs a subclass's constructor and fields on whatever `super()` gives, shared or not. */
function wouldRunAgain(
  { newTarget, fn }: ConstructOp,
  Class: Class,
  instance: object,
  made: Made,
): boolean {
  if (newTarget === fn) return false;
  const source = sourceBetween(newTarget, Class);
  return CONSTRUCTOR.test(source) || source.includes('#') || ownKeys(instance).length !== made.keys;
}
