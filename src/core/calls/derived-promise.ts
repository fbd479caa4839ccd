// A plain promise is under way already, so it is watched by subscribing to it. The caller gets the derived
// promise, whose rejection is unhandled unless the caller handles it. Calls that return the same promise
// get the same derived one: as on the bare object, one caller's `catch` then counts for all.

import { ignore } from '../../base/callbacks.js';
import { ReturnsArgument } from '../../base/registry.js';
import { isCancellable } from '../../compat/promises.js';
import type { Binding } from '../wrapper/binding.js';
import { wasPassedToCallback } from './prolong.js';
import { Tracker } from './tracker.js';
import type { WatchedCall } from './watched-call.js';

interface Derived {
  /** It is cleared if a watcher's error has replaced the outcome. */
  promise: Promise<unknown> | undefined;
  isShared: boolean;
}

/** A private field on the original promise. A WeakMap entry for each call would cost more than the call. */
class DerivedField extends ReturnsArgument {
  readonly #derived: Derived = { promise: undefined, isShared: false };

  static of(promise: object): Derived {
    return (#derived in promise ? promise : new DerivedField(promise)).#derived;
  }
}

/** With `isNew`, no other call can have returned this promise. */
export function derivePromise(
  original: Promise<unknown>,
  call: WatchedCall,
  binding?: Binding,
  isNew = false,
): Promise<unknown> {
  const { state } = call.subscribe();
  const tracker = new Tracker(call, binding);
  // Each caller of a cancellable promise needs one of its own to cancel.
  const canCancel = !isNew && isCancellable(original);
  const isPrivate = isNew || canCancel || !Object.isExtensible(original);
  const derived = isPrivate ? undefined : DerivedField.of(original);
  let isSettled = false;

  function settle(failed: boolean, outcome: unknown): unknown {
    isSettled = true;
    if (state?.pending?.tracker === tracker) state.pending = undefined;
    if (failed && wasPassedToCallback(state, outcome)) promise.catch(ignore);
    try {
      return tracker.settle(failed, outcome, derived?.isShared);
    } catch (error) {
      if (derived && error !== outcome) derived.promise = undefined;
      throw error;
    }
  }

  let promise: Promise<unknown> = original.then(
    (value) => settle(false, value),
    (error) => settle(true, error),
  );
  if (canCancel) {
    promise = promise.finally(() => {
      if (!isSettled) cancel(settle);
    });
  } else if (derived?.promise) {
    derived.isShared = true;
    promise.catch(ignore);
    promise = derived.promise;
  } else if (derived) {
    derived.promise = promise;
  }
  if (state) state.pending = { promise, tracker };
  return promise;
}

function cancel(settle: (failed: boolean, outcome: unknown) => unknown): void {
  const cancellation = new Error('The call was cancelled.');
  try {
    settle(true, cancellation);
  } catch (error) {
    // The error is for the watchers. The caller's promise stays cancelled, and does not reject.
    if (error !== cancellation) throw error;
  }
}
