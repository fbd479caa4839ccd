import { isPlainPromise, isPromise } from '../../compat/promises.js';
import { isObject } from '../../base/reflect.js';
import { targetsOf } from '../wrapper/binding.js';
import { taps, type Use } from './stand-in.js';

/** What the caller has done, in order. Value 0 is the call's result, and use `n` gives value `n + 1`. */
export type Uses = (readonly [from: number, use: Use])[];

interface Owner {
  /** Settles the attempt with what `find` gives. It is called once. */
  conclude(find: () => unknown): void;
  /** A value has its outcome, though nobody has asked for it. */
  onOutcome(index: number): void;
}

/** What a use threw. */
class Thrown {
  readonly error: unknown;
  constructor(error: unknown) {
    this.error = error;
  }
}

/** A bare promise is under way, whether or not anyone waits for it. */
export const isRunning = (value: unknown): value is Promise<unknown> =>
  isObject(value) && isPlainPromise(value);

/** One real call of a deferred one. Whatever the caller does to its stand-in is done to this result too. */
export class Attempt {
  /** Set once it has succeeded. */
  outcome: { readonly value: unknown } | undefined;
  #isIdle = true;
  readonly #owner: Owner;
  readonly #values: unknown[];
  readonly #uses: Uses;

  constructor(result: unknown, uses: Uses, owner: Owner) {
    this.#values = [result];
    this.#uses = uses;
    this.#owner = owner;
  }

  get result(): unknown {
    return this.#values[0];
  }

  /** Whether nobody waits for its outcome yet. */
  get isIdle(): boolean {
    return this.#isIdle;
  }

  /** Throws if the use that gives this value threw. */
  valueAt(index: number): unknown {
    const value = this.#catchUp()[index];
    if (value instanceof Thrown) throw value.error;
    return value;
  }

  objectAt(index: number): object | undefined {
    const value = this.#catchUp()[index];
    return isObject(value) && !(value instanceof Thrown) ? value : undefined;
  }

  /** Makes a new use at once, and writes it down for the other attempts unless it throws. */
  add(from: number, use: Use): unknown {
    const value = use(this.valueAt(from));
    this.#uses.push([from, use]);
    this.#keep(value);
    return value;
  }

  /** The first value that has an outcome without being awaited, or -1. */
  firstRunning(): number {
    return this.#catchUp().findIndex((value) => isRunning(value) || value instanceof Thrown);
  }

  /** Waits for one of its values, which `pass` may replace. */
  start(index: number, pass: (value: unknown) => unknown): void {
    const thrown = this.#catchUp().find((value) => value instanceof Thrown);
    this.#concludeWith(() => {
      if (!thrown) return pass(this.#values[index]);
      // A query that has lost a filter must not run. A refused call has no helpers, and its own error says why.
      const rethrow = (): never => {
        throw thrown.error;
      };
      return isRunning(this.result) ? this.result.then(rethrow) : rethrow();
    });
  }

  /**
   * An SDK's promise is under way before it is awaited, and may fail by then. Awaiting it to find out
   * would use up its response, so this listens to the plain promises that it is made of.
   */
  listen(): void {
    const real = targetsOf(this.result)[0];
    if (this.#tap(0) || !isPromise(real)) return;
    for (const part of promisesIn(real)) part.then(undefined, () => this.#confirmFailure(0));
  }

  /** A plugin further in may have deferred the call too. Returns whether this value is its stand-in. */
  #tap(index: number): boolean {
    const listeners = taps.get(targetsOf(this.#values[index])[0]!);
    return !!listeners?.push((outcome) => {
      outcome.then(
        () => this.#owner.onOutcome(index),
        () => this.#confirmFailure(index),
      );
    });
  }

  #confirmFailure(index: number): void {
    if (!this.#isIdle) return;
    (this.#values[index] as PromiseLike<unknown>).then(undefined, (error: Error) =>
      this.#concludeWith(() => Promise.reject(error)),
    );
  }

  #concludeWith(find: () => unknown): void {
    if (!this.#isIdle) return;
    this.#isIdle = false;
    this.#owner.conclude(find);
  }

  /** Makes the uses that came before this attempt, or were made on another. */
  #catchUp(): unknown[] {
    const values = this.#values;
    while (values.length <= this.#uses.length) {
      const [from, use] = this.#uses[values.length - 1]!;
      try {
        this.#keep(values[from] instanceof Thrown ? values[from] : use(values[from]));
      } catch (error) {
        values.push(new Thrown(error));
      }
    }
    return values;
  }

  #keep(value: unknown): void {
    // The caller gets its outcome through the plan, or not at all if another attempt wins.
    if (isRunning(value)) value.catch(() => {});
    this.#tap(this.#values.push(value) - 1);
  }
}

/** The promise itself where its `then` is the language's own, and else those in its fields. */
function promisesIn(promise: Promise<unknown>): Promise<unknown>[] {
  if (promise.then === Promise.prototype.then) return [promise];
  return Object.values(Object.getOwnPropertyDescriptors(promise))
    .map(({ value }): unknown => value)
    .filter(isRunning);
}
