// AbortSignal, in every runtime and realm, and in polyfills such as abort-controller and node-fetch's.
// A signal is known by the two members that the DOM standard has always required. An unrelated object
// that has both is taken for one. Old polyfills lack `reason` and `throwIfAborted`.

import { getOrCreate } from '../base/bounded.js';
import { callSafely } from '../base/callbacks.js';
import { tryOr } from '../base/reflect.js';
import { isWrapper } from '../base/registry.js';
import { Finalizer, weakRef, type WeakReference } from './weak.js';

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

/** Keeps a controller alive for as long as its signal, or an object that uses that. */
const controllers = /* @__PURE__ */ new WeakMap<object, AbortController>();
const collected = /* @__PURE__ */ new Finalizer<() => void>((unlink) => unlink());

/**
 * A controller that other signals abort too. `AbortSignal.any` cannot be unlinked, takes no polyfill's signal,
 * and on Node 20 never frees a signal whose listener is not removed.
 */
export class LinkedController {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  #sources: readonly AbortSignal[] = [];
  #unlink: (() => void) | undefined;

  abort(): void {
    this.#controller.abort();
  }

  follow(sources: readonly AbortSignal[]): void {
    this.#sources = sources;
    this.#unlink = link(sources, { deref: () => this.#controller });
  }

  /** From now on, follows only until both `user` and the signal have been garbage-collected. */
  followWeakly(user: object): void {
    const controller = this.#controller;
    this.release();
    controllers.set(this.signal, controller).set(user, controller);
    collected.register(controller, link(this.#sources, weakRef(controller)));
  }

  /** Ends what `follow` has started. */
  release(): void {
    this.#unlink?.();
  }
}

function link(sources: readonly AbortSignal[], target: WeakReference<AbortController>): () => void {
  const abort = (reason: unknown): void => target.deref()?.abort(reason);
  const aborted = sources.find((source) => source.aborted);
  if (aborted) abort(abortReason(aborted));
  const cancels = aborted ? [] : sources.map((source) => onAbort(source, abort));
  return () => cancels.forEach((cancel) => cancel());
}
