import { kindOf, type Key, type Kind } from '../../base/reflect.js';
import { shared } from '../../base/shared.js';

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
export type SwitchListener = (next: object | undefined, previous: object | undefined) => void;

/** All that the core knows of a source or a view: which object it gives, and when that changes. */
export interface Resolver {
  readonly kind: Kind;
  /** The object that serves `key` now. It may load, and throws if there is none. */
  resolve(key?: Key): object;
  /** The same if it is at hand. It neither loads nor throws. */
  ifLoaded(key?: Key): object | undefined;
  /** Starts loading, where it loads. It gives a promise only if `resolve` has to wait for that. */
  load?(key?: Key): Promise<unknown> | undefined;
  /** The sources and objects that it can stand for, where it knows them. */
  members?(): Iterable<object>;
  /** Subscribes to its switches, where it announces them, and returns the remover. */
  follow?(follower: SwitchListener): () => void;
}

/**
 * Where a delegate looks for its target. It is one class for every source, so that the look-up in
 * a trap stays monomorphic.
 */
export class Slot {
  /** Set while the object is known without asking the supplier. */
  object: object | undefined;
  /** Changes whenever `object` does. */
  version = 0;
  readonly resolver: Resolver | undefined;
  /** Whether it can stand for different objects over time. Then its delegate never locks. */
  readonly canChange: boolean;
  /** Whether its source waits for calls under way, so that none may go uncounted. */
  countsCalls = false;

  constructor(object: object | undefined, supplier?: Resolver, changes = !!supplier) {
    this.object = object;
    this.resolver = supplier;
    this.canChange = changes;
  }

  get kind(): Kind {
    return this.resolver?.kind ?? kindOf(this.object!);
  }

  resolve(key?: Key): object {
    return this.object ?? this.resolver!.resolve(key);
  }

  ifLoaded(key?: Key): object | undefined {
    return this.object ?? this.resolver!.ifLoaded(key);
  }

  set(object: object | undefined): void {
    this.object = object;
    this.version++;
  }
}

/** The slot of each source. */
export const slots: WeakMap<object, Slot> = shared('slots', new WeakMap());

/** For a source that is worth extending itself, as a `ref` is: its slot under an extension. */
export const extensionSlots: WeakMap<object, () => Slot> = shared('handles', new WeakMap());
