import {
  getPrototypeOf,
  isExtensible,
  ownKeys,
  type Callable,
  type Key,
} from '../../base/reflect.js';
import type { Slot } from '../target/slot.js';
import { bindingOf, type Binding } from '../wrapper/binding.js';
import { callItself, startConstruct } from '../wrapper/call.js';
import { EMPTY_CONFIG, type Config } from '../wrapper/config.js';
import type { Method } from '../wrapper/method.js';
import { directGet, holderGet, isQuietKey, read, readAt } from '../wrapper/read.js';
import { registry, Wrapper } from '../wrapper/wrapper.js';
import { assign, define, directSet, remove, reshape } from '../wrapper/write.js';
import { functionFor } from './method-function.js';
import {
  describe,
  engineAccepts,
  finalDescriptor,
  lock,
  mustReportPrototype,
  refuseLock,
  shadowFor,
} from './shadow.js';

type GetTrap = (this: ProxyWrapper, shadow: object, key: Key, receiver: unknown) => unknown;
type SetTrap = (
  this: ProxyWrapper,
  shadow: object,
  key: Key,
  value: unknown,
  receiver: unknown,
) => boolean;

/** A wrapper whose `self` is a Proxy, and which is that Proxy's handler. shadow.ts explains `shadow`. */
export class ProxyWrapper extends Wrapper implements ProxyHandler<object> {
  /** Whether the shadow has final members, which reads and writes must agree with. */
  hasFinalMembers = false;
  // The two hot traps are chosen for each delegate, since one trap that tests flags costs half as much
  // again. They are the last fields, because the engine searches a handler from its end.
  set: SetTrap = generalSet;
  get: GetTrap = generalGet;

  constructor(slot: Slot, config: Config, top?: Wrapper, path?: string) {
    super(slot, config, top, path);
    this.self = new Proxy(shadowFor(slot), this);
    registry.addProxy(this.self);
    this.#chooseTraps();
  }

  createDerived(slot: Slot, path: string): ProxyWrapper {
    return new ProxyWrapper(slot, this.top.config, this.top, path);
  }

  wrapMethod(method: Method, fn: Callable): Callable {
    return functionFor(method, fn, plainWrapper);
  }

  readAt(binding: Binding, key: Key, receiver: unknown): unknown {
    return readAt(binding, key, receiver);
  }

  forwards(): boolean {
    return true;
  }

  override reconfigure(config: Config): void {
    super.reconfigure(config);
    this.#chooseTraps();
  }

  onFinalMember(): void {
    this.hasFinalMembers = true;
    this.#chooseTraps();
  }

  #chooseTraps(): void {
    const { config } = this;
    const isFree = this.top === this && !this.hasFinalMembers;
    const isGeneral = !isFree || config.interceptsReads || config.hooks.read;
    this.get = isGeneral ? generalGet : config.directGet ? directGet : holderGet;
    this.set = isFree && config.directSet ? directSet : generalSet;
  }

  has(shadow: object, key: Key): boolean {
    // A method's Proxy that is not part of the method's tree is registered as the method.
    const wrapped = this.top === this ? (this.method ?? this) : this;
    return !registry.answers(key, wrapped) && this.hasKey(shadow, key);
  }

  protected hasKey(shadow: object, key: Key): boolean {
    const object = isQuietKey(key) ? this.slot.ifLoaded(key) : this.slot.resolve(key);
    const found = !!object && key in this.holder(object, key);
    if (!found && this.hasFinalMembers) describe(this, shadow, key);
    return found || (key === 'prototype' && mustReportPrototype(shadow));
  }

  ownKeys(shadow: object): Key[] {
    // A locked shadow must lose the keys that the target has lost.
    if (!isExtensible(shadow)) for (const key of ownKeys(shadow)) describe(this, shadow, key);
    const keys = this.keys();
    return mustReportPrototype(shadow) ? [...new Set([...keys, 'prototype'])] : keys;
  }

  getOwnPropertyDescriptor(shadow: object, key: Key): PropertyDescriptor | undefined {
    return describe(this, shadow, key);
  }

  defineProperty(shadow: object, key: Key, given: PropertyDescriptor): boolean {
    const isLength = key === 'length' && Array.isArray(shadow);
    const locks = (isLength ? given.writable : given.configurable) === false;
    if (locks && this.slot.canChange) refuseLock(key);
    return (
      define(bindingOf(this, key), key, given) &&
      engineAccepts(shadow, given, describe(this, shadow, key, given))
    );
  }

  deleteProperty(shadow: object, key: Key): boolean {
    if (!remove(bindingOf(this, key), key)) return false;
    // A plugin may have kept the member. The engine rejects a claim that a locked one was deleted.
    const left = describe(this, shadow, key);
    return !left || (!!left.configurable && isExtensible(shadow));
  }

  getPrototypeOf(): object | null {
    return this.prototype();
  }

  setPrototypeOf(shadow: object, prototype: object | null): boolean {
    return (
      reshape(bindingOf(this), 'setPrototypeOf', prototype) &&
      (isExtensible(shadow) || getPrototypeOf(shadow) === prototype)
    );
  }

  isExtensible(shadow: object): boolean {
    if (this.slot.canChange) return true;
    if (!isExtensible(this.slot.resolve()) && isExtensible(shadow)) lock(this, shadow);
    return isExtensible(shadow);
  }

  preventExtensions(shadow: object): boolean {
    if (this.slot.canChange) refuseLock();
    return reshape(bindingOf(this), 'preventExtensions') && !this.isExtensible(shadow);
  }

  apply(_: object, thisArg: unknown, args: unknown[]): unknown {
    const { method } = this;
    return method ? method.run(thisArg, args) : callItself(bindingOf(this), thisArg, args);
  }

  construct(_: object, args: unknown[], newTarget: unknown): object {
    if (this.method) return this.method.run(undefined, args, newTarget) as object;
    const binding = bindingOf(this);
    const fn = binding.object as Callable;
    const actual = newTarget === this.self ? fn : (newTarget as Callable);
    return startConstruct(binding, this.pipelineOf(undefined), fn, args, actual);
  }
}

/** Creates a delegate with no options. */
export const plainWrapper = (slot: Slot): ProxyWrapper => new ProxyWrapper(slot, EMPTY_CONFIG);

function generalGet(this: ProxyWrapper, shadow: object, key: Key, receiver: unknown): unknown {
  const value = read(this, key, receiver);
  const final = this.hasFinalMembers && finalDescriptor(shadow, key);
  return final && !final.get ? (final.value as unknown) : value;
}

function generalSet(
  this: ProxyWrapper,
  shadow: object,
  key: Key,
  value: unknown,
  receiver: unknown,
): boolean {
  const done = assign(this, key, value, receiver);
  if (!done || !this.hasFinalMembers) return done;
  // A plugin may have dropped the write. The engine rejects a claim that a final member was written.
  describe(this, shadow, key);
  const final = finalDescriptor(shadow, key);
  return !final || !!final.set;
}
