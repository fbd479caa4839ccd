// Waiting before a call, or trying it again. The caller needs a result at once, before anyone knows
// which attempt will give it. So it gets a stand-in that writes down what it does (`where()`,
// `withResponse()`, `await`), and each attempt's real result has the same done to it.

import { isAsync, isPromise, isThenable, promiseLibraryOf } from '../../compat/promises.js';
import { hasOwnMethod, isObject, isPlain, tagOf } from '../../base/reflect.js';
import type { CallOp } from '../pipeline/plugin.js';
import { bindingOfOp, type BoundOp } from '../wrapper/binding.js';
import { Attempt, isRunning, type Uses } from './attempt.js';
import { holdTargets } from './end.js';
import { isOngoing } from './ongoing.js';
import { building } from './prolong.js';
import { standInFor, taps, type Script, type Tap, type Use } from './stand-in.js';

/** How the caller first used its result: by awaiting it, or through another member. */
export type Asked = 'await' | 'member';

/**
 * Makes one attempt, and gives the promise of its outcome as the caller asks for it. `onStart` is told
 * when that is being waited for: a lazy query starts only once the caller runs it.
 */
export type Run = (op?: CallOp, onStart?: () => void) => Promise<unknown>;

/**
 * Decides when and how often a call is made. What it resolves to is the caller's result. `asked` waits
 * for the caller's first use of that. Its listener is told at once, in time to `run` for that use.
 * `stepArgs` gives the arguments of the caller's steps so far, which each attempt gets again.
 */
export type Plan = (
  run: Run,
  asked: (listener?: (how: Asked) => void) => Promise<Asked>,
  stepArgs: () => readonly unknown[],
) => unknown;

type Next = (op: CallOp) => unknown;

/** One deferred call: its plan, its attempts, and what the caller has done to its result. */
class Deferral implements Script {
  readonly #op: CallOp;
  readonly #next: Next;
  readonly #plan: Plan;
  readonly #uses: Uses;
  readonly #attempts: Attempt[] = [];
  /** What the plan came to. If nobody subscribes, this alone reports a failure as unhandled. */
  readonly #finished: Promise<unknown>;
  /** The index of the value whose outcome is an attempt's outcome. */
  #awaited: number | undefined;
  #isSubscribed = false;
  #isOver = false;
  /** The attempt that the plan has settled on. */
  #winner: Attempt | undefined;
  #asked: Asked | undefined;
  readonly #askers: ((how: Asked) => void)[] = [];
  /** The taps of each stand-in, by its index. */
  readonly #taps: Tap[][] = [];

