// Globals beyond ES2020, which some runtimes lack: Jest's jsdom has no TextEncoder or structuredClone,
// Hermes has no crypto either, and a test may remove `performance`. Each is looked up when it is used.

import { DelegateError } from '../base/errors.js';

/** The time in ms, for durations. Without `performance` it has whole ms only. */
export function now(): number {
  // In Node the global is a getter, so it is read only once.
  const clock = globalThis.performance as typeof performance | undefined;
  return clock ? clock.now() : Date.now();
}

/** `structuredClone`, or else a refusal that ends in `wayOut`. */
export function clone<T>(value: T, wayOut: string): T {
  if (typeof structuredClone === 'function') return structuredClone(value);
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot copy a value: this runtime has no structuredClone(). ${wayOut}`,
  );
}

/** The length of a text in UTF-8, as `TextEncoder` would encode it. */
export function utf8Length(text: string): number {
  let bytes = 0;
  for (const character of text) {
    const code = character.codePointAt(0)!;
    bytes += code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
  }
  return bytes;
}

/** Random 32-bit numbers for ids. Without `crypto` they come from `Math.random`, so are no secrets. */
export function randomWords(count: number): number[] {
  if (typeof crypto === 'object' && typeof crypto?.getRandomValues === 'function') {
    return [...crypto.getRandomValues(new Uint32Array(count))];
  }
  return Array.from({ length: count }, () => Math.floor(Math.random() * 2 ** 32));
}

/** A new AbortController, or else a refusal that ends in `wayOut`. */
export function newAbortController(wayOut: string): AbortController {
  if (typeof AbortController === 'function') return new AbortController();
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot pass a signal on: this runtime has no AbortController. ${wayOut}`,
  );
}
