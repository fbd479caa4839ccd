// AbortSignal, in every runtime and realm, and in polyfills such as abort-controller and node-fetch's.
// A signal is known by the two members that the DOM standard has always required. An unrelated object
// that has both is taken for one. Old polyfills lack `reason` and `throwIfAborted`.

import { getOrCreate } from '../base/bounded.js';
import { callSafely } from '../base/callbacks.js';
import { tryOr } from '../base/reflect.js';
import { isWrapper } from '../base/registry.js';

export function isAbortSignal(value: unknown): value is AbortSignal {
  // Inspecting a delegate could load its source.
  if (typeof value !== 'object' || value === null || isWrapper(value)) return false;
  return tryOr(() => 'aborted' in value && 'addEventListener' in value, false);
}

/** Why a signal was aborted. */
export function abortReason(signal: AbortSignal): unknown {
  const reason: unknown = signal.reason;
  if (reason !== undefined) return reason;
  return Object.assign(new Error('This operation was aborted'), { name: 'AbortError' });
}

/** The callbacks that wait for one signal. They share a listener, since Node warns of more than ten. */
class AbortListener {
  readonly callbacks = new Set<() => void>();
  readonly listener = (): void => {
    for (const callback of this.callbacks) callSafely(callback);
  };
}

const listeners = /* @__PURE__ */ new WeakMap<AbortSignal, AbortListener>();

/** Calls `callback` with the reason when a signal aborts. Returns the function that cancels that. */
export function onAbort(signal: AbortSignal, callback: (reason: unknown) => void): () => void {
  const { callbacks, listener } = getOrCreate(listeners, signal, () => new AbortListener());
  const call = (): void => (cancel(), callback(abortReason(signal)));
  const cancel = (): void => {
    if (callbacks.delete(call) && !callbacks.size) signal.removeEventListener('abort', listener);
  };
  if (callbacks.add(call).size === 1) signal.addEventListener('abort', listener);
  return cancel;
}
