import type { Family } from './children.js';
import type { MethodTable } from './method-table.js';
import type { Method } from './method.js';
import { INSPECT, offers, ownKeys, type Key } from '../base/reflect.js';
import type { Rules } from '../pipeline/rules.js';
import { shared } from '../base/shared.js';
import type { Slot } from '../target/slot.js';

/** What stands behind anything that the library hands out in place of the user's object. */
export interface Wrapping {
  /** The delegate at the top of its tree. */
  readonly root: Layer;
  readonly path: string;
  /** The object or function behind it now. */
  unwrap(): object;
}

export const wrappings: WeakMap<object, Wrapping> = shared('wrappings', new WeakMap());

export interface Extension {
  /** This delegate's own copy of the members. */
  readonly members: object;
  /** The delegate that an `extend` function was given. */
  readonly base?: object | undefined;
}

/** Serves the hidden members: it has none, apart from those of every object. */
export const HIDDEN: object = Object.freeze({});

/** The state of one delegate or facade. */
export class Layer implements Wrapping {
  slot: Slot;
  /** The object that the user holds. */
  self: object = HIDDEN;
  /** The rules of a tree are those of its root. */
  rules: Rules;
  /** The method wrapper last handed out for each key. */
  methods: MethodTable | undefined;
  readonly root: Layer;
  readonly path: string;
  extension: Extension | undefined;
  /** Every method wrapper that is still alive, by the function that it wraps. */
  wrappers: WeakMap<object, Map<Key, Method>> | undefined;
  /** The children of a root. */
  family: Family | undefined;

  constructor(slot: Slot, rules: Rules, root?: Layer, path = '') {
    this.slot = slot;
    this.rules = rules;
    this.root = root ?? this;
    this.path = path;
  }

  unwrap(): object {
    return this.slot.resolve();
  }

  /** The target to ask about `key`. Awaiting and printing neither load a source nor fail on it. */
  targetFor(key: Key): object | undefined {
    return key === 'then' || key === INSPECT ? this.slot.peek(key) : this.slot.resolve(key);
  }

  pathTo(key: Key): string {
    return this.path ? `${this.path}.${String(key)}` : String(key);
  }

  /** The target at the top of the tree, given this layer's own. */
  originOf(target: object): object {
    return this.slot.supplier?.origin?.() ?? target;
  }

  /** Whether it shows other members than its target has. */
  get shaped(): boolean {
    return !!(this.extension || (this.root === this && this.rules.settings.hides));
  }

  /** The object that serves `key`: the extension, the target, or `HIDDEN`. */
  holder(target: object, key: Key): object {
    if (this.root !== this) return target;
    if (this.extension && offers(this.extension.members, key)) return this.extension.members;
    const hidden = this.rules.settings.hides?.(key);
    // The engine lets no array be without its length.
    return hidden && !(key === 'length' && Array.isArray(target)) ? HIDDEN : target;
  }

  /** The own keys that it shows. */
  keys(): Key[] {
    const target = this.slot.resolve();
    const keys = this.slot.supplier?.keys?.() ?? ownKeys(target);
    if (!this.shaped) return keys;
    const added = this.extension ? ownKeys(this.extension.members) : [];
    return [...new Set([...keys, ...added])].filter(
      (key) => added.includes(key) || this.holder(target, key) === target,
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
export function layerOf(value: unknown): Layer | undefined {
  const wrapping = wrappings.get(value as object);
  // Not instanceof: another copy of the library may have made it.
  return wrapping && 'slot' in wrapping ? (wrapping as Layer) : undefined;
}
