import { callSafely, reportUnhandled } from '../base/callbacks.js';
import { isObject } from '../base/reflect.js';
import { isThenable } from '../compat/promises.js';
import { canShareInFlight } from '../compat/workers.js';
import type { SwitchListener } from '../core/target/slot.js';
import { Drain, type DrainOptions } from './drain.js';
import type { InFlight, PendingWork } from './in-flight.js';
import { CountingLease, leaseOf } from './lease.js';
import { jobsStarted } from './waiting-jobs.js';

export interface RetirementOptions extends DrainOptions {
  readonly retire?: ((old: never) => unknown) | undefined;
  readonly onError?: ((error: unknown) => void) | undefined;
}

/** A target that has been replaced, and not yet retired. */
interface Replaced {
  /** Ends the wait of `drained()` for this target, once `retiring` has settled. */
  readonly resolve: (retiring?: PromiseLike<unknown>) => void;
  /** Present while its work or its grace period is waited for. */
  drain?: Drain;
}

/** Retires each target that a source replaces, once the work in flight on it has ended. */
export class Retirement {
  readonly #options: RetirementOptions;
  readonly #current: () => object | undefined;
  readonly #replaced = new Map<object, Replaced>();
  /** One promise for each target, from its replacement until its `retire` has settled. */
  readonly #retirements = new Set<Promise<unknown>>();
  /** The loads of members that were replaced before they had a target. */
  readonly #loads = new Set<Promise<unknown>>();
  /** The waits for those loads. */
  readonly #loadDrains = new Map<InFlight, Drain>();
  /** How many calls of `drained()` have not resolved. */
  #waiters = 0;

  constructor(options: RetirementOptions, current: () => object | undefined) {
    this.#options = options;
    this.#current = current;
  }

  /** Records a switch before its listeners run, since they may call the new target or `drained()`. */
  readonly beforeListeners: SwitchListener = (next, previous) => {
    if (previous && !this.#replaced.has(previous)) void this.#add(previous);
    if (!next) return;
    leaseOf(next).isRetired = false;
    this.#remove(next)?.resolve();
  };

  /** Starts to retire the previous target, unless a listener has switched back to it. */
  readonly afterListeners: SwitchListener = (_, previous) => {
    const replaced = previous && this.#replaced.get(previous);
    if (!replaced || replaced.drain || previous === this.#current()) return;
    const { inFlight } = leaseOf(previous);
    if (inFlight.isEmpty && !this.#options.grace) return this.#retire(previous);
    // An error of `retire` must not fail the call that happened to end last.
    replaced.drain = this.#drain(inFlight, this.#options, () =>
      callSafely(() => this.#retire(previous), this.#report),
    );
  };

  /** Retires an object that an async `lazy` has made, but that never became the current target. */
  readonly retireUnused = (old: unknown): Promise<unknown> | undefined => {
    if (!isObject(old) || old === this.#current() || this.#replaced.has(old)) return undefined;
    const retired = this.#add(old);
    callSafely(() => this.afterListeners(undefined, old), this.#report);
    return retired;
  };

  /** A member that is replaced while it loads has no target yet, so that is retired when it arrives. */
  switchLoads(next: Promise<unknown> | undefined, previous: Promise<unknown> | undefined): void {
    if (next) this.#loads.delete(next);
    if (!previous) return;
    this.#loads.add(previous);
    const lease = new CountingLease();
    const loaded = previous.finally(() => jobsStarted(previous)).finally(lease.hold('(load)'));
    const retired = loaded.then(
      (old) => this.#loads.delete(previous) && this.retireUnused(old),
      () => this.#loads.delete(previous),
    );
    if (!canShareInFlight()) return;
    const { inFlight } = lease;
    const waiting = new Promise((resolve) => {
      const drain = this.#drain(inFlight, { deadline: this.#options.deadline }, () => {
        this.#loadDrains.delete(inFlight);
        resolve(inFlight.isEmpty && retired);
      });
      this.#loadDrains.set(inFlight, drain);
    });
    void this.#includeInDrained(waiting);
  }

  /** The open work on the targets that wait to be retired. */
  pending(): PendingWork[] {
    const lists = [...this.#replaced.keys()].map((old) => leaseOf(old).inFlight);
    return [...lists, ...this.#loadDrains.keys()].flatMap((inFlight) => inFlight.list(true));
  }

  async drained(): Promise<void> {
    for (const { drain } of this.#replaced.values()) drain?.markAwaited();
    for (const drain of this.#loadDrains.values()) drain.markAwaited();
    this.#waiters++;
    await Promise.all(this.#retirements);
    this.#waiters--;
  }

  #drain(inFlight: InFlight, options: DrainOptions, onDrained: () => void): Drain {
    const drain = new Drain(inFlight, options, { onDrained, onTimeout: this.#reportTimeout });
    if (this.#waiters > 0) drain.markAwaited();
    return drain;
  }

  #add(old: object): Promise<unknown> {
    return this.#includeInDrained(new Promise((resolve) => this.#replaced.set(old, { resolve })));
  }

  #includeInDrained(retirement: Promise<unknown>): Promise<unknown> {
    this.#retirements.add(retirement);
    return retirement.then(() => this.#retirements.delete(retirement));
  }

  #remove(old: object): Replaced | undefined {
    const replaced = this.#replaced.get(old);
    this.#replaced.delete(old);
    replaced?.drain?.cancel();
    return replaced;
  }

  #retire(old: object): void {
    const replaced = this.#remove(old);
    let retiring: Promise<unknown> | undefined;
    try {
      retiring = this.#callRetire(old);
    } finally {
      replaced?.resolve(retiring);
    }
  }

  /** If `retire` returns a promise, the result resolves when that has settled, and never rejects. */
  #callRetire(old: object): Promise<unknown> | undefined {
    if (!this.#options.retire) return undefined;
    leaseOf(old).isRetired = true;
    const result = this.#options.retire(old as never);
    if (!isThenable(result) || result === old) return undefined;
    return new Promise((resolve) => {
      result.then(resolve, (error) => resolve(this.#report(error)));
    });
  }

  readonly #report = (error: unknown): void => {
    callSafely(() => (this.#options.onError ?? reportUnhandled)(error));
  };

  readonly #reportTimeout = (error: Error): void => {
    if (this.#options.onError) this.#report(error);
    else console.warn(error.message);
  };
}
