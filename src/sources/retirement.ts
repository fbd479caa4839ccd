import { DelegateError } from '../base/errors.js';
import { isThenable } from '../compat/promises.js';
import { isObject } from '../base/reflect.js';
import { reportUnhandled } from '../core/calls/end.js';
import type { SwitchListener } from '../core/target/slot.js';
import { CountingLease, leaseOf } from './lease.js';
import { GRACE_MS, whenIdle } from './drain.js';

export interface RetirementOptions {
  readonly retire?: ((old: never) => unknown) | undefined;
  readonly deadline?: number | undefined;
  readonly onError?: ((error: unknown) => void) | undefined;
}

/** A target that has been replaced, and not yet retired. */
interface Leaving {
  /** Lets `drained` know that it has gone, once `after` has settled. */
  readonly settle: (after?: PromiseLike<unknown>) => void;
  /** Present while its calls are waited for. */
  stopWaiting?: () => void;
}

/** Retires each target that a source replaces, once the calls under way on it have ended. */
export class Retirement {
  readonly #options: RetirementOptions;
  readonly #current: () => object | undefined;
  readonly #leaving = new Map<object, Leaving>();
  /** One for each target from its replacement until its `retire` has settled. */
  readonly #pending = new Set<Promise<unknown>>();
  /** The loads of members that were replaced before they had a target. */
  readonly #loads = new Set<Promise<unknown>>();

  constructor(options: RetirementOptions, current: () => object | undefined) {
    this.#options = options;
    this.#current = current;
  }

  /** Runs before the listeners of a switch, since they may call the new target or ask for `drained`. */
  readonly welcome: SwitchListener = (next, previous) => {
    if (previous && !this.#leaving.has(previous)) void this.#expect(previous);
    if (!next) return;
    leaseOf(next).isRetired = false;
    this.#remove(next)?.settle();
  };

  /** Runs after the listeners, since one of them may have switched back. */
  readonly dismiss: SwitchListener = (_, previous) => {
    const leaving = previous && this.#leaving.get(previous);
    if (!leaving || leaving.stopWaiting || previous === this.#current()) return;
    const lease = leaseOf(previous);
    if (lease.isIdle) return this.#retire(previous);
    leaving.stopWaiting = whenIdle(lease, this.#options.deadline, (isCut) => {
      try {
        this.#retire(previous);
      } catch (error) {
        // The call that happened to end last must not fail for it.
        this.#report(error);
      }
      if (isCut) this.#reportCut(this.#options.deadline ?? GRACE_MS);
    });
  };

  /** No switch tells of a target that is still loading, so it is retired when it is there. */
  noteLoads(next: Promise<unknown> | undefined, previous: Promise<unknown> | undefined): void {
    if (next) this.#loads.delete(next);
    if (!previous) return;
    this.#loads.add(previous);
    const { deadline } = this.#options;
    const lease = new CountingLease();
    const onLoaded = lease.hold();
    const retired = previous.finally(onLoaded).then(
      (old) => this.#loads.delete(previous) && this.#dismissLoaded(old),
      () => this.#loads.delete(previous),
    );
    const waiting = new Promise((resolve) => {
      whenIdle(lease, deadline, (isCut) => resolve(isCut ? this.#reportCut(deadline!) : retired));
    });
    void this.#keepPending(waiting);
  }

  async drained(): Promise<void> {
    await Promise.all(this.#pending);
  }

  #dismissLoaded(old: unknown): Promise<unknown> | undefined {
    if (!isObject(old) || old === this.#current() || this.#leaving.has(old)) return undefined;
    const gone = this.#expect(old);
    try {
      this.dismiss(undefined, old);
    } catch (error) {
      this.#report(error);
    }
    return gone;
  }

  #expect(old: object): Promise<unknown> {
    return this.#keepPending(new Promise((settle) => this.#leaving.set(old, { settle })));
  }

  #keepPending(gone: Promise<unknown>): Promise<unknown> {
    this.#pending.add(gone);
    return gone.then(() => this.#pending.delete(gone));
  }

  #remove(old: object): Leaving | undefined {
    const leaving = this.#leaving.get(old);
    this.#leaving.delete(old);
    leaving?.stopWaiting?.();
    return leaving;
  }

  #retire(old: object): void {
    const leaving = this.#remove(old);
    let retiring: Promise<unknown> | undefined;
    try {
      retiring = this.#run(old);
    } finally {
      leaving?.settle(retiring);
    }
  }

  /** Runs `retire`. If that gives a promise, the result settles with it, and never rejects. */
  #run(old: object): Promise<unknown> | undefined {
    if (this.#options.retire) leaseOf(old).isRetired = true;
    const result = this.#options.retire?.(old as never);
    if (!isThenable(result) || result === old) return undefined;
    return new Promise((resolve) => {
      result.then(resolve, (error) => {
        this.#report(error);
        resolve(undefined);
      });
    });
  }

  #report(error: unknown): void {
    try {
      (this.#options.onError ?? reportUnhandled)(error);
    } catch (thrown) {
      reportUnhandled(thrown);
    }
  }

  #reportCut(ms: number): void {
    const error = new DelegateError(
      'TIMED_OUT',
      `Cannot wait longer than ${ms} ms to retire a target: it was retired with work still open. Read, run or release what its calls gave, or raise "deadline".`,
    );
    if (this.#options.onError) this.#report(error);
    else console.warn(error.message);
  }
}
