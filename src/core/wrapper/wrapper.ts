import { getPrototypeOf, ownKeys, type Callable, type Key } from '../../base/reflect.js';
import { allWrappers, type Registry } from '../../base/registry.js';
import { shared } from '../../base/shared.js';
import { joinPath } from '../pipeline/path.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { Slot } from '../target/slot.js';
import type { Binding } from './binding.js';
import type { Config } from './config.js';
import type { Locator } from './derived.js';
import type { Method } from './method.js';
import type { MethodTable } from './method-table.js';

/** The state behind anything that the library returns in place of a user's object or function. */
export interface Wrapped {
  /** The wrapper that the user created. Children and methods belong to its tree. */
  readonly top: Wrapper;
  readonly path: string;
  /** Set if it stands for a method of another wrapper. */
  readonly method: Method | undefined;
  /** Returns the object or function directly behind it now. */
  unwrap(): object;
}

export const registry = allWrappers as Registry<Wrapped>;

/** The holder of hidden members. It has no members but those of `Object.prototype`. */
export const HIDDEN: object = shared('hidden', Object.freeze({}));

/** The state of one delegate, facade or child. A subclass creates the object that the user holds. */
export abstract class Wrapper implements Wrapped {
  slot: Slot;
  /** The object that the user holds. */
  self: object = HIDDEN;
  /** Only that of `top` is current: read `wrapper.top.config`. */
  config: Config;
  readonly top: Wrapper;
  readonly path: string;
  /** Set on a derived wrapper, such as a child. It finds the binding in place of the slot. */
  locator: Locator | undefined;
  /** Its binding, if it can only ever have one. */
  binding: Binding | undefined;
  /** Its other bindings, by the object or inner binding that is behind it there. */
  bindings: WeakMap<object, Binding> | undefined;
  /** The method that was last read for each key. */
  methods: MethodTable<Method> | undefined;
  /** Every method that is still alive, by the function that it wraps and then by key. */
  methodsByFunction: WeakMap<object, Map<Key, Method>> | undefined;
  /** Set if this wrapper is the Proxy for a method that has properties. */
  method: Method | undefined;

  constructor(slot: Slot, config: Config, top?: Wrapper, path = '') {
    this.slot = slot;
    this.config = config;
    this.top = top ?? this;
    this.path = path;
  }

  /** Creates another wrapper in this one's tree. */
  abstract createDerived(slot: Slot, path: string): Wrapper;
  /** Creates the function that the caller gets for a method. */
  abstract wrapMethod(method: Method, fn: Callable): Callable;
  /** Reads a member for the wrapper around this one, which has chosen the binding already. */
  abstract readAt(binding: Binding, key: Key, receiver: unknown): unknown;
  /** Whether such a change passes through this wrapper. On a facade, only writes to accessors do. */
  abstract forwards(key: Key, kind: 'set' | 'delete'): boolean;

  /** Whether `revoke` has replaced the top's slot. No other top has a resolver in a slot that cannot change. */
  get isRevoked(): boolean {
    const { slot } = this.top;
    return !!slot.resolver && !slot.canChange;
  }

  /** Whether an option may hide members of its object, or add some. */
  get changesMembers(): boolean {
    return this.top.config.hooks.holder !== undefined && this.path === '';
  }

  unwrap(): object {
    return this.slot.resolve();
  }

  pathTo(key: Key): string {
    return joinPath(this.path, this.path ? `.${String(key)}` : String(key));
  }

  /** The pipeline of a member, or with no key that of the delegate itself. */
  pipelineOf(key: Key | undefined): Pipeline {
    return this.top.config.pipeline(key, key === undefined ? this.path : this.pathTo(key));
  }

  /** The object that serves `key`: the given one, `HIDDEN`, or one that an option supplies. */
  holder(object: object, key: Key): object {
    return this.changesMembers ? this.top.config.hooks.holder!(this, key, object) : object;
  }

  /** The own keys that it shows while `object` is behind it. */
  keys(object: object = this.slot.resolve()): Key[] {
    const own = ownKeys(object);
    if (this.path !== '') return own;
    const keys = this.top.config.hooks.keys?.(this, own) ?? own;
    return this.changesMembers ? keys.filter((key) => this.holder(object, key) !== HIDDEN) : keys;
  }

  /** The prototype that it shows. */
  prototype(): object | null {
    const own = getPrototypeOf(this.slot.resolve());
    const hook = this.top.config.hooks.prototype;
    return hook && this.path === '' ? hook(this, own) : own;
  }

  /** Lets the options set up a new top, and check its target if that is known already. */
  initialize(): void {
    const { lifecycle, checkTarget } = this.config.hooks;
    lifecycle?.(this, 'create');
    if (this.slot.object) checkTarget?.(this, false);
  }

  /** Replaces the config, and drops what was cached under the old one. */
  reconfigure(config: Config): void {
    this.config = config;
    this.methods?.deactivateAll();
    this.methods = undefined;
  }
}

/** The state behind a delegate, facade or child. It returns nothing for a method. */
export function wrapperOf(value: unknown): Wrapper | undefined {
  const wrapped = registry.get(value);
  // `instanceof` would fail for a wrapper from another copy of the library.
  return wrapped && 'slot' in wrapped ? (wrapped as Wrapper) : undefined;
}

/** Like `wrapperOf`, but for a method it returns the wrapper that the method was read from. */
export function wrapperBehind(value: unknown): Wrapper | undefined {
  return registry.get(value)?.method?.wrapper ?? wrapperOf(value);
}

/** The real value behind a method or a child of the same tree. Any other value is returned as it is. */
export function unwrapOwn(wrapper: Wrapper, value: unknown): unknown {
  const wrapped = registry.get(value);
  return wrapped?.top === wrapper.top && wrapped.path !== '' ? wrapped.unwrap() : value;
}
