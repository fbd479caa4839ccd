// A delegate with a `shape`. While it has no target, it answers from a blank object of that shape.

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
import { NO_RULES, type Rules } from '../../core/wrapper/config.js';
import { ProxyWrapper } from '../../core/proxy/proxy-wrapper.js';
import { Slot } from '../../core/target/slot.js';
import { HIDDEN } from '../../core/wrapper/wrapper.js';
import { bindingOf } from '../../core/wrapper/binding.js';
import { isQuiet, read } from '../../core/wrapper/read.js';

const PROTOTYPES = { object: Object, array: Array, function: Function };
const SHOWN = { enumerable: true, configurable: true };

export class ShapedWrapper extends ProxyWrapper {
  /** An instance that no constructor has made, with the listed members as its own. */
  readonly #blank: object;
  /** What has been handed out for the methods of classes and of the extension. */
  readonly #methods = new Map<Key, Callable>();

  constructor(slot: Slot, rules: Rules, shape: Shape) {
    checkArgument('"shape" of delegate()', shape, SHAPE);
    super(slot, rules);
    const prototypes = prototypesIn(shape);
    this.#blank = Object.create(prototypes[0] ?? PROTOTYPES[slot.kind].prototype) as object;
    for (const link of prototypes.slice(1).flatMap(prototypeChain)) {
      for (const key of ownKeys(link)) this.#add(key, getOwnPropertyDescriptor(link, key)!);
    }
    this.#addListed(keysIn(shape), prototypes.length > 0);
    this.#wrapGet();
  }

  override adopt(rules: Rules): void {
    super.adopt(rules);
    this.#wrapGet();
  }

  protected override shows(standIn: object, key: Key): boolean {
    if (!this.#isEmpty(key)) return super.shows(standIn, key);
    return !!(this.#find(key) ?? fixedIn(standIn, key));
  }

  override ownKeys(standIn: object): Key[] {
    if (!this.#isEmpty()) return super.ownKeys(standIn);
    const keys = [this.#blank, this.extension?.members ?? HIDDEN, standIn].flatMap(ownKeys);
    return [...new Set(keys)].filter((key) => this.getOwnPropertyDescriptor(standIn, key));
  }

  override getOwnPropertyDescriptor(standIn: object, key: Key): PropertyDescriptor | undefined {
    if (!this.#isEmpty(key)) return super.getOwnPropertyDescriptor(standIn, key);
    const found = getOwnPropertyDescriptor(this.holder(this.#blank, key), key);
    if (found && 'value' in found) found.value = this.#present(key, found.value);
    return fixedIn(standIn, key) ?? found;
  }

  override getPrototypeOf(): object | null {
    return this.#isEmpty() ? getPrototypeOf(this.#blank) : super.getPrototypeOf();
  }

  #isEmpty(key?: Key): boolean {
    return !this.isRevoked && !bindingOf(this, key, true);
  }

  /** A `then` of the shape is left out, or awaiting the delegate would load it. */
  #find(key: Key): PropertyDescriptor | undefined {
    return isQuiet(key) ? undefined : findDescriptor(this.holder(this.#blank, key), key);
  }

  /** The base class chooses this trap anew whenever the rules change. */
  #wrapGet(): void {
    const { get } = this;
    this.get = (standIn, key, receiver) => {
      if (!this.#isEmpty(key) || fixedIn(standIn, key))
        return get.call(this, standIn, key, receiver);
      if (key === '__proto__') return this.getPrototypeOf();
      const found = this.#find(key);
      // Only the target knows the value of a field or a getter, so reading one is a use.
      return found?.get ? get.call(this, standIn, key, receiver) : this.#present(key, found?.value);
    };
  }

  #present(key: Key, value: unknown): unknown {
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
    if (key in this.#blank) return;
    Object.defineProperty(this.#blank, key, { ...descriptor, configurable: true });
  }

  /** A class shows its methods, so a plain name beside one is a field. Any other name is a method. */
  #addListed(keys: readonly Key[], hasClass: boolean): void {
    const below = new Map<string, string[]>();
    for (const key of keys) {
      const [, head, rest] = /^([^.]+)\.(.+)$/.exec(typeof key === 'string' ? key : '') ?? [];
      if (head) below.set(head, [...(below.get(head) ?? []), rest!]);
    }
    for (const [key, paths] of below) {
      // It takes the place of a getter that the class has for it.
      const value = new ShapedWrapper(this.#slotBelow(key), NO_RULES, paths).self;
      Object.defineProperty(this.#blank, key, { value, writable: true, ...SHOWN });
    }
    for (const key of keys) {
      if (key in this.#blank || (typeof key === 'string' && /^[^.]+\../.test(key))) continue;
      if (hasClass) this.#add(key, { get: () => (this.self as Members)[key], ...SHOWN });
      else {
        const value = setBounded(this.#methods, key, earlyMethod(this, key));
        this.#add(key, { value, writable: true, ...SHOWN });
      }
    }
  }

  /** Stands for whatever is at a key now, so that a child which is kept from start-up goes on working. */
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

/** What the engine holds the stand-in to, whatever the shape says: an array's length, for one. */
function fixedIn(standIn: object, key: Key): PropertyDescriptor | undefined {
  const found = getOwnPropertyDescriptor(standIn, key);
  return found?.configurable === false ? found : undefined;
}

function refuseBelow(key: string): never {
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot use ${quote(key)}: "shape" has a path through it, but the target has no object there. Correct the path.`,
  );
}
