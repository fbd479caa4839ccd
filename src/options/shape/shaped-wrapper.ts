// The option `shape`. While its source has no target, the delegate answers from a sample of that shape.

import { setBounded } from '../../base/bounded.js';
import { checkArgument } from '../../base/checks.js';
import { DelegateError, quote } from '../../base/errors.js';
import { copyMetadata } from '../../compat/reflect-metadata.js';
import {
  findDescriptor,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFunction,
  isObject,
  prototypeChain,
  copySignature,
  ownKeys,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { earlyMethod, startLoading } from './loading.js';
import { keysIn, prototypesIn, SHAPE, type Shape } from './shape.js';
import { EMPTY_CONFIG, type Config } from '../../core/wrapper/config.js';
import { ProxyWrapper } from '../../core/proxy/proxy-wrapper.js';
import { Slot } from '../../core/target/slot.js';
import { bindingOf } from '../../core/wrapper/binding.js';
import { isQuietKey, read } from '../../core/wrapper/read.js';

const PROTOTYPES = { object: Object, array: Array, function: Function };
const SHOWN = { enumerable: true, configurable: true };

export class ShapedWrapper extends ProxyWrapper {
  /** An instance that was created without its constructor, and has the listed members as its own. */
  readonly #sample: object;
  /** The functions that were returned for methods before there was a target. */
  readonly #methods = new Map<Key, Callable>();

  constructor(slot: Slot, config: Config, shape: Shape) {
    checkArgument('"shape" of delegate()', shape, SHAPE);
    super(slot, config);
    const prototypes = prototypesIn(shape);
    this.#sample = Object.create(prototypes[0] ?? PROTOTYPES[slot.kind].prototype) as object;
    for (const link of prototypes.slice(1).flatMap(prototypeChain)) {
      for (const key of ownKeys(link)) this.#add(key, getOwnPropertyDescriptor(link, key)!);
    }
    this.#addListed(keysIn(shape), prototypes.length > 0);
    this.#wrapGet();
  }

  override reconfigure(config: Config): void {
    super.reconfigure(config);
    this.#wrapGet();
  }

  protected override hasKey(shadow: object, key: Key): boolean {
    if (!this.#isEmpty(key)) return super.hasKey(shadow, key);
    return !!(this.#find(key) ?? permanentIn(shadow, key));
  }

  override ownKeys(shadow: object): Key[] {
    if (!this.#isEmpty()) return super.ownKeys(shadow);
    const keys = [...this.keys(this.#sample), ...ownKeys(shadow)];
    return [...new Set(keys)].filter((key) => this.getOwnPropertyDescriptor(shadow, key));
  }

  override getOwnPropertyDescriptor(shadow: object, key: Key): PropertyDescriptor | undefined {
    if (!this.#isEmpty(key)) return super.getOwnPropertyDescriptor(shadow, key);
    const found = getOwnPropertyDescriptor(this.holder(this.#sample, key), key);
    if (found && 'value' in found) found.value = this.#methodOrValue(key, found.value);
    return permanentIn(shadow, key) ?? found;
  }

  override getPrototypeOf(): object | null {
    return this.#isEmpty() ? getPrototypeOf(this.#sample) : super.getPrototypeOf();
  }

  #isEmpty(key?: Key): boolean {
    return !this.isRevoked && !bindingOf(this, key, true);
  }

  /** A `then` of the shape is left out, or awaiting the delegate would load it. */
  #find(key: Key): PropertyDescriptor | undefined {
    return isQuietKey(key) ? undefined : findDescriptor(this.holder(this.#sample, key), key);
  }

  /** The base class chooses this trap anew whenever the config changes. */
  #wrapGet(): void {
    const { get } = this;
    this.get = (shadow, key, receiver) => {
      if (!this.#isEmpty(key) || permanentIn(shadow, key))
        return get.call(this, shadow, key, receiver);
      if (key === '__proto__') return this.getPrototypeOf();
      const found = this.#find(key);
      // Only the target knows the value of a field or a getter, so reading one loads it.
      return found?.get
        ? get.call(this, shadow, key, receiver)
        : this.#methodOrValue(key, found?.value);
    };
  }

  #methodOrValue(key: Key, value: unknown): unknown {
    const isGeneric = [Object, Function].some(
      ({ prototype }) => value === getOwnPropertyDescriptor(prototype, key)?.value,
    );
    if (!isFunction(value) || key === 'constructor' || isGeneric) return value;
    const known = this.#methods.get(key);
    if (known) return known;
    const method = copySignature(earlyMethod(this, key, value), value);
    copyMetadata(value, method);
    return setBounded(this.#methods, key, method);
  }

  #add(key: Key, descriptor: PropertyDescriptor): void {
    if (key in this.#sample) return;
    Object.defineProperty(this.#sample, key, { ...descriptor, configurable: true });
  }

  /** A class shows its methods, so a plain name beside one is a field. Any other name is a method. */
  #addListed(keys: readonly Key[], hasClass: boolean): void {
    const below = new Map<string, string[]>();
    for (const key of keys) {
      const [, head, rest] = /^([^.]+)\.(.+)$/.exec(typeof key === 'string' ? key : '') ?? [];
      if (head) below.set(head, [...(below.get(head) ?? []), rest!]);
    }
    for (const [key, paths] of below) {
      // It replaces any getter that the class has for this key.
      const value = new ShapedWrapper(this.#slotBelow(key), EMPTY_CONFIG, paths).self;
      Object.defineProperty(this.#sample, key, { value, writable: true, ...SHOWN });
    }
    for (const key of keys) {
      if (key in this.#sample || (typeof key === 'string' && /^[^.]+\../.test(key))) continue;
      if (hasClass) this.#add(key, { get: () => (this.self as Members)[key], ...SHOWN });
      else {
        const value = setBounded(this.#methods, key, earlyMethod(this, key));
        this.#add(key, { value, writable: true, ...SHOWN });
      }
    }
  }

  /** Resolves to whatever is at a key now, so that a child which was read before the load keeps working. */
  #slotBelow(key: string): Slot {
    const find = (): unknown => read(this, key, this.self);
    return new Slot(undefined, {
      kind: 'object',
      load: () => startLoading(this.slot, key),
      ifLoaded: () => (this.#isEmpty(key) ? undefined : [find()].find(isObject)),
      resolve: () => [find()].find(isObject) ?? refuseBelow(key),
    });
  }
}

/** A member of the shadow that must be reported whatever the shape says, such as an array's length. */
function permanentIn(shadow: object, key: Key): PropertyDescriptor | undefined {
  const found = getOwnPropertyDescriptor(shadow, key);
  return found?.configurable === false ? found : undefined;
}

function refuseBelow(key: string): never {
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot use ${quote(key)}: "shape" has a path through it, but the target has no object there. Correct the path.`,
  );
}
