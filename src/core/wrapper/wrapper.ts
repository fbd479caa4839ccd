import { hasMember, ownKeys, type Callable, type Key } from '../../base/reflect.js';
import { allWrappers, type Registry } from '../../base/registry.js';
import { shared } from '../../base/shared.js';
import { joinPath } from '../pipeline/path.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { Rules } from './config.js';
import type { Slot } from '../target/slot.js';
import type { Method } from './call.js';
import type { MethodTable } from './method-table.js';
import type { Locate, Binding } from './binding.js';

/** What stands behind anything that the library hands out in place of the user's object. */
export interface Wrapped {
  /** The layer at the top of its tree. */
  readonly top: Wrapper;
  readonly path: string;
  /** Set where it stands for a method of another layer. */
  readonly method: Method | undefined;
  /** The object or function behind it now. */
  unwrap(): object;
}

export const registry = allWrappers as Registry<Wrapped>;

export interface Extension {
  /** This delegate's own copy of the members. */
  readonly members: object;
  /** The delegate that an `extend` function was given. */
  readonly base?: object | undefined;
}

/** How a view looks, where that is not as its one object does. */
export interface Face {
  /** The objects whose members it shows together. */
  readonly parts?: readonly object[];
  readonly prototype?: object;
  keys?(): Key[];
  print?(): unknown;
}

export type Written = 'callback' | 'checked';

/** Serves the hidden members: it has none, apart from those of every object. */
export const HIDDEN: object = shared('hidden', Object.freeze({}));

/** The state of one delegate, facade or child. Its tier, Proxy or facade, adds the abstract parts. */
export abstract class Wrapper implements Wrapped {
  slot: Slot;
  /** The object that the user holds. */
  self: object = HIDDEN;
  /** The rules of a tree are those of its top. */
  rules: Rules;
  /** The method wrapper last handed out for each key. */
  methods: MethodTable | undefined;
  readonly top: Wrapper;
  readonly path: string;
  extension: Extension | undefined;
  face: Face | undefined;
  method: Method | undefined;
  /** Every method wrapper that is still alive, by the function that it wraps. */
  methodsByFunction: WeakMap<object, Map<Key, Method>> | undefined;
  /** The functions that were written through it, and are not simply wrapped when they are read. */
  written: WeakMap<object, Written> | undefined;
  /** Its place, where it can only ever have one. */
  binding: Binding | undefined;
  /** Its other places, by what lies directly behind it there. Those of a top also hold its ties. */
  bindings: WeakMap<object, Binding> | undefined;
  /** Whether it is a child with one place, which its top keeps for it. */
  isPinned = false;
  /** Finds the place of a layer that is no top. */
  locate: Locate | undefined;
  /** Of a top: the keys at which a read under `deep` has led back to it. */
  backKeys: Map<Key, true> | undefined;
  /** Its children under `deep: 'live'`. */
  liveChildren: Map<Key, Wrapper> | undefined;

  /** For a twin, which stays on one place for a call that must not leave it: whose twin it is. */
  twinOf: Wrapper | undefined;
  /** Whether it is what the target's own code gets as `this`. */
  isInside = false;
  /** Whether the target's own code has reached it, which expects an object to stay the same one. */
  tiesChildren = false;

  constructor(slot: Slot, rules: Rules, top?: Wrapper, path = '') {
    this.slot = slot;
    this.rules = rules;
    this.top = top ?? this;
    this.path = path;
  }

  /** Makes a further delegate in this one's tree. */
  abstract branch(slot: Slot, path: string): Wrapper;
  /** Makes the function that stands for a method. */
  abstract wrap(method: Method, fn: Callable): Callable;
  /** A read by the wrapper around this one, which has chosen the place already. */
  abstract readAt(binding: Binding, key: Key, receiver: unknown): unknown;

  /** Whether an operation on `key` reaches this layer at all. On a facade, not each one does. */
  abstract forwards(key: Key, kind: 'set' | 'delete'): boolean;

  /** Of a top: only a revoked one has a supplier that never changes. */
  get isRevoked(): boolean {
    return !!this.slot.resolver && !this.slot.canChange;
  }

  unwrap(): object {
    return this.slot.resolve();
  }

  pathTo(key: Key): string {
    return joinPath(this.path, this.path ? `.${String(key)}` : String(key));
  }

  /** The pipeline of a member, or with no key that of the delegate itself. */
  pipelineOf(key: Key | undefined): Pipeline {
    return this.top.rules.pipeline(key, key === undefined ? this.path : this.pathTo(key));
  }

  /** Whether it shows other members than its object has. */
  get shaped(): boolean {
    return this.top.rules.shapes && this.path === '';
  }

  /** What serves `key`: the extension, `HIDDEN`, or else the given object. */
  holder(object: object, key: Key): object {
    if (!this.shaped) return object;
    const { extension, rules } = this.top;
    if (extension && hasMember(extension.members, key)) return extension.members;
    const hidden = !this.isInside && rules.settings.hides?.(key);
    // The engine lets no array be without its length.
    return hidden && !(key === 'length' && Array.isArray(object)) ? HIDDEN : object;
  }

  /** The own keys that it shows. */
  keys(): Key[] {
    const object = this.slot.resolve();
    const keys = this.face?.keys?.() ?? ownKeys(object);
    if (!this.shaped) return keys;
    const added = ownKeys(this.top.extension?.members ?? HIDDEN);
    return [...new Set([...keys, ...added])].filter(
      (key) => added.includes(key) || this.holder(object, key) === object,
    );
  }

  /** Takes new rules, and forgets what was decided under the old ones. */
  adopt(rules: Rules): void {
    this.rules = rules;
    this.methods?.releaseAll();
    this.methods = undefined;
  }
}

/** The state behind a delegate or facade. A method wrapper has none. */
export function wrapperOf(value: unknown): Wrapper | undefined {
  const wrapping = registry.get(value);
  // Not instanceof: another copy of the library may have made it.
  return wrapping && 'slot' in wrapping ? (wrapping as Wrapper) : undefined;
}

/** The layer that a delegate or facade is, or that a method was read from. */
export function wrapperBehind(value: unknown): Wrapper | undefined {
  return registry.get(value)?.method?.wrapper ?? wrapperOf(value);
}
