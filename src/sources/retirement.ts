import { entryOf } from '../core/base/bounded.js';
import { DelegateError } from '../core/base/errors.js';
import { isThenable } from '../core/base/reflect.js';
import { reportUnhandled } from '../core/calls/end.js';
import { leases } from '../core/target/lease.js';
import type { Follower } from '../core/target/slot.js';
import { CountingLease } from './lease.js';

/** How long a replaced target waits for what is no promise, where there is no `deadline`. */
const GRACE_MS = 30_000;

export interface RetirementOptions {
  readonly retire?: ((old: never) => unknown) | undefined;
  readonly deadline?: number | undefined;
  readonly onError?: ((error: unknown) => void) | undefined;
}

/** A target that has been replaced, and not yet retired. */
interface Leaving {
  /** Stops waiting for it, and lets `drained` know once `after` has settled. */
  readonly leave: (after?: PromiseLike<unknown>) => void;
}

/** Retires each target that a source replaces, once the calls under way on it have ended. */
export class Retirement {
  readonly #options: RetirementOptions;
  readonly #current: () => object | undefined;
  readonly #leaving = new Map<object, Leaving>();
  /** One for each target from its replacement until its `retire` has settled. */
  readonly #pending = new Set<Promise<void>>();

  constructor(options: RetirementOptions, current: () => object | undefined) {
    this.#options = options;
    this.#current = current;
  }

  /** Before any listener can call the new target: counts its calls, and takes it off the list. */
  readonly welcome: Follower = (next) => {
    if (!next) return;
    leaseOf(next);
    this.#leaving.get(next)?.leave();
  };

  /** After the listeners, one of which may have switched back. */
  readonly dismiss: Follower = (_, previous) => {
    if (!previous || previous === this.#current() || this.#leaving.has(previous)) return;
    const lease = leaseOf(previous);
    if (lease.promises + lease.others > 0) return this.#wait(previous, lease);
    const retiring = this.#run(previous);
    if (retiring) this.#expect()(retiring);
  };

  async drained(): Promise<void> {
    await Promise.all(this.#pending);
  }

  #wait(old: object, lease: CountingLease): void {
    const { deadline } = this.#options;
    const settle = this.#expect();
    let timer: ReturnType<typeof setTimeout> | undefined;
    let isLate = false;

    const leave: Leaving['leave'] = (after) => {
      clearTimeout(timer);
      lease.watchers.delete(check);
      this.#leaving.delete(old);
      settle(after);
    };
    const wind = (): void => {
      clearTimeout(timer);
      isLate = false;
      if (deadline === Infinity) return;
      timer = setTimeout(() => ((isLate = true), check(false)), deadline ?? GRACE_MS);
      (timer as { unref?: () => void }).unref?.();
    };
    const check = (isNewWork: boolean): void => {
      // A stream that arrives after a long wait gets as long as one that was there at the swap.
      if (isNewWork && deadline === undefined) wind();
      const open = lease.promises + lease.others;
      if (open > 0 && !(isLate && (deadline !== undefined || lease.promises === 0))) return;
      // Nothing that `retire` does to the calls that are left may bring it here again.
      lease.watchers.delete(check);
      let retiring: PromiseLike<unknown> | undefined;
      try {
        retiring = this.#run(old);
      } catch (error) {
        // The call that happened to end last must not fail for it.
        this.#report(error);
      }
      leave(retiring);
      if (open > 0) this.#reportCut(deadline ?? GRACE_MS);
    };

    this.#leaving.set(old, { leave });
    lease.watchers.add(check);
    wind();
  }

  /** Has `drained` wait for one more target, and returns the function that says when it has gone. */
  #expect(): Leaving['leave'] {
    let settle!: Leaving['leave'];
    const gone = new Promise<unknown>((resolve) => (settle = resolve)).then(
      () => void this.#pending.delete(gone),
    );
    this.#pending.add(gone);
    return settle;
  }

  /** Runs `retire`. If that gives a promise, the result settles with it, and never rejects. */
  #run(old: object): Promise<unknown> | undefined {
    const result = this.#options.retire?.(old as never);
    if (!isThenable(result) || result === old) return undefined;
    return new Promise((resolve) => {
      result.then(resolve, (error) => (resolve(undefined), this.#report(error)));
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

export function leaseOf(target: object): CountingLease {
  return entryOf(leases, target, () => new CountingLease()) as CountingLease;
}
