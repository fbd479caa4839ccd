import { getOrCreate } from '../../base/bounded.js';
import { callSafely } from '../../base/callbacks.js';
import { isObject, type Key } from '../../base/reflect.js';
import { warnSeldom } from '../../base/warn.js';
import { isUserAbort } from '../../compat/abort-errors.js';
import { DelegateError, matches, type NamedMembers, type ProfileFacts } from '../../contract.js';
import { isAborted } from './arguments.js';
import { healthOf, type Health } from './health.js';
import type { Durations, Failure } from './member-state.js';
import { isDuration, type FailoverOptions } from './options.js';

export const DEFAULT_COOLDOWN = 30_000;
/** The longest cooldown that a server can ask for through a profile: one hour. */
const MAX_RETRY_AFTER = 3_600_000;
/** How long a probe is waited for when there is no `timeout`. */
const DEFAULT_PROBE_TIME = 1000;

/** The member that a call ran on, and the count of changes of health when it started there. */
export interface Placement {
  readonly member: string;
  readonly startedAt: number;
}

/** The options of one `failover` on one delegate, with the profile's defaults, and what follows from them. */
export class Policy implements Durations {
  readonly selector: NamedMembers;
  readonly health: Health;
  readonly timeout: number | undefined;
  readonly probeTime: number;
  readonly firstOutput: boolean;
  readonly hasErrorIn: boolean;
  /** Set only with a `timeout`, since nothing else aborts an attempt. */
  readonly withSignal: FailoverOptions['withSignal'];
  readonly #options: FailoverOptions;
  readonly #profile: ProfileFacts;
  readonly #cooldowns = new WeakMap<Failure, number>();
  /** One error can fail a call, its stream and the job around them. It is judged only once. */
  readonly #judged = new WeakMap<object, 'reported' | 'aborted'>();
  #lastJudged: readonly [error: unknown, verdict: 'reported' | 'aborted'] | undefined;
  readonly #warn = warnSeldom();

  constructor(selector: NamedMembers, options: FailoverOptions, profile: ProfileFacts = {}) {
    this.selector = selector;
    this.health = healthOf(selector);
    this.timeout = options.timeout;
    this.probeTime = options.timeout ?? DEFAULT_PROBE_TIME;
    this.firstOutput = options.firstOutput ?? profile.repeatable !== undefined;
    this.hasErrorIn = !!(options.errorIn ?? profile.errorIn);
    if (this.timeout !== undefined) this.withSignal = options.withSignal ?? profile.withSignal;
    this.#options = options;
    this.#profile = profile;
  }

  cooldownAfter(failure: Failure): number {
    const { cooldown } = this.#options;
    if (isDuration(cooldown)) return cooldown;
    return getOrCreate(this.#cooldowns, failure, () => {
      const chosen = this.safely(() => cooldown?.(failure.error, failure.name));
      if (isDuration(chosen)) return chosen;
      const asked = this.safely(() => this.#profile.retryAfter?.(failure.error));
      return isDuration(asked) ? Math.min(asked, MAX_RETRY_AFTER) : DEFAULT_COOLDOWN;
    });
  }

  /** The error that a result stands for, or `undefined`. */
  errorIn(result: unknown): unknown {
    const errorIn = this.#options.errorIn ?? this.#profile.errorIn;
    return (errorIn && this.safely(() => errorIn(result))) || undefined;
  }

  /** A step can turn a read into a write. A symbol, such as that of `for await`, only reads the result. */
  canRepeatSteps(keys: readonly Key[]): boolean {
    const { repeatableSteps } = this.#profile;
    return keys.every(
      (key) => typeof key === 'symbol' || matches(repeatableSteps, { path: key, key }),
    );
  }

  /** If `when` throws, as on an error with no `response`, the default rules decide. */
  isMembersFault(error: unknown, args: readonly unknown[]): boolean {
    if (isAborted(args)) {
      this.#judge(error, 'aborted');
      return false;
    }
    const when = this.#options.when ?? this.#profile.isOutage;
    const answer = when && this.safely(() => !!when(error));
    return answer ?? (!isRefusal(error) && !isUserAbort(error));
  }

  /** Whether an error has come from a call that its caller had aborted. */
  wasAborted(error: unknown): boolean {
    return this.#verdictOn(error) === 'aborted';
  }

  /** Whether an error has taken this member down already. */
  wasReported(error: unknown, member: string): boolean {
    return this.#verdictOn(error) === 'reported' && !this.health.isUp(member);
  }

  /** Counts an error against a member. */
  report(error: unknown, { member: name, startedAt }: Placement): void {
    const failure = { error, name };
    this.#judge(error, 'reported');
    this.health.markDown(failure, startedAt);
    // A `Retry-After` may be a date, so the cooldown is worked out now.
    this.cooldownAfter(failure);
    this.notify(error, name);
  }

  notify(error: unknown, name: string): void {
    const { onError } = this.#options;
    this.safely(() => onError?.(error, name));
  }

  /** Counts the error of a call that no other member can take over, and leaves its member. */
  reportUnsaved(error: unknown, placement: Placement, args: readonly unknown[]): void {
    const { member } = placement;
    if (!this.wasReported(error, member)) {
      if (!this.isMembersFault(error, args)) return;
      this.report(error, placement);
    }
    if (member !== this.selector.active) return;
    const next = this.health.next(member, [member], this);
    if (next !== undefined && this.health.isAvailable(next, this)) this.select(next);
  }

  select(name: string): void {
    this.safely(() => this.health.selectIfBetter(name));
  }

  /** Runs a user's callback. If it throws or rejects, the console is warned and the call goes on. */
  safely<R>(callback: () => R): R | undefined {
    return callSafely(callback, (cause) => {
      const reason = cause instanceof Error ? cause.message : 'it gave no reason';
      this.#warn(new Error(`A callback failed during a failover, which went on: ${reason}`));
    });
  }

  #judge(error: unknown, verdict: 'reported' | 'aborted'): void {
    if (isObject(error)) this.#judged.set(error, verdict);
    else this.#lastJudged = [error, verdict];
  }

  #verdictOn(error: unknown): 'reported' | 'aborted' | undefined {
    if (isObject(error)) return this.#judged.get(error);
    return this.#lastJudged?.[0] === error ? this.#lastJudged?.[1] : undefined;
  }
}

/** A plugin would refuse the same call on any member. A result that fails its schema is the member's fault. */
function isRefusal(error: unknown): boolean {
  if (!(error instanceof DelegateError)) return false;
  if (error.code === 'INVALID_VALUE') return !error.isResult;
  return ['INVALID_ARGUMENT', 'READONLY', 'OUT_OF_ORDER'].includes(error.code);
}