  constructor(op: CallOp, next: Next, plan: Plan, uses: Uses = []) {
    this.#op = op;
    this.#next = next;
    this.#plan = plan;
    this.#uses = uses;
    if (uses.length) this.ask('member');
    else if (isAsync(op.fn)) this.#await(0);
    const stepArgs = (): unknown[] => uses.flatMap(([, use]) => use.given?.all() ?? []);
    const planned = new Promise((resolve) => resolve(plan(this.#run, this.#whenAsked, stepArgs)));
    this.#finished = planned.then(
      (value) => (this.#end(planned, this.#attemptThatGave(value)), value),
      (error) => {
        this.#end(planned);
        throw error;
      },
    );
  }

  /** What the caller gets. */
  result(like: object | undefined): unknown {
    const [first] = this.#attempts;
    if (first && this.#isAnswer(first.result) && !isAsync(this.#op.fn)) return first.result;
    const sample = first ? first.result : like;
    // A library such as Bluebird reads its own promises without `then`, so it gets a real one.
    const Library = isRunning(sample) && promiseLibraryOf(sample);
    if (Library && !isAsync(this.#op.fn)) return Library.resolve(this.outcomeOf(0));
    return this.#awaited === 0 ? this.#finished : this.#standIn(0, like);
  }

  ask(how: Asked): void {
    this.#asked ??= how;
    for (const tell of this.#askers.splice(0)) tell(how);
  }

  sample(index: number): object | undefined {
    return (this.#winner ?? this.#attempts.at(-1))?.objectAt(index);
  }

  use(from: number, use: Use, standIn: object, isIterator?: boolean): unknown {
    const real = this.sample(from);
    if (real && this.#winner) {
      const value = use(real);
      return value === real ? standIn : value;
    }
    const index = this.#uses.length + 1;
    const value = real ? this.#attempts.at(-1)!.add(from, use) : this.#uses.push([from, use]);
    this.#advance();
    if (isIterator) return index;
    if (!real) return this.#standIn(index);
    if (value === real) return standIn;
    if (isRunning(value)) return this.outcomeOf(index);
    if (isThenable(value)) return this.#standIn(index);
    if (!isOngoing(value)) return isStep(value, isPlain(real)) ? this.#standIn(index) : value;
    // A stream is now the caller's, and is not started again.
    this.outcomeOf(index).catch(() => {});
    return value;
  }

  outcomeOf(index: number): Promise<unknown> {
    if (this.#awaited === undefined) this.#await(index);
    if (index === this.#awaited && !this.#isSubscribed) {
      this.#isSubscribed = true;
      return this.#finished;
    }
    return this.#finished.then(
      (value) => this.#outcomeAgain(index, { value }),
      () => this.#outcomeAgain(index),
    );
  }

  /** For each subscription but the first. A promise has one outcome, and a lazy query runs each time. */
  #outcomeAgain(index: number, success?: { readonly value: unknown }): unknown {
    const result = this.#attempts.at(-1)?.result;
    const isLazy = isThenable(result) && !isPromise(result);
    const winner = this.#winner;
    const isUntouched = winner && winner.outcome!.value === success!.value;
    if (!isLazy && !isUntouched && (index === this.#awaited || !success)) return this.#finished;
    if (winner) return this.#withoutThen(winner.valueAt(index));
    // The plan has failed, or has answered without the call, as a cache does. So it is asked again.
    return new Deferral(this.#op, this.#next, this.#plan, [...this.#uses]).outcomeOf(index);
  }

  readonly #run: Run = (op = this.#op, onStart) =>
    new Promise((resolve, reject) => {
      const conclude = (find: () => unknown): void => {
        // A plan that has stopped waiting for an attempt has not stopped its work.
        const release = op.root === this.#op.root ? holdTargets(bindingOfOp(op)) : undefined;
        new Promise((settle) => (onStart?.(), settle(find())))
          .finally(() => release?.())
          .then((value) => {
            attempt.outcome = { value };
            resolve(value);
          }, reject);
      };
      const onOutcome = (index: number): void => void (this.#awaited ?? this.#await(index));
      const attempt: Attempt = new Attempt(this.#next(op), this.#uses, { conclude, onOutcome });
      this.#attempts.push(attempt);
      this.#advance();
      if (attempt.isIdle) attempt.listen();
    });

  readonly #whenAsked = (listener?: (how: Asked) => void): Promise<Asked> =>
    new Promise((resolve) => {
      const tell = (how: Asked): void => (listener?.(how), resolve(how));
      if (this.#asked) tell(this.#asked);
      else this.#askers.push(tell);
    });

  #isAnswer(result: unknown): boolean {
    const { self, $state } = this.#op as BoundOp<CallOp>;
    if (result === self) return true;
    const isBuilder =
      !!$state && building.has($state) && isStep(result, true) && !isOngoing(result);
    return !isBuilder && !isThenable(result);
  }

  #await(index: number): void {
    this.#awaited = index;
    this.ask('await');
    this.#advance();
  }

  /** Starts the idle attempts, once the caller waits or one of them has an outcome without that. */
  #advance(): void {
    const idle = this.#isOver ? [] : this.#attempts.filter(({ isIdle }) => isIdle);
    for (const attempt of idle) {
      if (this.#awaited !== undefined) attempt.start(this.#awaited, this.#withoutThen);
      else if (!this.#uses.length && this.#isAnswer(attempt.result)) return this.#await(0);
      else if (attempt.firstRunning() >= 0) return this.#await(attempt.firstRunning());
    }
  }

  /** No promise can resolve to a delegate that is a thenable itself, and trying would run that. */
  readonly #withoutThen = (value: unknown): unknown =>
    value === this.#op.self && isThenable(value) ? undefined : value;

  /** A plan may have made something else of the outcome. Then the last success stands for it. */
  #attemptThatGave(value: unknown): Attempt | undefined {
    const succeeded = this.#attempts.filter(({ outcome }) => outcome);
    return succeeded.find(({ outcome }) => outcome!.value === value) ?? succeeded.at(-1);
  }

  #end(planned: Promise<unknown>, winner?: Attempt): void {
    this.#isOver = true;
    this.#winner = winner;
    if (this.#isSubscribed) return;
    for (const tell of this.#taps[this.#awaited ?? 0] ?? this.#taps[0] ?? []) tell(planned);
  }

  #standIn(index: number, like?: object): object {
    const standIn = standInFor(this, index, this.sample(index) ?? like);
    taps.set(standIn, (this.#taps[index] = []));
    return standIn;
  }
}

/**
 * Whether a value may be a step in building a query, as what `onConflict()` gives is, and no data. A plain
 * object counts only where one is expected, since data such as that of knex's `toSQL()` has methods too.
 */
function isStep(value: unknown, mayBePlain: boolean): boolean {
  if (isPlain(value)) return mayBePlain && hasOwnMethod(value);
  return isObject(value) && tagOf(value) === 'Object';
}

/**
 * Lets a plugin wait before a call, or try it again, and still hand back what the caller expects: an
 * SDK's promise keeps `withResponse()`, and a query stays lazy. The plan starts at once. A first
 * attempt that is made at once and gives no promise has answered, unless `until` says that it gives a
 * builder. `like` is an earlier result of the same method, or an heir of its prototype, for
 * `instanceof` to see until there is a real one.
 *
 * @example
 * const retried: Plugin = { call: (op, next) => defer(op, next, (run) => policy.execute(() => run())) };
 */
export function defer(
  op: CallOp,
  next: (op: CallOp) => unknown,
  plan: Plan,
  like?: object,
): unknown {
  return new Deferral(op, next, plan).result(like);
}
