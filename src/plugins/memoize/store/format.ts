// What `memoize` puts into a shared store. Other processes and other releases read it, so what is
// here may be added to but never changed. docs/reference/caching.md describes it.
//
// Two formats have been released, both in packages numbered 0.1.0. The legacy format is the first: it has
// no stamps and no digests, and stores only JSON values. The second is the one that is written today.

import { isPlain } from '../../../base/reflect.js';
import { randomWords, utf8Length } from '../../../compat/globals.js';
import { isRewrittenKey } from '../../../compat/stores.js';

const PREFIX = 'proxy-delegate:v1:';

/** memcached takes 250 bytes, and Keyv puts up to 10 of its own in front. */
const MAX_BYTES = 240;
/** Short enough for a longer prefix, and with no space or other character outside printable ASCII. */
const PORTABLE = /^[!-~]{1,200}$/;
const STAMPS = 65_536;

/** Where one entry is kept. */
export interface Address {
  readonly key: string;
  /** What `key` is a digest of, if it is one. The entry repeats it, so equal digests do no harm. */
  readonly fullKey: string | undefined;
  /** Where the legacy format keeps this entry, if that is elsewhere. */
  readonly legacyKey: string | undefined;
}

/** The tokens that were current before a call began. Its entry is served while they still are. */
export interface Tags {
  readonly generation: string;
  readonly stamp?: string | undefined;
}

/** A result as JSON data, or as a text in a format that `format` names. */
export type Payload = { readonly value?: unknown } | { readonly text: string; format: string };

type StoredEntry = Tags & Payload & { v: unknown; expires?: number; key?: string };

/** `call` is the path and the arguments. `variant` distinguishes objects that have the same path. */
export function addressOf(namespace: string, call: string, variant = ''): Address {
  const key = `${PREFIX}entry:${JSON.stringify(namespace)}:${call}`;
  if (!variant && PORTABLE.test(key) && !isRewrittenKey(key)) {
    return { key, fullKey: undefined, legacyKey: undefined };
  }
  const fullKey = key + variant;
  return {
    key: `${PREFIX}entry:${digest(fullKey)}`,
    fullKey,
    legacyKey: variant ? undefined : key,
  };
}

export const isEntryKey = (key: string): boolean => key.startsWith(`${PREFIX}entry:`);

export function callText(path: string, args: string): string {
  return `${JSON.stringify(path)}:${args}`;
}

/** Two namespaces that a store takes for one only empty each other, so any short name will do. */
export function generationKey(namespace: string): string {
  const key = `${PREFIX}generation:${JSON.stringify(namespace)}`;
  return isLong(key) ? `${PREFIX}generation:${digest(key)}` : key;
}

/** Calls share a fixed number of stamps, since a stamp has to outlive the entries that carry it. */
export function stampKey(scope: string, call: string): string {
  return `${PREFIX}stamp:${digest(scope)}:${hash(call, 1) % STAMPS}`;
}

export function probeKey(length = 0): string {
  return `${PREFIX}probe:${randomId()}`.padEnd(length, '-');
}

export function isLong(key: string): boolean {
  return key.length > MAX_BYTES || utf8Length(key) > MAX_BYTES;
}

/** Keys that nobody writes, and that a store which cuts or rewrites keys takes for this one. */
export function lookalikesOf(key: string): string[] {
  return [`${key}~`, key.replaceAll(':', '/')];
}

/** Random, so that a token which a store has lost can never come back. */
export function newToken(reason: 'first' | 'renewed'): string {
  return `${reason}.${randomId()}`;
}

export const isFirst = (token: string): boolean => token.startsWith('first.');

/** In the legacy format, a generation has no reason in front, and an entry has no stamp. */
export function isLegacy(generation: string): boolean {
  return !/^(first|renewed)\./.test(generation);
}

export function encode(address: Address, tags: Tags, payload: Payload, ttl?: number): string {
  // A reader of the legacy format would take a text for the value `undefined`. It skips another `v`.
  const v = 'text' in payload ? 2 : 1;
  const expires = ttl && Date.now() + ttl;
  return JSON.stringify({ v, ...tags, expires, key: address.fullKey, ...payload });
}

/** The entry in an answer of the store, unless it is damaged, expired, or that of another key. */
export function decode(answer: unknown, fullKey?: string): (Tags & Payload) | undefined {
  try {
    // Some stores parse JSON themselves, and may return the same object to every caller.
    const text = isPlain(answer) ? JSON.stringify(answer) : (answer as string);
    const entry = JSON.parse(text) as StoredEntry;
    const isKnown = entry.v === ('text' in entry ? 2 : 1) && entry.key === fullKey;
    return isKnown && (entry.expires ?? Infinity) > Date.now() ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** Whether nothing has invalidated an entry. One with no stamp is current until `forget` renews the stamp. */
export function isCurrent(entry: Tags, { generation, stamp }: Tags): boolean {
  if (entry.generation !== generation) return false;
  return entry.stamp === undefined ? !stamp?.startsWith('renewed.') : entry.stamp === stamp;
}

export function randomId(): string {
  return randomWords(4)
    .map((word) => word.toString(36))
    .join('-');
}

/** Short and well spread. It need not resist an attacker, since a collision costs only a miss. */
export function digest(text: string): string {
  return `${hash(text, 2).toString(36)}-${hash(text, 3).toString(36)}`;
}

function hash(text: string, seed: number): number {
  let state = seed;
  for (let index = 0; index < text.length; index++) {
    state = Math.imul(state ^ text.charCodeAt(index), 0x9e3779b1);
    state ^= state >>> 15;
  }
  return state >>> 0;
}

/** Each invalidation writes this key, which nothing else does. */
export const MARK_KEY: string = `${PREFIX}invalidated`;
