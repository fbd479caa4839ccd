// Waiting before a call, or trying it again. The caller needs a result at once, before anyone knows
// which attempt will give it. So it gets a stand-in that writes down what it does (`where()`,
// `withResponse()`, `await`), and each attempt's real result has the same done to it.

import { isAsync, isBarePromise, isObject, isPromise, isThenable } from '../base/reflect.js';
import { shared } from '../base/shared.js';
import type { CallOp } from '../pipeline/plugin.js';
import { holdTargets, placeOfOp } from './end.js';
import { isOngoing } from './ongoing.js';
import { standInFor, type Script, type Use } from './stand-in.js';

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
 */
export type Plan = (
  run: Run,
  asked: (listener?: (how: Asked) => void) => Promise<Asked>,
) => unknown;

/** For each stand-in, who wants to hear of its outcome if that comes with nobody subscribed. */
export const taps: WeakMap<object, ((outcome: Promise<unknown>) => void)[]> = shared(
  'taps',
  new WeakMap(),
);

/** What a use threw. */
class Thrown {
  readonly error: unknown;
  constructor(error: unknown) {
    this.error = error;
  }
}

interface Attempt {
  /** The real result, and then what each use of it gave. */
  readonly values: unknown[];
  /** Is given the value that the caller waits for, once. */
  start: ((value: unknown) => void) | undefined;
  /** Set once it has succeeded. */
  outcome?: { readonly value: unknown };
}

class Deferral implements Script {
  readonly finished: Promise<unknown>;
  readonly #op: CallOp;
  readonly #next: (op: CallOp) => unknown;
  readonly #plan: Plan;
  /** Use `n` gives value `n + 1`. Value 0 is the call's result. */
  readonly #uses: (readonly [from: number, use: Use])[] = [];
  readonly #attempts: Attempt[] = [];
  readonly #tapped: [number, ((outcome: Promise<unknown>) => void)[]][] = [];
  /** The value whose outcome is an attempt's outcome. */
  #awaited: number | undefined;
  #isSubscribed = false;
  #asked: Asked | undefined;
  readonly #askers: ((how: Asked) => void)[] = [];
  /** The attempt that the plan has settled on, if it is over: `null` where there is none. */
  #winner: Attempt | null | undefined;
  readonly #like: object | undefined;

