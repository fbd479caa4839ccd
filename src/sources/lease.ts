import { entryOf } from '../core/base/bounded.js';
import { isPromise } from '../core/base/reflect.js';
import { watch, type Watcher } from '../core/calls/watch.js';
import type { Op } from '../core/pipeline/plugin.js';
import { leases, type Lease } from '../core/target/lease.js';

/** Counts the work under way on one target. */
export class CountingLease implements Lease {
  /** What will end by itself: promises, and holds. */
  promises = 0;
  /** What ends only if its caller finishes it: streams, queries that have not run, and handles. */
  others = 0;
  /** The sources that have replaced the target. They are told of each change to the counts. */
  readonly watchers: Set<(isNewWork: boolean) => void> = new Set();

  get isIdle(): boolean {
    return this.promises + this.others === 0;
  }

  track<O>(op: O, run: (op: O) => unknown): unknown {
    const call = new CountedCall(this);
    const result = watch(op as O & Op, run, call);
    // A lazy query has given no value yet, but it will not end by itself.
    if (call.state === 'promise' && !isPromise(result)) call.onValue(result, true);
    return result;
  }

  hold(): () => void {
    this.promises++;
    return () => this.change(-1, 0);
  }

  change(promises: number, others: number): void {
    this.promises += promises;
    this.others += others;
    if (this.watchers.size === 0) return;
    for (const tell of this.watchers) tell(others > 0);
  }
}

/** Keeps one call in the right count of its lease. */
class CountedCall implements Watcher {
  state: 'promise' | 'other' | 'ended' = 'promise';
  readonly #lease: CountingLease;

  constructor(lease: CountingLease) {
    this.#lease = lease;
    lease.promises++;
  }

  onValue(_: unknown, goesOn: boolean): void {
    if (!goesOn || this.state !== 'promise') return;
    this.state = 'other';
    this.#lease.change(-1, 1);
  }

  onEnd(): void {
    const wasPromise = this.state === 'promise';
    this.state = 'ended';
    if (wasPromise) this.#lease.change(-1, 0);
    else this.#lease.change(0, -1);
  }
}

export function leaseOf(target: object): CountingLease {
  return entryOf(leases, target, () => new CountingLease()) as CountingLease;
}
