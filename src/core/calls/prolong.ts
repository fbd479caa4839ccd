import { callSafely } from '../../base/callbacks.js';
import type { Op } from '../pipeline/plugin.js';
import type { BoundOp } from '../wrapper/binding.js';
import { callStateOf, type CallState, type End, type Prolonged } from '../wrapper/call-state.js';
import { abandoned, DONE, DROPPED, failure, worseOf } from './end.js';

export interface ProlongOptions {
  /** The call's value says nothing of its end, so a stream or query that it returns is not waited for. */
  instead?: boolean | undefined;
  /** The call's last argument is a callback, which gets its error or its result. */
  callback?: boolean | undefined;
}

/**
 * Postpones the end of a call, for `retire` and for every plugin, until the function that it returns
 * is called: with nothing, or with the error that the work failed with. Call it before `next`.
 * If that function is garbage-collected, the call ends as dropped. `isHandled` says that the caller's
 * callback gets the error, so a promise that rejects with it as well is no unhandled rejection.
 *
 * @example
 * call(op, next) { const end = prolong(op); audit(op).then(() => end(), end); return next(op); }
 */
export function prolong(
  op: Op,
  options?: ProlongOptions,
): (error?: unknown, isHandled?: boolean) => void {
  const state = (callStateOf(op).prolonged ??= { open: 0, instead: false, end: DONE, waiting: [] });
  // A call that is tried again ends as its new attempt does.
  if (options?.instead && state.instead && state.open === 0) state.end = DONE;
  state.open++;
  state.instead ||= !!options?.instead;
  if (options?.callback) state.hasCallback = true;
  const prolongation = new Prolongation(state);
  const end = (error?: unknown, isHandled?: boolean): void => {
    const how = error === undefined || error === null ? DONE : failure(error);
    if (how.failed && isHandled === true) state.handled = how;
    prolongation.close(how);
  };
  abandoned.register(end, prolongation, prolongation);
  return end;
}

/** One call of `prolong`. */
class Prolongation {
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
    if (--state.open === 0) for (const resume of state.waiting.splice(0)) callSafely(resume);
  }

  drop(): void {
    this.close(DROPPED);
  }
}

/** Whether the caller's callback has received this error of the call. */
export function wasPassedToCallback(state: CallState | undefined, error: unknown): boolean {
  const handled = state?.prolonged?.handled;
  return !!handled && handled.error === error;
}

/**
 * Whether a plugin has postponed the end of this call, as `until` does. A plugin further in shows only
 * after `next`.
 *
 * @example
 * if (isProlonged(op)) return next(op);
 */
export function isProlonged(op: Op): boolean {
  return (op as BoundOp).$state?.prolonged !== undefined;
}

/**
 * Whether a plugin has declared that the last argument of this call is a callback, as `until` does. Any other
 * function may be a listener, or a part of a query.
 *
 * @example
 * const done = hasCallback(op) ? op.args.at(-1) : undefined;
 */
export function hasCallback(op: Op): boolean {
  return (op as BoundOp).$state?.prolonged?.hasCallback === true;
}
