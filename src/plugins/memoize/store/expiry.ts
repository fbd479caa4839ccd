import { callSafely, ignore } from '../../../base/callbacks.js';
import { startTimer } from '../../../base/timeout.js';
import { isThenable } from '../../../compat/promises.js';
import type { Store } from '../../../compat/stores.js';
import { isEntryKey } from './format.js';

/** How many entries wait to be deleted. Past that the oldest is left in the store, but never served. */
const MAX_PENDING_DELETES = 100_000;

/**
 * A store that answers at once lives in this process, and may ignore the `ttl` that it is passed, as a Map
 * does. The returned store deletes each entry from it when that has expired.
 */
export function deletingExpired(store: Store, ttl: number | undefined): Store {
  if (!ttl) return store;
  /** All entries live equally long, so the first one is the next to expire. */
  const expiries = new Map<string, number>();
  let isTimerSet = false;

  function deleteExpired(): void {
    for (const [key, expires] of expiries) {
      if (expires > Date.now()) break;
      expiries.delete(key);
      // An expired entry is never served, so a store that fails to delete it does no harm.
      callSafely(() => store.delete(key), ignore);
    }
    const [next] = expiries.values();
    if (isTimerSet || next === undefined) return;
    isTimerSet = true;
    startTimer(next - Date.now(), () => ((isTimerSet = false), deleteExpired()), true);
  }

  return {
    ...store,
    set(key, value, lifetime) {
      const result = store.set(key, value, lifetime);
      if (!isEntryKey(key) || isThenable(result)) return result;
      expiries.delete(key);
      if (expiries.size >= MAX_PENDING_DELETES) expiries.delete(expiries.keys().next().value!);
      expiries.set(key, Date.now() + ttl);
      deleteExpired();
      return result;
    },
  };
}
