// One call on its way from member to member: which member is next, and what each outcome means for
// the members' health. How the outcome of each kind of result is found is in results.ts.

import { ignore } from '../../base/callbacks.js';
import { isFunction, type Key } from '../../base/reflect.js';
import { startTimer } from '../../base/timeout.js';
import type { CallOp } from '../../contract.js';
import { isAborted, isRepeatable } from './arguments.js';
import { MemberAttempt, ErrorResult, stillLoading, timedOut, Unreachable } from './attempt.js';
import { checkedBond, isPathMissing, pathMissing, type Next } from './members.js';
import type { Policy } from './policy.js';
import { ATTEMPT } from './signal.js';

/** What the calls of one method have shown so far. */
export interface MethodFacts {
  /** Whether the selector is known to be the source of the method's delegate. */
  isChecked: boolean;
  /** The calls whose results cannot be saved. They are never the probe. */
  unsaved?: 'all' | 'with a function';
}

/** Makes an attempt, and returns the promise of its outcome. It calls `onStart` when the work starts. */
export type Send = (op: CallOp, attempt: MemberAttempt, onStart: () => void) => Promise<unknown>;

const NOBODY: readonly string[] = [];

export class FailoverCall {
  readonly policy: Policy;
  readonly op: CallOp;
  /** `undefined` for a job. */
  readonly method: MethodFacts | undefined;
  attempt: MemberAttempt;
  /** The arguments of the caller's steps on a builder or a cursor. The next member gets those too. */
  stepArgs: (() => readonly unknown[]) | undefined;
  /** The names of the methods that those steps have called. */
  stepKeys: (() => readonly Key[]) | undefined;
  /** The member that the call is meant for: the active one, or where `route` has sent it. */
  readonly #home: string;
  readonly #isRouted: boolean;
  /** The member that `op` is on, until the call has left it. */
  #inPlace: string | undefined;
  #failed = NOBODY;
  #isBound: boolean | undefined;

  constructor(policy: Policy, op: CallOp, method?: MethodFacts, isRepeat = false) {
    const { selector, health } = policy;
    const { active } = selector;
    const name = selector.nameOf(op);
    this.policy = policy;
    this.op = op;
    this.method = method;
    this.#inPlace = isRepeat ? undefined : name;
    if (name === active && method?.isChecked && health.isSettled) {
      this.#home = active;
      this.#isRouted = false;
      this.attempt = new MemberAttempt(active, health.now(), false);
      return;
    }
    const bond = checkedBond('failover', selector, op);
    if (method) method.isChecked = true;
    this.#isBound = bond === 'bound';
    this.#isRouted = name !== undefined && name !== active && bond !== 'held';
    this.#home = this.#isRouted ? name! : active;
    if (this.#isBound) this.#inPlace = this.#home;
    this.attempt = this.#attemptOn(
      this.#isBound ? this.#home : this.#firstMember(),
      !this.#isBound,
    );
  }

