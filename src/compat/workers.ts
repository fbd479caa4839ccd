/**
 * Cloudflare Workers run many requests in one isolate, and cancel the timers and I/O of a request
 * when it ends. A promise that one request started may then never settle, and any other request that
 * awaits it hangs. See "Errors and exceptions" in Cloudflare's manual.
 *
 * The runtime is recognised by its `navigator.userAgent` or, for compatibility dates before
 * 2022-03-21, by its global `WebSocketPair`. A runtime with the same rule and neither mark is missed.
 */
interface WorkerGlobals {
  readonly navigator?: { readonly userAgent?: unknown };
  readonly WebSocketPair?: unknown;
}

/** Whether a caller may wait on a pending promise that another caller started. */
export function canShareInFlight(): boolean {
  const { navigator, WebSocketPair } = globalThis as WorkerGlobals;
  return navigator?.userAgent !== 'Cloudflare-Workers' && typeof WebSocketPair !== 'function';
}