  constructor(op: CallOp, next: (op: CallOp) => unknown, plan: Plan, like?: object) {
    this.#op = op;
    this.#next = next;
    this.#plan = plan;
    this.#like = like;
    if (isAsync(op.fn)) this.#await(0);
    const planned = new Promise((resolve) => resolve(plan(this.#run, this.#whenAsked)));
    this.finished = planned.then(
      (value) => (this.#settle(planned, { value }), value),
      (error) => {
        this.#settle(planned);
        throw error;
      },
    );
  }

  /** What the caller gets. */
  result(): unknown {
    const first = this.#attempts[0]?.values;
    if (first && (first[0] === this.#op.self || !isThenable(first[0]))) {
      if (!isAsync(this.#op.fn)) return first[0];
    }
    return this.#awaited === 0 ? this.finished : this.#standIn(0);
  }

  readonly #run: Run = (op = this.#op, onStart) =>
    new Promise((resolve, reject) => {
      const attempt: Attempt = {
        values: [this.#next(op)],
        start: (value) => {
          // A plan that has stopped waiting for an attempt has not stopped its work.
          const release = op.root === this.#op.root ? holdTargets(placeOfOp(op)) : undefined;
          onStart?.();
          const outcome = new Promise((settle) =>
            settle(value === op.self ? undefined : unwrapped(value)),
          );
          outcome.finally(release).then((value) => {
            attempt.outcome = { value };
            resolve(value);
          }, reject);
        },
      };
      this.#attempts.push(attempt);
      this.#advance();
    });

  readonly #whenAsked = (listener?: (how: Asked) => void): Promise<Asked> =>
    new Promise((resolve) => {
      const tell = (how: Asked): void => (listener?.(how), resolve(how));
      if (this.#asked) tell(this.#asked);
      else this.#askers.push(tell);
    });

  ask(how: Asked): void {
    this.#asked ??= how;
    for (const tell of this.#askers.splice(0)) tell(how);
  }

  #await(index: number): void {
    this.#awaited = index;
    this.ask('await');
  }

  /** Does to an attempt's result what has not been done to it yet. */
  #catchUp({ values }: Attempt): unknown[] {
    for (const [from, use] of this.#uses.slice(values.length - 1)) {
      try {
        const value = use(unwrapped(values[from]));
        // The caller gets its outcome through the plan, or not at all if another attempt wins.
        if (isRunning(value)) value.catch(() => {});
        values.push(value);
      } catch (error) {
        values.push(new Thrown(error));
      }
    }
    return values;
  }

  /** Starts the newest attempt, if the caller waits for it or it has started by itself. */
  #advance(): void {
    const attempt = this.#attempts.at(-1);
    if (!attempt?.start) return;
    const values = this.#catchUp(attempt);
    if (this.#awaited === undefined) {
      const isAnswer =
        values.length === 1 && (values[0] === this.#op.self || !isThenable(values[0]));
      const index = isAnswer
        ? 0
        : values.findIndex((value) => isRunning(value) || value instanceof Thrown);
      if (index < 0) return;
      this.#await(index);
      if (!attempt.start) return;
    }
    const { start } = attempt;
    attempt.start = undefined;
    start(values[this.#awaited!]);
  }

  #settle(planned: Promise<unknown>, result?: { readonly value: unknown }): void {
    const succeeded = result ? this.#attempts.filter(({ outcome }) => outcome) : [];
    this.#winner =
      succeeded.find(({ outcome }) => outcome!.value === result!.value) ?? succeeded.at(-1) ?? null;
    if (this.#isSubscribed) return;
    for (const [index, listeners] of this.#tapped) {
      if (index === (this.#awaited ?? 0)) for (const tell of listeners) tell(planned);
    }
  }

  #standIn(index: number): object {
    const standIn = standInFor(this, index, this.sample(index) ?? (index ? undefined : this.#like));
    const listeners: ((outcome: Promise<unknown>) => void)[] = [];
    taps.set(standIn, listeners);
    this.#tapped.push([index, listeners]);
    return standIn;
  }

  sample(index: number): object | undefined {
    const attempt = this.#winner ?? this.#attempts.at(-1);
    const value =
      attempt === this.#winner ? attempt && this.#catchUp(attempt)[index] : attempt?.values[index];
    return isObject(value) && !(value instanceof Thrown) ? value : undefined;
  }

  use(from: number, use: Use, standIn: object, isIterator?: boolean): unknown {
    const real = this.#winner && this.sample(from);
    if (real) {
      const value = use(real);
      return value === real ? standIn : value;
    }
    const index = this.#uses.push([from, use]);
    this.#advance();
    const values = this.#attempts.at(-1)?.values;
    if (isIterator) return index;
    if (!values || index >= values.length) return this.#standIn(index);
    const value = values[index];
    if (value === values[from]) return standIn;
    if (isRunning(value)) return this.outcomeOf(index);
    if (isThenable(value)) return this.#standIn(index);
    // A stream is now the caller's, and is not started again.
    if (isOngoing(value)) this.outcomeOf(index).catch(() => {});
    if (value instanceof Thrown) this.finished.catch(() => {});
    return unwrapped(value);
  }

  outcomeOf(index: number): Promise<unknown> {
    if (this.#awaited === undefined) {
      this.#await(index);
      this.#advance();
    }
    const isFirst = !this.#isSubscribed;
    if (index === this.#awaited) this.#isSubscribed = true;
    if (index === this.#awaited && isFirst) return this.finished;
    const again = (): unknown => {
      const first = this.#attempts.at(-1)?.values[0];
      const isLazy = isThenable(first) && !isPromise(first);
      if (this.#winner && (isLazy || index !== this.#awaited))
        return unwrapped(this.#catchUp(this.#winner)[index]);
      return isLazy ? this.#replan(index) : this.finished;
    };
    // A plan that answered without making the call, from a cache for one, is asked again for more.
    return this.finished.then(
      () => (this.#winner || index === this.#awaited ? again() : this.#replan(index)),
      again,
    );
  }

  #replan(index: number): Promise<unknown> {
    const anew = new Deferral(this.#op, this.#next, this.#plan);
    anew.#uses.push(...this.#uses);
    if (this.#uses.length) anew.ask('member');
    anew.#advance();
    return anew.outcomeOf(index);
  }
}

const isRunning = (value: unknown): value is Promise<unknown> =>
  isObject(value) && isBarePromise(value);

function unwrapped(value: unknown): unknown {
  if (value instanceof Thrown) throw value.error;
  return value;
}

/**
 * Lets a plugin wait before a call, or try it again, and still hand back what the caller expects: an
 * SDK's promise keeps `withResponse()`, and a query stays lazy. The plan starts at once. A first
 * attempt that is made at once and gives no promise has answered. `like` is an earlier result of the
 * same method, or an heir of its prototype, for `instanceof` to see until there is a real one.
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
  return new Deferral(op, next, plan, like).result();
}
