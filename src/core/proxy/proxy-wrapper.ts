import {
  getPrototypeOf,
  isExtensible,
  ownKeys,
  type Callable,
  type Key,
} from '../../base/reflect.js';
import { NO_RULES, type Rules } from '../wrapper/config.js';
import type { Slot } from '../target/slot.js';
import { callItself, instantiate, type Method } from '../wrapper/call.js';
import { Wrapper, registry } from '../wrapper/wrapper.js';
import { ownValue } from '../../options/children/nested.js';
import { bindingOf, type Binding } from '../wrapper/binding.js';
import { directGet, isQuiet, read, readAt, shapedGet } from '../wrapper/read.js';
import { assign, directSet, remove, reshape, write } from '../wrapper/write.js';
import {
  agrees,
  describe,
  keepsPrototype,
  lock,
  pinned,
  refuseLock,
  standInFor,
} from './invariants.js';
import { wrapperFor } from './method-wrapper.js';

type GetTrap = (this: ProxyWrapper, standIn: object, key: Key, receiver: unknown) => unknown;
type SetTrap = (
  this: ProxyWrapper,
  standIn: object,
  key: Key,
  value: unknown,
  receiver: unknown,
) => boolean;

/** A layer that is also the handler of its Proxy. */
export class ProxyWrapper extends Wrapper implements ProxyHandler<object> {
  /** Whether the stand-in holds anything that reads and writes must agree with. */
  pins = false;
  // The two hot traps are chosen per delegate: one trap that tests flags costs half as much again.
  // They come last, since the engine searches a handler from its end.
  set: SetTrap = generalSet;
  get: GetTrap = generalGet;

  constructor(slot: Slot, rules: Rules, top?: Wrapper, path?: string) {
    super(slot, rules, top, path);
    this.self = new Proxy(standInFor(slot), this);
    registry.addProxy(this.self);
    this.#chooseTraps();
  }

  branch(slot: Slot, path: string): ProxyWrapper {
    return new ProxyWrapper(slot, this.top.rules, this.top, path);
  }

  wrap(method: Method, fn: Callable): Callable {
    return wrapperFor(method, fn, plainDelegate);
  }

  readAt(binding: Binding, key: Key, receiver: unknown): unknown {
    return readAt(binding, key, receiver);
  }

  forwards(): boolean {
    return true;
  }

  override adopt(rules: Rules): void {
    super.adopt(rules);
    this.#chooseTraps();
  }

  pin(): void {
    this.pins = true;
    this.#chooseTraps();
  }

  #chooseTraps(): void {
    const free = this.top === this && !this.pins;
    const { simpleGet, shapes } = this.rules;
    this.get = !free || !simpleGet ? generalGet : shapes ? shapedGet : directGet;
    this.set = free && this.rules.directSet ? directSet : generalSet;
  }

  has(standIn: object, key: Key): boolean {
    // Without `deep`, the Proxy of a method is that method and no layer to the rest of the library.
    const wrapping = this.top === this ? (this.method ?? this) : this;
    return !registry.answers(key, wrapping) && this.shows(standIn, key);
  }

  protected shows(standIn: object, key: Key): boolean {
    const object = isQuiet(key) ? this.slot.ifLoaded(key) : this.slot.resolve(key);
    const found = !!object && key in this.holder(object, key);
    if (!found && this.pins) describe(this, standIn, key);
    return found || (key === 'prototype' && keepsPrototype(standIn));
  }

  ownKeys(standIn: object): Key[] {
    // A locked stand-in must lose the keys that the target has lost.
    if (!isExtensible(standIn)) for (const key of ownKeys(standIn)) describe(this, standIn, key);
    const keys = this.keys();
    return keepsPrototype(standIn) ? [...new Set([...keys, 'prototype'])] : keys;
  }

  getOwnPropertyDescriptor(standIn: object, key: Key): PropertyDescriptor | undefined {
    return describe(this, standIn, key);
  }

  defineProperty(standIn: object, key: Key, given: PropertyDescriptor): boolean {
    const isLength = key === 'length' && Array.isArray(standIn);
    if (this.slot.canChange && (isLength ? given.writable : given.configurable) === false) {
      refuseLock(key);
    }
    const real = Object.fromEntries(
      Object.entries(given).map(([field, value]) => [field, ownValue(this, value)]),
    );
    return (
      write(bindingOf(this, key), key, real.value, real) &&
      agrees(standIn, given, describe(this, standIn, key, given))
    );
  }

  deleteProperty(standIn: object, key: Key): boolean {
    if (!remove(bindingOf(this, key), key)) return false;
    // A plugin may have let the member stay, and the engine checks that of a locked one.
    const left = describe(this, standIn, key);
    return !left || (!!left.configurable && isExtensible(standIn));
  }

  getPrototypeOf(): object | null {
    return this.face?.prototype ?? getPrototypeOf(this.slot.resolve());
  }

  setPrototypeOf(standIn: object, prototype: object | null): boolean {
    return (
      reshape(bindingOf(this), 'setPrototypeOf', prototype) &&
      (isExtensible(standIn) || getPrototypeOf(standIn) === prototype)
    );
  }

  isExtensible(standIn: object): boolean {
    if (this.slot.canChange) return true;
    if (!isExtensible(this.slot.resolve()) && isExtensible(standIn)) lock(this, standIn);
    return isExtensible(standIn);
  }

  preventExtensions(standIn: object): boolean {
    if (this.slot.canChange) refuseLock();
    return reshape(bindingOf(this), 'preventExtensions') && !this.isExtensible(standIn);
  }

  apply(_: object, thisArg: unknown, args: unknown[]): unknown {
    return this.method
      ? this.method.run(thisArg, args)
      : callItself(bindingOf(this), thisArg, args);
  }

  construct(_: object, args: unknown[], newTarget: unknown): object {
    if (this.method) return this.method.run(undefined, args, newTarget) as object;
    const binding = bindingOf(this);
    const fn = binding.object as Callable;
    const actual = newTarget === this.self ? fn : (newTarget as Callable);
    return instantiate(binding, this.pipelineOf(undefined), fn, args, actual);
  }
}

/** A delegate with no options. */
export const plainDelegate = (slot: Slot): ProxyWrapper => new ProxyWrapper(slot, NO_RULES);

function generalGet(this: ProxyWrapper, standIn: object, key: Key, receiver: unknown): unknown {
  const value = read(this, key, receiver);
  const final = this.pins && pinned(standIn, key);
  return final && !final.get ? (final.value as unknown) : value;
}

function generalSet(
  this: ProxyWrapper,
  standIn: object,
  key: Key,
  value: unknown,
  receiver: unknown,
): boolean {
  const done = assign(this, key, value, receiver);
  if (!done || !this.pins) return done;
  // A plugin may have dropped a write that the engine knows to be impossible.
  describe(this, standIn, key);
  const final = pinned(standIn, key);
  return !final || !!final.set;
}
