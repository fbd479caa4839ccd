import { ignore } from '../../base/callbacks.js';
import { Finalizer } from '../../compat/weak.js';
import { leases } from '../target/lease.js';
import type { Binding } from '../wrapper/binding.js';
import type { End } from '../wrapper/call-state.js';

export const DONE: End = { failed: false, dropped: false };
export const DROPPED: End = { failed: false, dropped: true };
export const failure = (error: unknown): End => ({ failed: true, error, dropped: false });

/** How two parts of one call ended together. The first failure counts. */
export function worseOf(first: End, second: End): End {
  return first.failed || second === DONE ? first : second;
}

/** Ends work that has been garbage-collected, since nobody can finish it any more. */
export const abandoned: Finalizer<{ drop(): void }> = /* @__PURE__ */ new Finalizer((work) =>
  work.drop(),
);

/** Keeps the targets of a binding from being retired until the returned function is called, once. */
export function holdTargets(binding: Binding | undefined): (() => void) | undefined {
  if (!binding?.sourced.length) return undefined;
  const releases = binding.sourced.map((object) => leases.get(object)?.hold());
  return () => releases.forEach((release) => release?.());
}

/**
 * Runs a task after two microtasks. A caller that awaits its result at once has subscribed by then, so the
 * task can skip the costly provisions for results that nobody awaits.
 */
export function afterAwait(task: () => void): void {
  void Promise.resolve().then(ignore).then(task);
}
