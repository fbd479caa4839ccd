import { getOrCreate, MAX_NAMES } from '../../base/bounded.js';
import { isObject, type Key } from '../../base/reflect.js';
import { weakRef, type WeakReference } from '../../compat/weak.js';
import { Binding, bindingOf, bindTo, canMove } from '../../core/wrapper/binding.js';
import { derive, Locator } from '../../core/wrapper/derived.js';
import { fetchMember } from '../../core/wrapper/read.js';
import { wrapperBehind, unwrapOwn, type Wrapper } from '../../core/wrapper/wrapper.js';
import { cacheChild, cachedChild, canStandFor, markSeen } from './tree.js';

/** A child that stays with its object while the root is the same, and finds its path on any other root. */
export function clientChild(parent: Binding, key: Key, object: object): Wrapper {
  const { wrapper } = parent;
  const child = new ClientLocator(wrapper, key).createChild(parent, wrapper.pathTo(key), object);
  if (wrapper.binding === parent && !wrapperBehind(object)) keepBinding(child);
  return child;
}

/** For each top, the children that store their only binding. Any beyond `MAX_NAMES` look it up at each use. */
const childrenWithBinding = new WeakMap<Wrapper, WeakReference<Wrapper>[]>();

function keepBinding(child: Wrapper): void {
  const children = getOrCreate(childrenWithBinding, child.top, () => []);
  if (children.length >= MAX_NAMES) return;
  children.push(weakRef(child));
  child.binding = bindingOf(child);
}

/** Makes the children of a revoked top throw, and releases their objects. */
export function dropBindings(top: Wrapper): void {
  for (const reference of childrenWithBinding.get(top) ?? []) {
    const child = reference.deref();
    if (child) child.binding = undefined;
  }
}

export class ClientLocator extends Locator {
  protected readonly key: Key;
  readonly #parent: Wrapper;
  /** The child's binding below each binding of its parent. An entry dies with that root. */
  readonly #below = new WeakMap<Binding, Binding>();
  /** Whether one of its objects has been a wrapper, which may switch by itself. */
  #overWrappers = false;

  constructor(parent: Wrapper, key: Key) {
    super();
    this.#parent = parent;
    this.key = key;
  }

  createChild(parent: Binding, path: string, object: object): Wrapper {
    const child = derive(this.#parent, path, object, canMove(parent), this);
    this.#bind(parent, object);
    return child;
  }

  /** A locator that finds the same child below another parent. */
  copyFor(parent: Wrapper): ClientLocator {
    return new ClientLocator(parent, this.key);
  }

  locate(key?: Key, quiet?: boolean, chosen?: Binding): Binding | undefined {
    const parent =
      chosen?.wrapper === this.#parent ? chosen : bindingOf(this.#parent, this.key, quiet);
    if (parent === undefined) return undefined;
    const known = this.#below.get(parent);
    if (known) return this.#throughWrapper(known, key, quiet);
    const value = this.find(parent);
    if (!canStandFor(this.wrapper, parent, value, quiet)) return undefined;
    return this.#throughWrapper(this.#bind(parent, value), key, quiet);
  }

  override bindBelow(parent: Binding, _: Key, key?: Key): Binding | undefined {
    let known = this.#below.get(parent);
    if (!known) {
      const value = this.find(parent);
      if (!isObject(value)) return undefined;
      known = this.#bind(parent, value);
    }
    return this.#throughWrapper(known, key, false);
  }

  /** Finds the child's object below a parent that it has not been on before. */
  protected find(parent: Binding): unknown {
    const value = fetchMember(parent, this.key, parent.wrapper.self);
    // A later read of the same object returns this child.
    if (isObject(value) && this.wrapper.slot.canChange && !cachedChild(parent, this.key, value)) {
      cacheChild(parent, this.key, value, this.wrapper);
    }
    return value;
  }

  #bind(parent: Binding, value: object): Binding {
    const object = unwrapOwn(this.wrapper, value) as object;
    const binding = new Binding(this.wrapper, object, undefined, parent, this.key);
    markSeen(parent, object);
    this.#below.set(parent, binding);
    if (wrapperBehind(object)) this.#overWrappers = true;
    return binding;
  }

  #throughWrapper(binding: Binding, key?: Key, quiet?: boolean): Binding | undefined {
    if (!this.#overWrappers || !wrapperBehind(binding.object)) return binding;
    return bindTo(this.wrapper, binding.object, key, quiet, binding.parent, this.key);
  }
}
