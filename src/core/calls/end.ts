// How a call can end, and what all who wait for that have in common.

import { leases } from '../target/lease.js';
import type { Binding } from '../wrapper/binding.js';
import type { End } from '../wrapper/call-state.js';

export type OnEnd = (end: End) => void;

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
export function tellAll(waiting: Iterable<OnEnd>, end: End): void {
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
export function holdTargets(binding: Binding | undefined): (() => void) | undefined {
  if (!binding?.sourced.length) return undefined;
  const releases = binding.sourced.map((object) => leases.get(object)?.hold());
  return () => releases.splice(0).forEach((release) => release?.());
}
