import { kindOf, type Key, type Kind } from '../base/reflect.js';
import { shared } from '../base/shared.js';

/** What marks a source. Types are inferred from this alone, since other objects have a `current` too. */
interface Marked<T> {
  readonly [Symbol.toStringTag]: 'Source';
  /** Only a type: it does not exist at run time. */
  readonly '~target'?: T;
}

/** An object, or a source that stands for one. */
export type TargetOrSource<T> = Marked<T> | T;

/**
 * Says which object is behind a delegate. Only the library's own functions make one.
 *
 * @example
 * const wrap = <T extends object>(source: Source<T>): T => delegate(source);
 */
export interface Source<T> extends Marked<T> {
  /** What is behind it now. */
  readonly current: T;
}

/** Told after a switch. Either side is `undefined` where the source has no object to show. */
export type Follower = (next: object | undefined, previous: object | undefined) => void;

/** All that the core knows of a source or a view. */
export interface Supplier {
  readonly kind: Kind;
  /** The object that serves `key` now. It may load, and throws if there is none. */
  resolve(key?: Key): object;
  /** The same if it is at hand. It neither loads nor throws. */
  peek(key?: Key): object | undefined;
  /** It always gives the same object, so its delegate may lock. */
  readonly fixed?: boolean;
  /** It waits for calls under way, so each call must be tracked. */
  readonly retires?: boolean;
  /** The sources and objects that it can stand for, to find cycles. */
  parts?(): Iterable<object>;
  /** Subscribes to its switches, and returns the remover. */
  follow?(follower: Follower): () => void;
  /** The target at the top of the tree, for a child. */
  origin?(): object;
  /** The objects whose members it shows together. */
  readonly composedOf?: readonly object[];
  /** Own keys, where they are not those of one object. */
  keys?(): Key[];
  /** The prototype to report in place of the target's. */
  readonly prototype?: object;
  /** What to print in place of the target. */
  print?(): unknown;
  /** The slot to use in place of this one when an extension lies over it. */
  underExtension?(): Slot;
}

/**
 * Where a delegate looks for its target. It is one class for every source, so that the look-up in
 * a trap stays monomorphic.
 */
export class Slot {
  /** Set while the target is known without asking the supplier. */
  target: object | undefined;
  /** Changes whenever `target` does. */
  epoch = 0;
  readonly supplier: Supplier | undefined;

  constructor(target: object | undefined, supplier?: Supplier) {
    this.target = target;
    this.supplier = supplier;
  }

  get kind(): Kind {
    return this.supplier?.kind ?? kindOf(this.target!);
  }

  /** Whether it can stand for different objects over time. */
  get changes(): boolean {
    return !!this.supplier && !this.supplier.fixed;
  }

  resolve(key?: Key): object {
    return this.target ?? this.supplier!.resolve(key);
  }

  peek(key?: Key): object | undefined {
    return this.target ?? this.supplier!.peek(key);
  }

  point(target: object | undefined): void {
    this.target = target;
    this.epoch++;
  }
}

/** The slot of each source. */
export const slots: WeakMap<object, Slot> = shared('slots', new WeakMap());

/** Runs a call, and counts it as under way until it has settled. */
export type Tracker = <O>(run: (op: O) => unknown, op: O) => unknown;

/** The tracker of each target that a source will retire. */
export const trackers: WeakMap<object, Tracker> = shared('trackers', new WeakMap());
