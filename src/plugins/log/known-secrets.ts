import { peek } from '../../contract.js';
import { isFunction, isObject, ownDataValue } from '../../base/reflect.js';
import { secretsIn } from './secrets-in-text.js';
import { collectionEntries, classInfoOf } from '../../compat/object-types.js';
import { MASK, type SecretNames } from './names.js';
import { isSecretField, secretsAfter } from './named-values.js';

/** The bounds of one search. It goes level by level, so what is near the top is found first. */
const MAX_VALUES = 2000;
const MAX_DEPTH = 6;
const MAX_SECRETS = 200;
/** A longer text is not searched for the secrets inside it. */
const MAX_TEXT = 4000;

/** A shorter text is masked only as a whole word, since it is part of too many others. */
const DISTINCT = 8;
const WORD_CHARACTER = /\w/;

/** The secrets of one failed call. An error may repeat them anywhere, with no key to tell by. */
export class KnownSecrets {
  readonly #names: SecretNames;
  /** The longest first, so that no secret is broken up by masking a part of it. */
  readonly #texts: string[] = [];
  #count = 0;

  constructor(names: SecretNames) {
    this.#names = names;
  }

  /** Notes what stands under a secret's name in the arguments, or with `isSecret` all of them. */
  learn(value: unknown, isSecret: boolean): void {
    this.#search(value, isSecret, 1);
  }

  /** Notes a target's credentials, but for short ones: the password `postgres` is also a user's name. */
  learnFromTarget(target: object): void {
    this.#search(target, false, DISTINCT + 1);
  }

  add(text: string): void {
    if (!text || this.has(text) || this.#count++ >= MAX_SECRETS) return;
    for (const form of [text, JSON.stringify(text).slice(1, -1), inUrl(text)])
      if (!this.has(form)) this.#texts.push(form);
    this.#texts.sort((a, b) => b.length - a.length);
  }

  has(text: string): boolean {
    return this.#texts.includes(text);
  }

  mask(text: string): string {
    for (const secret of this.#texts) {
      text = text.replaceAll(secret, (_, at: number, whole: string) =>
        secret.length >= DISTINCT || standsAlone(whole, at, at + secret.length) ? MASK : secret,
      );
    }
    return text;
  }

  #search(top: unknown, isTopSecret: boolean, shortest: number): void {
    const queue = [{ value: top, isSecret: isTopSecret, depth: 0 }];
    const seen = new Set<unknown>();
    for (const { value, isSecret, depth } of queue) {
      if (typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') {
        const text = String(value);
        // A server repeats the key alone, without the `Bearer` or the URL that it came in.
        const parts = text.length > MAX_TEXT ? [] : secretsIn(text, this.#names);
        for (const secret of isSecret ? [text, ...parts] : parts)
          if (secret.length >= shortest) this.add(secret);
      } else if (isObject(value) && depth < MAX_DEPTH && !seen.has(value)) {
        if (!isSecret) seen.add(value);
        for (const [inner, isNamed] of valuesIn(value, MAX_VALUES - queue.length, this.#names))
          queue.push({ value: inner, isSecret: isSecret || isNamed, depth: depth + 1 });
      }
    }
  }
}

function standsAlone(text: string, start: number, end: number): boolean {
  const around = (text[start - 1] ?? '') + (text[end] ?? '');
  // A number beside a colon is a line or a column of a stack.
  return !WORD_CHARACTER.test(around) && !(text[start - 1] === ':' && /\d/.test(text[start]!));
}

function inUrl(text: string): string {
  try {
    return encodeURIComponent(text);
  } catch {
    // Half a surrogate pair cannot have been put in a URL.
    return text;
  }
}

type Found = [value: unknown, isNamed: boolean];

/** Up to `most` of the values in an object, each with whether it goes by a secret's name. */
function valuesIn(value: unknown, most: number, names: SecretNames): Found[] {
  try {
    const object = peek(value) as object | null | undefined;
    if (!object || most <= 0 || ArrayBuffer.isView(object)) return [];
    if (Array.isArray(object)) {
      let namedUpTo = -1;
      return Array.from({ length: Math.min(object.length, most) }, (_, at) => {
        const [item, isNamed] = [ownDataValue(object, at), at <= namedUpTo];
        namedUpTo = Math.max(namedUpTo, at + secretsAfter(item, object, at, 'any', names));
        return [item, isNamed];
      });
    }
    const { category } = classInfoOf(object);
    if (category === 'text') return [[(object as URL).toString(), false]];
    if (category === 'Map' || category === 'Set' || category === 'pairs') {
      const found: Found[] = [];
      for (const [key, inner] of collectionEntries(object, category))
        if (found.push([inner, category !== 'Set' && names.has(key)]) >= most) break;
      return found;
    }
    // Of a function, such as an axios instance, only what has been put on it counts.
    const keys = isFunction(object) ? Object.keys(object) : Object.getOwnPropertyNames(object);
    return keys
      .slice(0, most)
      .map((key) => [ownDataValue(object, key), isSecretField(object, key, names)]);
  } catch {
    // What cannot be read here is not shown either.
    return [];
  }
}
