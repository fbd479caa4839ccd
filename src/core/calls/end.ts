import { PLACE, RECORD } from '../pipeline/marks.js';
import type { Op } from '../pipeline/plugin.js';
import { leases } from '../target/lease.js';
import type { Place, Placed } from '../wrapper/place.js';
import { recordOf, type End, type Prolonged } from '../wrapper/record.js';

export const DONE: End = { failed: false, dropped: false };
export const DROPPED: End = { failed: false, dropped: true };
export const failure = (error: unknown): End => ({ failed: true, error, dropped: false });

/** How two parts of one call ended together. The first failure counts. */
export function worseOf(first: End, second: End): End {
  return first.failed || second === DONE ? first : second;
}

/** Work that nobody can reach any more will never end by itself, so its collection ends it. */
export const abandoned: FinalizationRegistry<{ drop(): void }> =
  /* @__PURE__ */ new FinalizationRegistry((work) => work.drop());

/** Tells those who wait. One that throws must stop neither the others nor the code that ended the work. */
export function tellAll(waiting: Iterable<(end: End) => void>, end: End): void {
  for (const tell of waiting) {
    try {
      tell(end);
    } catch (error) {
      reportUnhandled(error);
    }
  }
}

export function reportUnhandled(error: unknown): void {
  void Promise.resolve().then(() => {
    throw error;
  });
}

/** Keeps the targets of a place from retiring until the result is called. It is absent if none can. */
export function holdTargets(place: Place | undefined): (() => void) | undefined {
  if (!place?.supplied.length) return undefined;
  const releases = place.supplied.map((object) => leases.get(object)?.hold());
  return () => releases.splice(0).forEach((release) => release?.());
}

export const placeOfOp = (op: Op): Place | undefined => (op as Placed)[PLACE];

export interface ProlongOptions {
  /** The call's value says nothing of its end, so a stream or query that it gives is not waited for. */
  instead?: boolean | undefined;
}

/**
 * Puts the end of a call off, for `retire` and for every plugin, until the function that it returns
 * is called: with nothing, or with the error that the work failed with. Call it before `next`.
 * If that function is garbage-collected, the call ends as dropped.
 *
 * @example
 * call(op, next) { const end = prolong(op); audit(op).then(() => end(), end); return next(op); }
 */
export function prolong(op: Op, options?: ProlongOptions): (error?: unknown) => void {
  const state = (recordOf(op).prolonged ??= { open: 0, instead: false, end: DONE, waiting: [] });
  state.open++;
  state.instead ||= !!options?.instead;
  const part = new Part(state);
  const end = (error?: unknown): void => part.close(error == null ? DONE : failure(error));
  abandoned.register(end, part, part);
  return end;
}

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
    if (--state.open === 0) tellAll(state.waiting.splice(0).reverse(), state.end);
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
  return (op as Placed)[RECORD]?.prolonged !== undefined;
}
