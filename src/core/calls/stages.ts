// Trackers and transforms do not subscribe to a lazy result themselves, since that would run it. They are
// stages, which the outcome passes on its way to the caller's own subscription.

import { isFunction, type Key } from '../../base/reflect.js';
import { isThenable } from '../../compat/promises.js';
import type { Within } from '../wrapper/call-state.js';

export type Reaction = (outcome: unknown) => unknown;

export interface Stage {
  /** The context in which the result's work must start, such as a span. */
  readonly within?: Within | undefined;
  /** The caller subscribes. One call of `onValue` or `onError` follows. */
  onSubscribe?(): void;
  /** What these return or throw is the outcome for the next stage, as with `then`. */
  onValue(value: unknown): unknown;
  onError(error: unknown): unknown;
  /** The caller calls a method of the result. */
  onMethod?(key: Key | undefined, args: readonly unknown[]): void;
  /** Returns the stage for the promise of a helper, such as `withResponse()`, if there is one. */
  forHelper(key: Key | undefined): Stage | undefined;
  /** The same for a step of a deferred call with no attempt yet. `isHelper` can answer at its outcome. */
  forPendingStep?(key: Key | undefined, isHelper: () => boolean): Stage;
  /** A method has returned a stream. Returns what the caller must get in its place. */
  onStream?(stream: object): object;
}

/** Runs something that may start the result's work, in the context of each stage. */
export function runWithin<R>(stages: readonly Stage[], run: () => R): R {
  for (const { within } of stages) if (within) run = within.bind(undefined, run) as () => R;
  return run();
}

/** Subscribes by calling `then`, and passes the outcome through the stages to the caller's callbacks. */
export function subscribe(
  stages: readonly Stage[],
  then: (onValue: Reaction, onError: Reaction) => unknown,
  onFulfilled?: unknown,
  onRejected?: unknown,
): unknown {
  const changesContext = stages.some((stage) => stage.within);
  const resolve = callbackOf(onFulfilled, changesContext);
  let reject = callbackOf(onRejected, changesContext);
  let isSettled = false;

  function settle(failed: boolean, outcome: unknown): unknown {
    // A thenable that is no promise may call back more than once.
    if (isSettled) for (const stage of stages) stage.onSubscribe?.();
    isSettled = true;
    return pass(0, failed, outcome);
  }

  function pass(from: number, failed: boolean, outcome: unknown): unknown {
    for (let at = from; at < stages.length; at++) {
      const given = outcome;
      try {
        outcome = failed ? stages[at]!.onError(given) : stages[at]!.onValue(given);
        failed = false;
      } catch (error) {
        [failed, outcome] = [true, error];
      }
      if (failed || outcome === given || !isThenable(outcome)) continue;
      return outcome.then(pass.bind(null, at + 1, false), pass.bind(null, at + 1, true));
    }
    if (!failed) return resolve ? resolve(outcome) : outcome;
    if (reject) return reject(outcome);
    throw outcome;
  }

  for (const stage of stages) stage.onSubscribe?.();
  try {
    return runWithin(stages, () => then(settle.bind(null, false), settle.bind(null, true)));
  } catch (error) {
    // A thenable that called back at once has only passed on what the caller's callback threw.
    if (isSettled) throw error;
    // Where `then` itself throws, so does the caller's call of it, unless a stage recovers.
    reject = undefined;
    return settle(true, error);
  }
}

function callbackOf(given: unknown, changesContext: boolean): Reaction | undefined {
  if (!isFunction(given)) return undefined;
  return changesContext ? inCurrentContext(given) : given;
}

/** Binds a callback to the current async context. A promise's reaction does so without `node:async_hooks`. */
function inCurrentContext(callback: Reaction): Reaction {
  let open!: (outcome: [unknown]) => void;
  const opened = new Promise<[unknown]>((resolve) => (open = resolve));
  const result = opened.then(([outcome]) => callback(outcome));
  return (outcome) => (open([outcome]), result);
}
