import { getOrCreate, setBounded } from '../../base/bounded.js';
import { isObject, kindOf, type Key } from '../../base/reflect.js';
import { bindingOf, bindTo, memberAt, type Binding } from '../../core/wrapper/binding.js';
import { derive, Locator } from '../../core/wrapper/derived.js';
import { fetchMember } from '../../core/wrapper/read.js';
import { unwrapOwn, type Wrapper } from '../../core/wrapper/wrapper.js';
import { cachedChild, canStandFor, markSeen } from './tree.js';

/** The live children of each wrapper, by key. */
const liveChildren = new WeakMap<Wrapper, Map<Key, Wrapper>>();

/**
 * A child that stands for whatever is at its path now. There is one for each path, except where each
 * read returns a new object, as the getter of a query builder may. Then each read has a child of its own.
 */
export function liveChild(parent: Binding, key: Key, value: object): Wrapper {
  const { wrapper } = parent;
  const object = unwrapOwn(wrapper, value) as object;
  const children = getOrCreate(liveChildren, wrapper, () => new Map<Key, Wrapper>());
  const known = children.get(key);
  markSeen(parent, object);
  const again = memberAt(parent, key);
  const isNewAtEachRead = again !== value && again !== memberAt(parent, key);
  if (!isNewAtEachRead && known?.slot.kind === kindOf(object)) return known;

  const values = isNewAtEachRead ? new WeakMap<Binding, unknown>().set(parent, value) : undefined;
  const locator = new LiveLocator(wrapper, key, values);
  const child = derive(wrapper, wrapper.pathTo(key), object, true, locator);
  return isNewAtEachRead ? child : setBounded(children, key, child);
}

class LiveLocator extends Locator {
  readonly #parent: Wrapper;
  readonly #key: Key;
  /** If each read returns a new object: the one object that was read on each binding of the parent. */
  readonly #values: WeakMap<Binding, unknown> | undefined;
  /** The objects whose read the plugins have seen and left unchanged, with the parent they were read on. */
  #seenByPlugins: WeakMap<object, Binding> | undefined;

  constructor(parent: Wrapper, key: Key, values: WeakMap<Binding, unknown> | undefined) {
    super();
    this.#parent = parent;
    this.#key = key;
    this.#values = values;
  }

  locate(key?: Key, quiet?: boolean, chosen?: Binding): Binding | undefined {
    const { wrapper } = this;
    const parent =
      chosen?.wrapper === this.#parent ? chosen : bindingOf(this.#parent, this.#key, quiet);
    if (!parent) return undefined;
    const value = this.#valueBelow(parent);
    const known = wrapper.bindings?.get(value as object);
    if (known !== undefined && known.parent === parent) return known;
    if (!canStandFor(wrapper, parent, value, quiet)) return undefined;
    return bindTo(wrapper, unwrapOwn(wrapper, value) as object, key, quiet, parent, this.#key);
  }

  #valueBelow(parent: Binding): unknown {
    const key = this.#key;
    if (this.#values) return getOrCreate(this.#values, parent, () => this.#fetch(parent));
    const value = memberAt(parent, key);
    // The plugins see the read again only if it returns an object that they have not seen.
    if (!this.wrapper.top.config.interceptsReads || cachedChild(parent, key, value)) return value;
    if (this.#seenByPlugins?.get(value as object) === parent) return value;
    const fetched = this.#fetch(parent);
    if (fetched === value && isObject(value)) {
      (this.#seenByPlugins ??= new WeakMap()).set(value, parent);
    }
    return fetched;
  }

  #fetch(parent: Binding): unknown {
    return fetchMember(parent, this.#key, this.#parent.self);
  }
}
