import {
  apply,
  getPrototypeOf,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';

/** `isOwn` is false if the outcome belongs to another value of the same call, such as a later step. */
export type OutcomeListener = (outcome: Promise<unknown>, isOwn: boolean) => void;

/** What is behind a result proxy: a real result, or a value of a deferred call. */
export interface Subject {
  /** The real object now, if there is one yet. */
  readonly object: object | undefined;
  /** Whether `object` never changes. */
  readonly isFixed: boolean;
  readonly prototype: object | null;
  read(key: Key): unknown;
  write(key: Key, value: unknown): boolean;
  /**
   * Calls a function that `read` has returned, or with no key the object itself. `thisArg` is set only if the
   * caller chose another receiver. A fluent method returns this subject.
   */
  call(key: Key | undefined, fn: Callable, args: unknown[], thisArg?: unknown): unknown;
  /** Adds a listener for an outcome that arrives while nobody is subscribed. */
  onUnawaitedOutcome?(listener: OutcomeListener): void;
}

export class RealResult implements Subject {
  readonly object: object;
  readonly isFixed: boolean = true;

  constructor(object: object) {
    this.object = object;
  }

  get prototype(): object | null {
    return getPrototypeOf(this.object);
  }

  read(key: Key): unknown {
    return (this.object as Members)[key];
  }

  write(key: Key, value: unknown): boolean {
    return Reflect.set(this.object, key, value);
  }

  call(key: Key | undefined, fn: Callable, args: unknown[], thisArg?: unknown): unknown {
    const result = apply(fn, key === undefined ? thisArg : (thisArg ?? this.object), args);
    return result === this.object ? this : result;
  }
}
