// What `memoize` puts into a shared store. Other processes and later releases read it, so a change
// here needs a new version, and must keep reading this one. docs/caching.md describes it.

import { valueKey } from '../../core/base/value-key.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isPlain,
  ownKeys,
} from '../../core/base/reflect.js';

const VERSION = 1;
const PREFIX = `proxy-delegate:v${VERSION}:`;

export interface StoredEntry {
  readonly v: typeof VERSION;
  /** The namespace's generation when the call began. An entry of another one is stale. */
  readonly generation: string;
  /** In ms since 1970, where there is a `ttl`. */
  readonly expires?: number | undefined;
  readonly value?: unknown;
}

export function generationKey(namespace: string): string {
  return `${PREFIX}generation:${JSON.stringify(namespace)}`;
}

export function entryKey(namespace: string, path: string, args: unknown): string {
  return `${PREFIX}entry:${JSON.stringify(namespace)}:${JSON.stringify(path)}:${valueKey(args)}`;
}

/** Random, so that a generation which a store has lost can never come back. */
export function newGeneration(): string {
  const words = crypto.getRandomValues(new Uint32Array(4));
  return Array.from(words, (word) => word.toString(36)).join('-');
}

/** The entry as text, or `undefined` if its value would not come back from JSON as it is. */
export function encode(entry: Omit<StoredEntry, 'v'>): string | undefined {
  return entry.value === undefined || isJson(entry.value, [])
    ? JSON.stringify({ v: VERSION, ...entry })
    : undefined;
}

/** The entry, if the text is one that may be served now. */
export function decode(text: unknown, generation: string): StoredEntry | undefined {
  try {
    const entry = JSON.parse(text as string) as StoredEntry;
    const isFresh = entry.generation === generation && (entry.expires ?? Infinity) > Date.now();
    return entry.v === VERSION && isFresh ? entry : undefined;
  } catch {
    return undefined;
  }
}

function isJson(value: unknown, above: readonly unknown[]): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object' || !value) {
    return value === null || typeof value === 'string' || typeof value === 'boolean';
  }
  const prototype = getPrototypeOf(value);
  const isArray = Array.isArray(value);
  const keys = ownKeys(value).filter((key) => !isArray || key !== 'length');
  const isBare = isArray
    ? Array.isArray(prototype) &&
      keys.length === value.length &&
      keys.every((key, i) => key === String(i))
    : isPlain(value) && prototype !== null;
  if (!isBare || above.includes(value)) return false;
  return keys.every((key) => {
    const descriptor = getOwnPropertyDescriptor(value, key)!;
    // What an SDK tags on out of sight, such as the id of the request, is no part of the data.
    if (!descriptor.enumerable && !isArray) return key !== 'toJSON';
    return typeof key === 'string' && isJson(descriptor.value, [...above, value]);
  });
}