  /** Whether the call must stay on its member. Finding out takes time, so a healthy call does not ask. */
  get isBound(): boolean {
    return (this.#isBound ??= this.policy.selector.bondOf(this.op) === 'bound');
  }

  /** Whether the call is probing a member although another one could have served it. */
  get isVoluntaryProbe(): boolean {
    return this.attempt.isProbe && this.#failed === NOBODY;
  }

  get args(): readonly unknown[] {
    return this.stepArgs ? [...this.op.args, ...this.stepArgs()] : this.op.args;
  }

  /** Makes the current attempt without waiting for anything, and returns the member's result. */
  sendNow(next: Next): unknown {
    const loading = this.#load();
    if (!loading) return next(this.#placedOp());
    if (this.isVoluntaryProbe) {
      this.#probeOnceLoaded(loading);
      return this.sendNow(next);
    }
    // The load goes on, so that a later call finds the member ready.
    loading.catch(ignore);
    throw stillLoading(this.op, this.attempt.member);
  }

  /** Tries members until one succeeds. With `isSent`, the current attempt has been made already. */
  async retry(send: Send, isSent: boolean): Promise<unknown> {
    for (; ; isSent = false) {
      try {
        const value = await this.#await(send, isSent);
        this.succeed();
        return value;
      } catch (thrown) {
        if (!this.moveOn(thrown)) return lastOutcome(thrown, this);
      }
    }
  }

  /** The current attempt has shown that its member works. */
  succeed(): void {
    const { member, startedAt, status } = this.attempt;
    if (status !== 'open') return;
    const { health } = this.policy;
    // Some streams end without an error when they are aborted.
    if (!health.isUp(member) && (this.attempt.isCancelled || isAborted(this.args)))
      return this.#abandon();
    health.markUp(member, startedAt);
    this.keep();
  }

  /** The caller gets the result of the current attempt, whether or not its member works. */
  keep(): void {
    const { member, status } = this.attempt;
    if (status !== 'open') return;
    this.attempt.end('kept');
    if (member !== this.#inPlace) this.policy.selector.release(this.op);
    if (member !== this.#home && !this.#isRouted) this.policy.select(member);
  }

  /** Drops a probe whose result cannot be saved. The call goes to a member that is up. */
  withdrawProbe(): void {
    const { member } = this.attempt;
    this.attempt.end('lost');
    this.policy.health.stateOf(member)?.endCooldown();
    if (member === this.#inPlace) this.#inPlace = undefined;
    this.attempt = this.#attemptOn(this.#memberThatIsUp(), false);
  }

  /** Counts the failure of the current attempt. Returns whether there is now an attempt on another member. */
  moveOn(thrown: unknown): boolean {
    const { policy, attempt, args } = this;
    const { member } = attempt;
    const isUnreachable = thrown instanceof Unreachable || isPathMissing(thrown, this.op);
    const error = errorOf(thrown, this);
    const isAbortedJob = !this.method && policy.wasAborted(error);
    const isExcused = this.isBound || this.attempt.isCancelled || isAbortedJob;
    if (attempt.status === 'kept') {
      if (!isExcused) policy.reportUnsaved(error, attempt, args);
      return false;
    }
    if (isExcused || (!isUnreachable && !policy.isMembersFault(error, args))) {
      this.#abandon();
      return false;
    }
    // A call inside a job may have failed with the same error.
    if (this.method || !policy.wasReported(error, member)) policy.report(error, attempt);
    this.#failed = [...this.#failed, member];
    const next =
      isRepeatable(args) && policy.canRepeatSteps(this.stepKeys?.() ?? [])
        ? policy.health.next(this.#home, this.#failed, policy)
        : undefined;
    attempt.end(next === undefined && thrown instanceof ErrorResult ? 'kept' : 'lost');
    // The last attempt is not aborted, since the caller may read a response's body from its error.
    if (next === undefined) return false;
    attempt.abort?.();
    this.#inPlace = undefined;
    this.attempt = this.#attemptOn(next);
    return true;
  }

  /** Ends the current attempt, which has shown nothing about its member. */
  #abandon(): void {
    const { attempt } = this;
    attempt.end('kept');
    if (attempt.isProbe) this.policy.health.stateOf(attempt.member)?.restartCooldown();
  }

  #firstMember(): string {
    const { policy } = this;
    const { health } = policy;
    const home = this.#home;
    const candidates = this.#isRouted ? health.namesFrom(home) : health.preferred();
    const chosen = candidates.find((name) => health.isAvailable(name, policy)) ?? home;
    if (health.isUp(chosen) || this.#canBeSaved()) return chosen;
    return this.#memberThatIsUp();
  }

  #memberThatIsUp(): string {
    const { health } = this.policy;
    return health.namesFrom(this.#home).find((name) => health.isUp(name)) ?? this.#home;
  }

  #canBeSaved(): boolean {
    const { args } = this.op;
    const unsaved = this.method?.unsaved;
    return unsaved !== 'all' && !(unsaved && isFunction(args.at(-1))) && isRepeatable(args);
  }

  /** An attempt on a member that is due restarts its cooldown, so that only one call probes it. */
  #attemptOn(member: string, mayProbe = true): MemberAttempt {
    const { policy } = this;
    const state = mayProbe ? policy.health.stateOf(member) : undefined;
    const isProbe = !!state && state.timeLeft(policy) === 0;
    if (isProbe) state.restartCooldown();
    return new MemberAttempt(member, policy.health.now(), isProbe);
  }

  /** The outcome of the current attempt. Its time runs from `onStart`, since a lazy query waits until it is run. */
  #await(send: Send, isSent: boolean): Promise<unknown> {
    const { attempt, policy } = this;
    const { timeout } = policy;
    return new Promise((resolve, reject) => {
      const onStart = (): void => {
        if (attempt.status !== 'open') return;
        attempt.isStarted = true;
        if (attempt.isProbe) policy.health.stateOf(attempt.member)?.startProbe();
        if (timeout === undefined || this.isBound) return;
        attempt.beforeRun?.(this.args);
        attempt.stopTimer ??= startTimer(timeout, () => {
          reject(timedOut(this.op, attempt.member, timeout));
          // An answer that comes before the loop has seen the timeout is too late as well.
          attempt.end('lost');
          attempt.abort?.();
        });
      };
      const loading = isSent ? undefined : this.#load();
      const op = isSent ? this.op : this.#placedOp();
      if (!loading) return void send(op, attempt, onStart).then(resolve, reject);
      onStart();
      loading
        .then(
          () => attempt.status === 'lost' || send(op, attempt, onStart),
          (error) => Promise.reject(new Unreachable(error)),
        )
        .then(resolve, reject);
    });
  }

  #placedOp(): CallOp {
    const { attempt, policy } = this;
    const isInPlace = attempt.member === this.#inPlace;
    const op = isInPlace ? this.op : { ...this.op, root: policy.selector.sourceOf(attempt.member) };
    const needsSignal = policy.withSignal && this.method && !this.isBound;
    return needsSignal ? ({ ...op, [ATTEMPT]: attempt } as CallOp) : op;
  }

  #load(): Promise<void> | undefined {
    const { member } = this.attempt;
    try {
      return member === this.#inPlace ? undefined : this.policy.selector.load(member);
    } catch (error) {
      throw new Unreachable(error);
    }
  }

  /** A member that is still loading is probed by the first call after its load. This call goes on without it. */
  #probeOnceLoaded(loading: Promise<void>): void {
    const { policy, attempt } = this;
    const state = policy.health.stateOf(attempt.member);
    this.withdrawProbe();
    state?.startProbe();
    loading.then(
      () => state?.endCooldown(),
      (error) => policy.report(error, attempt),
    );
  }
}

function errorOf(thrown: unknown, { op, attempt }: FailoverCall): unknown {
  if (thrown instanceof Unreachable || thrown instanceof ErrorResult) return thrown.cause;
  return isPathMissing(thrown, op) ? pathMissing(attempt.member, op, thrown) : thrown;
}

/** What the caller gets when no member is left: the last result as it is, or the last error. */
export function lastOutcome(thrown: unknown, call: FailoverCall): unknown {
  if (thrown instanceof ErrorResult) return thrown.result;
  throw errorOf(thrown, call);
}
