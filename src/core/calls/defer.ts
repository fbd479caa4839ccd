// Waiting before a call, or trying it again. The caller needs a result at once, before anyone knows which
// attempt will provide it. So it gets a proxy that records its steps (`where()`, `withResponse()`), and
// these are taken on the real result of each attempt.

import { ignore } from '../../base/callbacks.js';
import { hasOwnMethod, isObject, isPlain, tagOf, type Key } from '../../base/reflect.js';
import { isAsync, isPromise, isThenable, promiseLibraryOf } from '../../compat/promises.js';
import type { CallOp } from '../pipeline/plugin.js';
import { bindingOfOp, type BoundOp } from '../wrapper/binding.js';
import type { PipelineStep } from '../pipeline/pipeline.js';
import { Attempt, isRunning, type Steps } from './attempt.js';
import { deferredIterator, DeferredValue, type Step } from './deferred-value.js';
import { afterAwait, holdTargets } from './end.js';
import { isOngoing, ongoingIn } from './ongoing.js';
import { ResultProxy } from './result-proxy.js';
import { onStreamEnd } from './stream-ends.js';
import type { OutcomeListener } from './subject.js';

/** How the caller first used its result: by awaiting it, or through another member. */
export type Asked = 'await' | 'member';

/**
 * Makes one attempt, and returns the promise of its outcome as the caller asks for it. `onStart` is called
 * when that is being waited for: a lazy query starts only once the caller runs it.
 */
export type Run = (op?: CallOp, onStart?: () => void) => Promise<unknown>;

/**
 * Decides when and how often a call is made. What it resolves to is the caller's result. `asked` waits
 * for the caller's first use of that. Its listener is called at once, in time to `run` for that use.
 * `stepArgs` returns the arguments of the caller's steps so far, which each attempt gets again, and
 * `stepKeys` the names of the methods that those steps have called.
 */
export type Plan = (
  run: Run,
  asked: (listener?: (how: Asked) => void) => Promise<Asked>,
  stepArgs: () => readonly unknown[],
  stepKeys: () => readonly Key[],
) => unknown;

/** One deferred call: its plan, its attempts, and the caller's steps. */
export class DeferredCall {
  readonly #op: BoundOp<CallOp>;
  readonly #next: PipelineStep<CallOp>;
  readonly #plan: Plan;
  readonly #steps: Steps;
  readonly #attempts: Attempt[] = [];
  /** The last attempt of the call that this one repeats. */
  readonly #earlier: Attempt | undefined;
  /** The attempts that start when the caller awaits a value. */
  #idle: Attempt[] = [];
  readonly #planned: Promise<unknown>;
  /** The plan's outcome for the caller. If nobody subscribes, this alone reports a failure as unhandled. */
  readonly #finished: Promise<unknown>;
  /** The index of the value whose outcome is an attempt's outcome. */
  #awaited: number | undefined;
  #isSubscribed = false;
  #isOver = false;
  /** The attempt that the plan has settled on. */
  #winner: Attempt | undefined;
  #asked: Asked | undefined;
  #askListeners: ((how: Asked) => void)[] | undefined;
  #outcomeListeners: [index: number, listener: OutcomeListener][] | undefined;

