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
 * Supplies the object behind a delegate, and may switch it. Only the library's own functions make one.
 *
 * @example
 * const wrap = <T extends object>(source: Source<T>): T => delegate(source);
 */
export interface Source<T> extends Marked<T> {
  /** The current target. */
  readonly current: T;
}

/** Called after a switch. An argument is `undefined` where the source has no object loaded. */
export type SwitchListener = (next: object | undefined, previous: object | undefined) => void;

/** All that the kernel knows of a source or a view: which object it stands for, and when that changes. */
export interface Resolver {
  readonly kind: Kind;
  /** Returns the object that serves `key` now. It may load that, and throws if there is none. */
  resolve(key?: Key): object;
  /** Returns that object only if it is loaded already. It never throws. */
  ifLoaded(key?: Key): object | undefined;
  /** Starts loading. It returns a promise only if `resolve` has to wait for the load. */
  load?(key?: Key): Promise<unknown> | undefined;
  /** The sources and objects that it can stand for, if it knows them. */
  members?(): Iterable<object>;
  /** Adds a listener for its switches, and returns the remover. */
  follow?(listener: SwitchListener): () => void;
  /** Present if it stands for several objects at once, each for some keys, as a composition does. */
  readonly parts?: readonly object[] | undefined;
  /** Required with `parts`: returns a resolver that chooses among other parts in the same way. */
  withParts?(parts: readonly object[]): Resolver;
}

/**
 * Where a delegate looks for its target. Every source uses this one class, so that the engine sees a
 * single shape in the traps.
 */
export class Slot {
  /** Set while the object is known without asking the resolver. */
  object: object | undefined;
  /** Increases whenever `object` is set. */
  version = 0;
  readonly resolver: Resolver | undefined;
  /** Whether it can stand for different objects. If so, its delegate can never be frozen. */
  readonly canChange: boolean;
  /** Whether its source waits for calls in flight, so that every call must be counted. */
  countsCalls = false;

  constructor(object: object | undefined, resolver?: Resolver, canChange = !!resolver) {
    this.object = object;
    this.resolver = resolver;
    this.canChange = canChange;
  }

  get kind(): Kind {
    return this.resolver?.kind ?? kindOf(this.object!);
  }

  get parts(): readonly object[] | undefined {
    return this.resolver?.parts;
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
