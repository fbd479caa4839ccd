import { entryOf } from '../core/base/bounded.js';
import { observe } from '../core/calls/observe.js';
import { isBarePromise, isThenable } from '../core/base/reflect.js';
import { trackers, type Follower, type Tracker } from '../core/target/slot.js';

/** Counts the calls under way on one target. */
interface Lease extends Tracker {
  calls: number;
  /** What to do when the last call has settled, for each source that has replaced the target. */
  readonly waiting: Map<object, () => void>;
}

/** A lazy thenable that is dropped unawaited never settles. Its collection ends the call instead. */
const abandoned = /* @__PURE__ */ new FinalizationRegistry<() => void>((end) => end());

function newLease(): Lease {
  function track<O>(run: (op: O) => unknown, op: O): unknown {
    lease.calls++;
    let result: unknown;
    try {
      result = run(op);
      // A fluent call on a thenable target gives the delegate back, and has ended.
      if (result === (op as { self?: unknown }).self || !isThenable(result)) return result;
      lease.calls++;
    } finally {
      leave();
    }
    return untilSettled(result, leave);
  }
  function leave(): void {
    if (--lease.calls > 0) return;
    const waiting = [...lease.waiting.values()];
    lease.waiting.clear();
    for (const retire of waiting) retire();
  }
  const lease: Lease = Object.assign(track, { calls: 0, waiting: new Map<object, () => void>() });
  return lease;
}

function untilSettled(result: PromiseLike<unknown>, leave: () => void): unknown {
  if (isBarePromise(result)) return observe(result, leave, leave);
  // Only the view and its subscriptions hold `end`, so it is collected with the last of them.
  const end = (): void => {
    abandoned.unregister(end);
    leave();
  };
  abandoned.register(end, leave, end);
  return observe(result, end, end);
}

/** Retires each target that a source replaces, once the calls under way on it have settled. */
export class Retirement {
  readonly #retire: (old: never) => unknown;
  readonly #onError: (error: unknown) => void;
  readonly #current: () => object | undefined;

  constructor(
    retire: (old: never) => unknown,
    current: () => object | undefined,
    onError: (error: unknown) => void = reportUnhandled,
  ) {
    this.#retire = retire;
    this.#current = current;
    this.#onError = onError;
  }

  /** Before any listener can call the new target: counts its calls, and takes it off the list. */
  readonly welcome: Follower = (next) => {
    if (next) leaseOf(next).waiting.delete(this);
  };

  /** After the listeners, one of which may have switched back. */
  readonly dismiss: Follower = (_, previous) => {
    if (!previous || previous === this.#current()) return;
    const lease = leaseOf(previous);
    if (lease.calls === 0) return this.#run(previous);
    lease.waiting.set(this, () => {
      try {
        this.#run(previous);
      } catch (error) {
        // The call that happened to end last must not fail for it.
        this.#onError(error);
      }
    });
  };

  #run(old: object): void {
    const result = this.#retire(old as never);
    if (isThenable(result) && result !== old) result.then(undefined, this.#onError);
  }
}

function leaseOf(target: object): Lease {
  return entryOf(trackers, target, newLease) as Lease;
}

function reportUnhandled(error: unknown): void {
  void Promise.resolve().then(() => {
    throw error;
  });
}