  constructor(op: CallOp, next: PipelineStep<CallOp>, plan: Plan, repeated?: DeferredCall) {
    this.#op = op;
    this.#next = next;
    this.#plan = plan;
    this.#steps = repeated ? [...repeated.#steps] : [];
    this.#earlier = repeated && repeated.#attempts.at(-1);
    if (this.#steps.length) this.ask('member');
    else if (isAsync(op.fn)) this.#await(0);
    const stepArgs = (): unknown[] => this.#steps.flatMap(([, step]) => step.snapshot?.all() ?? []);
    const stepKeys = (): Key[] => this.#steps.flatMap(([, step]) => step.key ?? []);
    this.#planned = promiseOf(() => plan(this.#run, this.#whenAsked, stepArgs, stepKeys));
    this.#finished = this.#planned.then(
      (value) => (this.#end(this.#attemptThatReturned(value)), value),
      (error) => {
        this.#end();
        throw error;
      },
    );
  }

  get hasWinner(): boolean {
    return !!this.#winner;
  }

  /** What the caller gets. */
  result(like: object | undefined): unknown {
    if (isAsync(this.#op.fn)) return this.#finished;
    const [first] = this.#attempts;
    if (first && this.#isAnswer(first.result)) return first.result;
    const model = first ? first.result : like;
    // A library such as Bluebird reads its own promises without `then`, so it gets a real one.
    const Library = isRunning(model) && promiseLibraryOf(model);
    if (Library) return Library.resolve(this.outcomeOf(0));
    return this.#awaited === 0 ? this.#finished : this.#proxyOf(0, like);
  }

  ask(how: Asked): void {
    this.#asked ??= how;
    this.#askListeners?.splice(0).forEach((listener) => listener(how));
  }

  /** A value of the winning attempt, or else of the newest one. */
  objectAt(index: number): object | undefined {
    return (this.#winner ?? this.#attempts.at(-1))?.objectAt(index);
  }

  /** Records a step, takes it on the attempts so far, and returns the index of its value. */
  record(from: number, step: Step): number {
    if (this.objectAt(from)) this.#attempts.at(-1)!.take(from, step);
    else this.#steps.push([from, step]);
    const index = this.#steps.length;
    this.#startIdle();
    return index;
  }

  /** Takes a step, now or later, and returns what the caller must get: `fluent` for the same value. */
  take(from: number, step: Step, fluent: object): unknown {
    const real = this.objectAt(from);
    if (real && this.#winner) {
      const value = step(real);
      return value === real ? fluent : value;
    }
    const attempt = this.#attempts.at(-1);
    const index = this.record(from, step);
    if (!real) return this.#proxyOf(index);
    const value = attempt!.valueAt(index);
    if (value === real) return fluent;
    if (isRunning(value)) return this.outcomeOf(index);
    if (isThenable(value)) return this.#proxyOf(index);
    if (!isOngoing(value)) return mayBeBuilder(value, isPlain(real)) ? this.#proxyOf(index) : value;
    // A generator does nothing until it is read, so another attempt can still take its place.
    if (tagOf(value) === 'AsyncGenerator') return deferredIterator(this, index);
    // A stream is now the caller's, and is not started again. The caller may take its first step before
    // the plan gets it, so it is watched from now on, or a failure of that step would go unseen.
    for (const stream of ongoingIn(value)) onStreamEnd(stream, ignore, this.#op.$state);
    this.outcomeOf(index).catch(ignore);
    return value;
  }

  outcomeOf(index: number): Promise<unknown> {
    if (this.#awaited === undefined) this.#await(index);
    if (index === this.#awaited && !this.#isSubscribed) {
      this.#isSubscribed = true;
      return this.#finished;
    }
    const isConcurrent = !this.#isOver;
    return this.#finished.then(
      (value) => this.#furtherOutcome(index, { value }),
      () => this.#furtherOutcome(index, undefined, isConcurrent),
    );
  }

  onUnawaitedOutcome(index: number, listener: OutcomeListener): void {
    if (!this.#isOver) (this.#outcomeListeners ??= []).push([index, listener]);
    else if (!this.#isSubscribed) listener(this.#planned, index === (this.#awaited ?? 0));
  }

  /** For each subscription but the first. A promise has one outcome, and a lazy query may run each time. */
  #furtherOutcome(index: number, success?: { value: unknown }, isConcurrent = false): unknown {
    const last = this.#attempts.at(-1);
    const isLazy = isThenable(last?.result) && !isPromise(last.result);
    const winner = this.#winner;
    const isUnchanged = winner && winner.outcome!.value === success!.value;
    if (!isLazy && !isUnchanged && (index === this.#awaited || !success)) return this.#finished;
    if (winner) return this.#unlessSelf(winner.valueAt(index));
    // Subscribers that have waited for the only attempt share its query, which knows whether to run again.
    if (isConcurrent && this.#attempts.length === 1 && last!.hasFailed && index === this.#awaited)
      return last!.valueAt(index);
    // The plan has failed, or has answered without the call, as a cache does. So it is run again.
    return new DeferredCall(this.#op, this.#next, this.#plan, this).outcomeOf(index);
  }

  readonly #run: Run = (op = this.#op, onStart) =>
    new Promise((resolve, reject) => {
      const settle = (getOutcome: () => unknown): void => {
        // A plan that has stopped waiting for an attempt has not stopped its work.
        const release = op.root === this.#op.root ? holdTargets(bindingOfOp(op)) : undefined;
        promiseOf(() => (onStart?.(), getOutcome())).then(
          (value) => ((attempt.outcome = { value }), resolve(value), release?.()),
          (error: Error) => ((attempt.hasFailed = true), reject(error), release?.()),
        );
      };
      const onUnawaitedSuccess = (index: number): void =>
        void (this.#awaited ?? this.#await(index));
      const owner = { settle, onUnawaitedSuccess };
      const attempt: Attempt = new Attempt(this.#next(op), this.#steps, owner, this.#earlier);
      this.#attempts.push(attempt);
      this.#idle.push(attempt);
      this.#startIdle([attempt]);
      if (attempt.isIdle) afterAwait(() => attempt.listenForFailure());
    });

  readonly #whenAsked = (listener?: (how: Asked) => void): Promise<Asked> =>
    new Promise((resolve) => {
      const onAsked = (how: Asked): void => (listener?.(how), resolve(how));
      if (this.#asked) onAsked(this.#asked);
      else (this.#askListeners ??= []).push(onAsked);
    });

  /** Whether a result is complete as it is, and no promise, query or declared builder. */
  #isAnswer(result: unknown): boolean {
    if (result === this.#op.self) return true;
    if (isThenable(result)) return false;
    return !this.#op.$state?.isBuilder || !mayBeBuilder(result, true) || isOngoing(result);
  }

  #await(index: number): void {
    this.#awaited = index;
    this.ask('await');
    this.#startIdle();
  }

  /** Starts the idle attempts, once the caller waits or one of `changed` has an outcome without that. */
  #startIdle(changed?: Attempt[]): void {
    if (this.#isOver) return;
    const awaited = this.#awaited;
    if (awaited !== undefined) {
      for (const attempt of this.#idle.splice(0)) attempt.start(awaited, this.#unlessSelf);
      return;
    }
    for (const attempt of changed ?? (this.#idle = this.#idle.filter(({ isIdle }) => isIdle))) {
      const isAnswer = !this.#steps.length && this.#isAnswer(attempt.result);
      const running = isAnswer ? 0 : attempt.firstRunning;
      if (running !== undefined) return this.#await(running);
    }
  }

  /** No promise can resolve to a delegate that is a thenable itself, and trying would run that. */
  readonly #unlessSelf = (value: unknown): unknown =>
    value === this.#op.self && isThenable(value) ? undefined : value;

  /** A plan may have made something else of the outcome. Then the last success stands for it. */
  #attemptThatReturned(value: unknown): Attempt | undefined {
    const succeeded = this.#attempts.filter(({ outcome }) => outcome);
    return succeeded.find(({ outcome }) => outcome!.value === value) ?? succeeded.at(-1);
  }

  #end(winner?: Attempt): void {
    this.#isOver = true;
    this.#winner = winner;
    for (const [index, listener] of this.#outcomeListeners?.splice(0) ?? [])
      this.onUnawaitedOutcome(index, listener);
  }

  #proxyOf(index: number, like?: object): object {
    const value = new DeferredValue(this, index, like);
    return new ResultProxy(value, [], this.#op.$state?.isBuilder).self;
  }
}

/** The outcome of `run`. Unlike `await`, it subscribes to a thenable at once. */
function promiseOf(run: () => unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const result = run();
    if (isThenable(result)) result.then(resolve, reject);
    else resolve(result);
  });
}

/**
 * Whether a value may be a stage in building a query, as the result of `onConflict()` is, and no data. A plain
 * object counts only where one is expected, since data such as that of knex's `toSQL()` has methods too.
 */
function mayBeBuilder(value: unknown, mayBePlain: boolean): boolean {
  if (isPlain(value)) return mayBePlain && hasOwnMethod(value);
  return isObject(value) && tagOf(value) === 'Object';
}

/**
 * Lets a plugin wait before a call, or try it again, and still return what the caller expects: an SDK's
 * promise keeps `withResponse()`, and a query stays lazy. The plan starts at once. A first attempt that is
 * made at once and returns no promise has answered, unless `until` says that it returns a builder. `like`
 * is an earlier result of the same method, or an object that inherits from its prototype. `instanceof`
 * uses it until there is a real result.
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
  return new DeferredCall(op, next, plan).result(like);
}
