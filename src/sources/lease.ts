import { getOrCreate } from '../base/bounded.js';
import { isPromise } from '../compat/promises.js';
import { findParts, type Assembler } from '../core/calls/parts.js';
import { building, isProlonged } from '../core/calls/prolong.js';
import { watch, type Watcher } from '../core/calls/watch.js';
import type { CallOp, Op } from '../core/pipeline/plugin.js';
import { leases, type Lease } from '../core/target/lease.js';
import { wrapperOf } from '../core/wrapper/wrapper.js';
import { bindingOfOp, type Binding, type BoundOp } from '../core/wrapper/binding.js';

/** An op with its count. `{ ...op }` carries that along, to other places too. */
type Counted = BoundOp & { $count?: CountedCall };

/** The counts of calls through a stack, by their record: each wrapper further in makes an op of its own. */
const stacked = new WeakMap<object, CountedCall>();

/**
 * - `promises`: what will end by itself, as promises and holds do.
 * - `others`: what ends only if its caller finishes it: streams, queries that have not run, and handles.
 * - `spares`: queries that have served as a part of another, and will most likely never run.
 */
type Count = 'promises' | 'others' | 'spares';

/** Counts the work under way on one target. */
export class CountingLease implements Lease {
  isRetired = false;
  promises = 0;
  others = 0;
  spares = 0;
  /** The sources that have replaced the target. They are told of each change to the counts. */
  readonly watchers: Set<(isNewWork: boolean) => void> = new Set();

  get isIdle(): boolean {
    return this.promises + this.others + this.spares === 0;
  }

  track<O>(op: O, run: (op: O) => unknown): unknown {
    const counted = op as Counted;
    const binding = bindingOfOp(counted);
    const call = (counted.$count = new CountedCall(this, binding));
    if (binding?.inner && counted.$state) getOrCreate(stacked, counted.$state, () => call);
    const result = watch(op as O & Op, run, call);
    if (call.count !== 'promises') return result;
    if (wrapperOf(result)) findParts(call, (op as CallOp).args);
    // A lazy query has given no value yet, but it will not end by itself.
    if (!isPromise(result)) call.moveTo('others');
    if (isProlonged(counted) && !building.has(counted.$state!)) call.isRun = true;
    return result;
  }

  hold(): () => void {
    this.promises++;
    return () => this.move('promises');
  }

  /** Takes one piece of work from a count, to another or away. */
  move(from: Count, to?: Count): void {
    if (from === 'promises') this.promises--;
    else this[from]--;
    if (to) this[to]++;
    if (this.watchers.size === 0) return;
    for (const tell of this.watchers) tell(to === 'others');
  }
}

/** Keeps one call in the right count of its lease. */
class CountedCall implements Assembler {
  /** It is in none once it has ended. */
  count: Count | undefined = 'promises';
  /** Whether it is known to have work of its own. */
  isRun = false;
  /** The first word of a plugin on whether the call needs this target. */
  need: 'retained' | 'released' | undefined;
  readonly #lease: CountingLease;
  readonly #binding: Binding | undefined;
  /** The lazy queries that this one is built from. */
  #parts: Set<CountedCall> | undefined;

  constructor(lease: CountingLease, binding: Binding | undefined) {
    this.#lease = lease;
    this.#binding = binding;
    lease.promises++;
  }

  /** The count that keeps the target of an op from retiring. */
  static of(op: Counted): CountedCall | undefined {
    const call = op.$count ?? (op.$state && stacked.get(op.$state));
    return call && call.#isFor(bindingOfOp(op)) ? call : undefined;
  }

  #isFor(binding: Binding | undefined): boolean {
    if (binding === this.#binding) return true;
    let at = this.#binding;
    while (at && at !== binding) at = at.inner;
    return !!at?.sourced.some((object) => leases.get(object) === this.#lease);
  }

  onValue(_: unknown, goesOn: boolean): void {
    if (goesOn) this.onStream();
  }

  onStream(): void {
    this.isRun = true;
    this.moveTo('others');
  }

  onPart(part: Watcher): void {
    if (part instanceof CountedCall && this.count) (this.#parts ??= new Set()).add(part);
  }

  onEnd(): void {
    if (this.#parts) this.#spareParts();
    this.moveTo(undefined);
  }

  moveTo(to: Count | undefined): void {
    const from = this.count;
    if (!from || from === to) return;
    this.count = to;
    this.#lease.move(from, to);
  }

  /** A part that is being awaited as well has a hold for that. */
  #spareParts(): void {
    const parts = this.#parts ?? [];
    this.#parts = undefined;
    for (const part of parts) {
      if (part.isRun) continue;
      part.#spareParts();
      part.moveTo('spares');
    }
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
  call.moveTo(undefined);
}

export const isReleased = (op: Op): boolean => CountedCall.of(op)?.need === 'released';

export function leaseOf(target: object): CountingLease {
  return getOrCreate(leases, target, () => new CountingLease()) as CountingLease;
}
