// A plugin's say in when a call ends.

import { shared } from '../../base/shared.js';
import type { Op } from '../pipeline/plugin.js';
import type { BoundOp } from '../wrapper/binding.js';
import { callStateOf, type CallState, type End, type Prolonged } from '../wrapper/call-state.js';
import { abandoned, DONE, DROPPED, failure, tellAll, worseOf } from './end.js';

export interface ProlongOptions {
  /** The call's value says nothing of its end, so a stream or query that it gives is not waited for. */
  instead?: boolean | undefined;
}

/**
 * Puts the end of a call off, for `retire` and for every plugin, until the function that it returns
 * is called: with nothing, or with the error that the work failed with. Call it before `next`.
 * If that function is garbage-collected, the call ends as dropped. `isHeard` says that the caller's
 * callback gets the error, so a promise that rejects with it as well is no unhandled rejection.
 *
 * @example
 * call(op, next) { const end = prolong(op); audit(op).then(() => end(), end); return next(op); }
 */
export function prolong(
  op: Op,
  options?: ProlongOptions,
): (error?: unknown, isHeard?: boolean) => void {
  const state = (callStateOf(op).prolonged ??= { open: 0, instead: false, end: DONE, waiting: [] });
  // A call that is tried again ends as its new attempt does.
  if (options?.instead && state.instead && state.open === 0) state.end = DONE;
  state.open++;
  state.instead ||= !!options?.instead;
  const part = new Part(state);
  const end = (error?: unknown, isHeard?: boolean): void => {
    const how = error === undefined || error === null ? DONE : failure(error);
    if (how.failed && isHeard === true) heard.add(how);
    part.close(how);
  };
  abandoned.register(end, part, part);
  return end;
}

const heard = /* @__PURE__ */ new WeakSet<End>();

/** Whether the caller has had this error in another way than by the call's promise. */
export function wasHeard(record: CallState | undefined, error: unknown): boolean {
  const end = record?.prolonged?.end;
  return !!end && end.error === error && heard.has(end);
}

/** The calls whose result a plugin follows as a builder, as `until` does with `'await'`. */
export const building: WeakSet<CallState> = /* @__PURE__ */ shared('building', new WeakSet());

/** One plugin's share in putting a call off. */
class Part {
  #state: Prolonged | undefined;

  constructor(state: Prolonged) {
    this.#state = state;
  }

  close(end: End): void {
    const state = this.#state;
    if (!state) return;
    this.#state = undefined;
    abandoned.unregister(this);
    state.end = worseOf(state.end, end);
    if (--state.open === 0) tellAll(state.waiting.splice(0), state.end);
  }

  drop(): void {
    this.close(DROPPED);
  }
}

/**
 * Whether a plugin has put the end of this call off, as `until` does. A plugin further in shows only
 * after `next`.
 *
 * @example
 * if (isProlonged(op)) return next(op);
 */
export function isProlonged(op: Op): boolean {
  return (op as BoundOp).$state?.prolonged !== undefined;
}
