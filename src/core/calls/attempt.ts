import { ignore } from '../../base/callbacks.js';
import { isObject } from '../../base/reflect.js';
import { innerPromisesOf, isPlainPromise } from '../../compat/promises.js';
import type { Step } from './deferred-value.js';
import { realObjectOf } from './real-object.js';
import { onUnawaitedOutcome } from './result-proxy.js';

/** What the caller has done, in order. Value 0 is the call's result, and step `n` returns value `n + 1`. */
export type Steps = (readonly [from: number, step: Step])[];

interface AttemptOwner {
  /** Settles the attempt with what `getOutcome` returns. It is called once. */
  settle(getOutcome: () => unknown): void;
  /** A value has succeeded, though nobody has awaited it. */
  onUnawaitedSuccess(index: number): void;
}

/** Stands for the value of a step that threw. */
class Thrown {
  readonly error: unknown;

  constructor(error: unknown) {
    this.error = error;
  }
}

/** A plain promise is under way, whether or not anyone waits for it. */
export const isRunning = (value: unknown): value is Promise<unknown> =>
  isObject(value) && isPlainPromise(value);

/** One real call of a deferred one. Each step that the caller takes is taken on this result too. */
export class Attempt {
  /** Set once it has succeeded. */
  outcome: { readonly value: unknown } | undefined;
  hasFailed = false;
  /** Whether nobody waits for its outcome yet. */
  isIdle = true;
  readonly #owner: AttemptOwner;
  readonly #values: unknown[];
  readonly #steps: Steps;
  #firstThrown: Thrown | undefined;
  #firstRunning: number | undefined;

  /** If `earlier` had the very same result, the steps that it took are not taken again. */
  constructor(result: unknown, steps: Steps, owner: AttemptOwner, earlier?: Attempt) {
    const isSame = !!earlier && earlier.result === result;
    this.#values = isSame ? [...earlier.#catchUp()] : [result];
    this.#firstThrown = isSame ? earlier.#firstThrown : undefined;
    this.#steps = steps;
    this.#owner = owner;
    if (isRunning(result)) this.#firstRunning = 0;
  }

  get result(): unknown {
    return this.#values[0];
  }

  /** The index of the first value that has an outcome without being awaited. */
  get firstRunning(): number | undefined {
    this.#catchUp();
    return this.#firstRunning;
  }

  /** Throws if the step to this value threw. */
  valueAt(index: number): unknown {
    const value = this.#catchUp()[index];
    if (value instanceof Thrown) throw value.error;
    return value;
  }

  objectAt(index: number): object | undefined {
    const value = this.#catchUp()[index];
    return isObject(value) && !(value instanceof Thrown) ? value : undefined;
  }

  /** Takes a new step at once, and records it for the other attempts unless it throws. */
  take(from: number, step: Step): unknown {
    const value = step(this.valueAt(from));
    this.#steps.push([from, step]);
    this.#add(value);
    return value;
  }

  /** Waits for one of its values, which `replace` may replace. */
  start(index: number, replace: (value: unknown) => unknown): void {
    const value = this.#catchUp()[index];
    const thrown = this.#firstThrown;
    this.#settle(() => {
      if (!thrown) return replace(value);
      // A query that has lost a filter must not run. A refused call has no helpers, and its own error says why.
      const throwIt = (): never => {
        throw thrown.error;
      };
      return isRunning(this.result) ? this.result.then(throwIt) : throwIt();
    });
  }

  /**
   * An SDK's promise is under way before it is awaited, and may fail by then. Awaiting it to find out
   * would use up its response, so this listens to the plain promises that it is made of.
   */
  listenForFailure(): void {
    if (!this.isIdle || !isObject(this.result) || this.#listenIfDeferred(0)) return;
    for (const inner of innerPromisesOf(realObjectOf(this.result)))
      inner.then(undefined, () => this.#confirmFailure(0));
  }

  /** A plugin further in may have deferred the call too. Returns whether this value is of such a call. */
  #listenIfDeferred(index: number): boolean {
    return onUnawaitedOutcome(this.#values[index], (outcome, isOwn) => {
      if (!isOwn) return;
      outcome.then(
        () => this.#owner.onUnawaitedSuccess(index),
        () => this.#confirmFailure(index),
      );
    });
  }

  #confirmFailure(index: number): void {
    if (!this.isIdle) return;
    (this.#values[index] as PromiseLike<unknown>).then(undefined, (error: Error) =>
      this.#settle(() => Promise.reject(error)),
    );
  }

  #settle(getOutcome: () => unknown): void {
    if (!this.isIdle) return;
    this.isIdle = false;
    this.#owner.settle(getOutcome);
  }

  /** Takes the steps that came before this attempt, or were taken on another. */
  #catchUp(): unknown[] {
    const values = this.#values;
    while (values.length <= this.#steps.length) {
      const [from, step] = this.#steps[values.length - 1]!;
      try {
        this.#add(values[from] instanceof Thrown ? values[from] : step(values[from]));
      } catch (error) {
        this.#add(new Thrown(error));
      }
    }
    return values;
  }

  #add(value: unknown): void {
    const index = this.#values.push(value) - 1;
    if (value instanceof Thrown) this.#firstThrown ??= value;
    // The caller gets its outcome through the plan, or not at all if another attempt wins.
    else if (isRunning(value)) value.catch(ignore);
    else return void this.#listenIfDeferred(index);
    this.#firstRunning ??= index;
  }
}
