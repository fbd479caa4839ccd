import { entryOf } from '../core/base/bounded.js';
import { isPromise } from '../core/base/reflect.js';
import { placeOfOp } from '../core/calls/end.js';
import { watch, type Watcher } from '../core/calls/watch.js';
import type { Op } from '../core/pipeline/plugin.js';
import { leases, type Lease } from '../core/target/lease.js';
import type { Place } from '../core/wrapper/place.js';

/** An op with its count. `{ ...op }` carries that along, to other places too. */
type Counted = Op & { $count?: CountedCall; readonly $record?: object | undefined };

/** The counts of calls through a stack, by their record: each wrapper further in makes an op of its own. */
const stacked = new WeakMap<object, CountedCall>();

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
    const counted = op as Counted;
    const place = placeOfOp(counted);
    const call = (counted.$count = new CountedCall(this, place));
    if (place?.below && counted.$record) entryOf(stacked, counted.$record, () => call);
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
  /** The first word of a plugin on whether the call needs this target. */
  need: 'retained' | 'released' | undefined;
  readonly #lease: CountingLease;
  readonly #place: Place | undefined;

  constructor(lease: CountingLease, place: Place | undefined) {
    this.#lease = lease;
    this.#place = place;
    lease.promises++;
  }

  /** The count that keeps the target of an op from retiring. */
  static of(op: Counted): CountedCall | undefined {
    const call = op.$count ?? (op.$record && stacked.get(op.$record));
    return call && call.#isFor(placeOfOp(op)) ? call : undefined;
  }

  #isFor(place: Place | undefined): boolean {
    if (place === this.#place) return true;
    let at = this.#place;
    while (at && at !== place) at = at.below;
    return !!at?.supplied.some((object) => leases.get(object) === this.#lease);
  }

  onValue(_: unknown, goesOn: boolean): void {
    if (!goesOn || this.state !== 'promise') return;
    this.state = 'other';
    this.#lease.change(-1, 1);
  }

  onEnd(): void {
    const { state } = this;
    this.state = 'ended';
    if (state === 'promise') this.#lease.change(-1, 0);
    else if (state === 'other') this.#lease.change(0, -1);
  }

  /** A plugin may write its op out as JSON. */
  toJSON(): void {}
}

export function retain(op: Op): void {
  const call = CountedCall.of(op);
  if (call) call.need ??= 'retained';
}

export function release(op: Op): void {
  const call = CountedCall.of(op);
  if (!call || call.need) return;
  call.need = 'released';
  call.onEnd();
}

export const isReleased = (op: Op): boolean => CountedCall.of(op)?.need === 'released';

export function leaseOf(target: object): CountingLease {
  return entryOf(leases, target, () => new CountingLease()) as CountingLease;
}
