// Counts the calls, jobs and holds on one target, so that its source knows when it may be retired.

import { getOrCreate } from '../base/bounded.js';
import { quoteMember } from '../base/errors.js';
import type { Key } from '../base/reflect.js';
import { isWrapper } from '../base/registry.js';
import { printable } from '../base/text.js';
import { isPromise } from '../compat/promises.js';
import { findParts, type PartWatcher } from '../core/calls/parts.js';
import { isProlonged } from '../core/calls/prolong.js';
import { watch, type Watcher } from '../core/calls/watch.js';
import { matches } from '../core/pipeline/match.js';
import { isBelow } from '../core/pipeline/path.js';
import type { CallOp, Op } from '../core/pipeline/plugin.js';
import { leases, type Lease } from '../core/target/lease.js';
import { bindingOfOp, type Binding, type BoundOp } from '../core/wrapper/binding.js';
import { InFlight, RUNNING, SUBQUERY, UNFINISHED, WorkEntry } from './in-flight.js';

/** A plugin that copies an op with `{ ...op }` copies `$count` too, even to send it to another target. */
type CountedOp = BoundOp & { $count?: CountedCall };

/** In a stack each inner wrapper makes a new op, which shares only the call's state with the counted one. */
const countsByCallState = new WeakMap<object, CountedCall>();

/** How many kept objects of one retired target are warned of. */
const MAX_WARNINGS = 10;

export class CountingLease implements Lease {
  readonly inFlight: InFlight = new InFlight();
  isRetired = false;
  /** Set by a source that waits for calls. Jobs and holds are counted either way. */
  countsCalls = false;
  readonly #warnedPaths: string[] = [];

  track<O>(op: O, run: (op: O) => unknown): unknown {
    if (!this.countsCalls) return run(op);
    const counted = op as CountedOp;
    const binding = bindingOfOp(counted);
    if (this.isRetired && isOnChild(binding)) this.warnOfKept(binding!.wrapper.path, counted.path);
    const call = (counted.$count = new CountedCall(counted.path, this, binding));
    this.inFlight.add(call);
    if (binding?.inner && counted.$state)
      getOrCreate(countsByCallState, counted.$state, () => call);
    const result = watch(op as O & Op, run, call);
    if (call.state !== RUNNING) return result;
    // A wrapped result may be lazy, even if it is a promise. It takes a hold when the caller awaits it.
    const isWrapped = isWrapper(result);
    if (isWrapped) findParts(call, (op as CallOp).args);
    if (isWrapped || !isPromise(result)) this.inFlight.mark(call, UNFINISHED);
    if (isProlonged(counted) && !counted.$state!.isBuilder) call.hasOwnWork = true;
    return result;
  }

  hold(path?: string): () => void {
    const entry = new WorkEntry(path);
    this.inFlight.add(entry);
    return () => this.inFlight.remove(entry);
  }

  warnOfKept(keptPath: string, path: string): void {
    const warned = this.#warnedPaths;
    if (warned.length >= MAX_WARNINGS) return;
    if (warned.some((earlier) => earlier === keptPath || isBelow(keptPath, earlier))) return;
    warned.push(keptPath);
    console.warn(
      printable(
        `${quoteMember(path)} was called on a kept object whose target has been retired. Get the object from the delegate again for each use, or use it inside pin().`,
      ),
    );
  }
}

function isOnChild(binding: Binding | undefined): boolean {
  return !!binding && (!!binding.parent || isOnChild(binding.inner));
}

/** Whether the profile of any wrapper in a stack lists this method in `subquerySteps`. */
function isSubqueryStep(binding: Binding | undefined, key: string): boolean {
  if (!binding) return false;
  const steps = binding.wrapper.top.config.options.profile?.subquerySteps;
  return (
    (steps !== undefined && matches(steps, { path: key, key })) ||
    isSubqueryStep(binding.inner, key)
  );
}

/** The entry of one call. It is also the call's watcher, so that counting allocates one object. */
class CountedCall extends WorkEntry implements PartWatcher {
  /** Whether it is known to do work of its own, and so is no mere subquery. */
  hasOwnWork = false;
  /** Set by the first `retain()` or `release()`; later calls are ignored. */
  need: 'retained' | 'released' | undefined;
  readonly lease: CountingLease;
  readonly #binding: Binding | undefined;
  /** The lazy queries that this one is built from. */
  #subqueries: Set<CountedCall> | undefined;

  constructor(path: string, lease: CountingLease, binding: Binding | undefined) {
    super(path);
    this.lease = lease;
    this.#binding = binding;
  }

  /** The entry that keeps the target of an op from being retired. */
  static of(op: CountedOp): CountedCall | undefined {
    const call = op.$count ?? (op.$state && countsByCallState.get(op.$state));
    return call && call.#covers(bindingOfOp(op)) ? call : undefined;
  }

  /** Whether `binding` is the one that was counted, or one further in that uses the same lease. */
  #covers(binding: Binding | undefined): boolean {
    if (binding === this.#binding) return true;
    let at = this.#binding;
    while (at && at !== binding) at = at.inner;
    return !!at?.sourced.some((object) => leases.get(object) === this.lease);
  }

  onValue(_: unknown, goesOn: boolean): void {
    if (goesOn) this.onStream();
  }

  onStream(): void {
    this.hasOwnWork = true;
    this.lease.inFlight.mark(this, UNFINISHED);
  }

  onStep(key: Key | undefined): void {
    if (this.state !== UNFINISHED || typeof key !== 'string') return;
    if (isSubqueryStep(this.#binding, key)) this.#markAsSubquery();
  }

  onPart(part: Watcher): void {
    const isOpen = this.state !== undefined;
    if (isOpen && part instanceof CountedCall) (this.#subqueries ??= new Set()).add(part);
  }

  onEnd(): void {
    if (this.#subqueries) this.#markSubqueries();
    this.lease.inFlight.remove(this);
  }

  /** A subquery that the caller also awaits is still waited for, since that wait has a hold. */
  #markSubqueries(): void {
    const subqueries = this.#subqueries ?? [];
    this.#subqueries = undefined;
    for (const subquery of subqueries) subquery.#markAsSubquery();
  }

  #markAsSubquery(): void {
    if (this.hasOwnWork) return;
    this.#markSubqueries();
    this.lease.inFlight.mark(this, SUBQUERY);
  }

  /** Leaves the entry out when a plugin writes its op as JSON. */
  toJSON(): void {}
}

/** Keeps a call counted on the target of `op`, even if `release` is called later. */
export function retain(op: Op): void {
  const call = CountedCall.of(op);
  if (call) call.need ??= 'retained';
}

/** Stops counting a call on the target of `op`, since it runs on another one. */
export function release(op: Op): void {
  const call = CountedCall.of(op);
  if (!call || call.need) return;
  call.need = 'released';
  call.lease.inFlight.remove(call);
}

export const isReleased = (op: Op): boolean => CountedCall.of(op)?.need === 'released';

export function leaseOf(target: object): CountingLease {
  return getOrCreate(leases, target, () => new CountingLease()) as CountingLease;
}
