import { entryOf, remember } from '../base/bounded.js';
import { Handler } from '../proxy/handler.js';
import { wrappings, type Layer } from './layer.js';
import { kindOf, type Kind } from '../base/reflect.js';
import { Slot, type Supplier } from '../target/slot.js';

/**
 * The children of one root. A child reaches its object only through here, so a root that drops its
 * family lets go of all of them.
 */
export interface Family {
  /** By the root's target at the time, then by object, then by path. */
  readonly children: WeakMap<object, WeakMap<object, Map<string, object>>>;
  readonly ties: WeakMap<Supplier, readonly [target: object, origin: object]>;
}

/** The delegate for an object that was reached from `origin` by `path`. */
export function childOf(parent: Layer, origin: object, path: string, value: object): object {
  const { root } = parent;
  const target = ownValue(root, value) as object;
  if (target === root.self) return target;
  const family = (root.family ??= { children: new WeakMap(), ties: new WeakMap() });
  const byPath = entryOf(entryOf(family.children, origin, newWeakMap), target, newMap);
  const known = byPath.get(path);
  if (known) return known;
  const supplier = tieTo(root, kindOf(target));
  family.ties.set(supplier, [target, origin]);
  const child = new Handler(new Slot(undefined, supplier), root.rules, root, path);
  return remember(byPath, path, child.self);
}

const newWeakMap = (): WeakMap<object, Map<string, object>> => new WeakMap();
const newMap = (): Map<string, object> => new Map();

function tieTo(root: Layer, kind: Kind): Supplier {
  const tie = (): readonly object[] => root.family?.ties.get(supplier) ?? [];
  const supplier: Supplier = {
    kind,
    fixed: true,
    // A tie is gone only once the root is revoked, and then the root's slot throws.
    resolve: (key) => tie()[0] ?? root.slot.resolve(key),
    peek: () => tie()[0],
    origin: () => tie()[1]!,
  };
  return supplier;
}

/** The real value behind a child or method wrapper of the same tree. Anything else stays. */
export function ownValue(layer: Layer, value: unknown): unknown {
  const wrapping = wrappings.get(value as object);
  return wrapping?.root === layer.root && wrapping !== layer.root ? wrapping.unwrap() : value;
}
