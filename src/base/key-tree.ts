import { weakRef, type WeakReference } from '../compat/weak.js';
import { isObject } from './reflect.js';

/** A Map takes 0 and -0 for one key, but a function can distinguish them. */
const NEGATIVE_ZERO = Symbol('-0');

function distinct(key: unknown): unknown {
  return key === 0 && Object.is(key, -0) ? NEGATIVE_ZERO : key;
}

/**
 * A tree that finds a value by a list of keys: primitives by value, objects by identity. It builds
 * no string, which would cost more than many of the calls that it saves.
 */
export class KeyTree<V> {
  value: V | undefined;
  #children: Map<unknown, KeyTree<V>> | undefined;
  /** The children under objects, in a weak tree. */
  #weakChildren: WeakMap<object, KeyTree<V>> | undefined;
  #size = 0;
  #removed = 0;
  readonly #parent: KeyTree<V> | undefined;
  /** This node's key in its parent. In a weak tree, an object is behind a weak reference. */
  readonly #key: unknown;

  constructor(parent?: KeyTree<V>, key?: unknown) {
    this.#parent = parent;
    this.#key = key;
  }

  child(key: unknown): KeyTree<V> | undefined {
    return this.#children?.get(distinct(key)) ?? this.#weakChildren?.get(key as object);
  }

  find(keys: readonly unknown[]): KeyTree<V> | undefined {
    let node = keys.length === 0 ? this : this.child(keys[0]);
    for (let index = 1; index < keys.length; index++) node = node?.child(keys[index]);
    return node;
  }

  /** The node for `keys`, made if need be. With `weak`, it keeps no object among them alive. */
  grow(keys: readonly unknown[], weak = false): KeyTree<V> {
    return keys.reduce<KeyTree<V>>((node, key) => node.child(key) ?? node.#add(key, weak), this);
  }

  /** The values at this node and below it, in a tree that is not weak. */
  values(): V[] {
    const nodes: KeyTree<V>[] = [this];
    for (const node of nodes) node.#children?.forEach((child) => nodes.push(child));
    return nodes.flatMap(({ value }) => (value === undefined ? [] : [value]));
  }

  /** Drops the value, and every node that served only it. */
  prune(): void {
    this.value = undefined;
    // A loop, since a call may have more arguments than the stack has frames.
    let node = this.#detach();
    while (node) node = node.#detach();
  }

  /** Takes this node out of its parent if it has no value and no children, and then returns the parent. */
  #detach(): KeyTree<V> | undefined {
    const parent = this.#parent;
    if (!parent || this.#size > 0 || this.value !== undefined) return undefined;
    if (!parent.#children?.delete(this.#key)) {
      parent.#weakChildren?.delete((this.#key as WeakReference<object>).deref()!);
    }
    parent.#size--;
    // V8 links each outgrown table of a Map to the next, so one old table keeps all later ones alive.
    if (++parent.#removed > parent.#size + 32) {
      parent.#children &&= new Map(parent.#children);
      parent.#removed = 0;
    }
    return parent;
  }

  #add(given: unknown, weak: boolean): KeyTree<V> {
    const key = distinct(given);
    const isWeak = weak && isObject(key);
    const node = new KeyTree(this, isWeak ? weakRef(key) : key);
    if (isWeak) (this.#weakChildren ??= new WeakMap()).set(key, node);
    else (this.#children ??= new Map()).set(key, node);
    this.#size++;
    return node;
  }
}
