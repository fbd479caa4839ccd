// Globals beyond ES2020, which some runtimes lack: Jest's jsdom has no TextEncoder or structuredClone,
// Hermes has no crypto either, and a test may remove `performance`. Each is looked up when it is used.

import { DelegateError } from '../base/errors.js';

/** The time in ms, for durations. Without `performance` it has whole ms only. */
export function now(): number {
  return typeof performance === 'object' && performance ? performance.now() : Date.now();
}

/** `structuredClone`, or else a refusal that ends in `wayOut`. */
export function clone<T>(value: T, wayOut: string): T {
  if (typeof structuredClone === 'function') return structuredClone(value);
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot copy a value: this runtime has no structuredClone(). ${wayOut}`,
  );
}
