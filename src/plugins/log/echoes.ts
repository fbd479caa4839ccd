import { peek } from '../../core/contract.js';
import { isFunction, isObject } from '../../core/base/reflect.js';
import { dataOf } from './kinds.js';
import { MASK, type SecretNames } from './names.js';

/** The bounds of one search. It goes level by level, so what is near the top is found first. */
const MAX_VALUES = 2000;
const MAX_DEPTH = 6;
const MAX_ECHOES = 200;

/** A shorter text is masked only as a whole word, since it is part of too many others. */
const DISTINCT = 8;
const WORD_CHARACTER = /\w/;

/** The secrets of one failed call. An error may repeat them anywhere, with no key to tell by. */
export class Echoes {
  readonly #names: SecretNames;
  /** The longest first, so that no secret is broken up by masking a part of it. */
  readonly #texts: string[] = [];

  constructor(names: SecretNames) {
    this.#names = names;
  }

  /** Notes what stands under a secret's name in the arguments, or with `isSecret` all of them. */
  learn(value: unknown, isSecret: boolean): void {
    this.#search(value, isSecret, 1);
  }

  /** Notes a target's credentials. Short ones are left out: `postgres` is also a user's name. */
  learnFromTarget(target: object): void {
    this.#search(target, false, DISTINCT + 1);
  }

  add(text: string): void {
    for (const form of [text, JSON.stringify(text).slice(1, -1)]) {
      if (form && this.#texts.length < MAX_ECHOES && !this.#texts.includes(form))
        this.#texts.push(form);
    }
    this.#texts.sort((a, b) => b.length - a.length);
  }

  has(text: string): boolean {
    return this.#texts.includes(text);
  }

  mask(text: string): string {
    for (const echo of this.#texts) {
      text = text.replaceAll(echo, (_, at: number, whole: string) =>
        echo.length >= DISTINCT || standsAlone(whole, at, at + echo.length) ? MASK : echo,
      );
    }
    return text;
  }

  #search(top: unknown, isTopSecret: boolean, shortest: number): void {
    const queue = [{ value: top, isSecret: isTopSecret, depth: 0 }];
    const seen = new Set<unknown>();
    for (const { value, isSecret, depth } of queue) {
      if (typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') {
        if (isSecret && String(value).length >= shortest) this.add(String(value));
      } else if (isObject(value) && depth < MAX_DEPTH && !seen.has(value)) {
        if (!isSecret) seen.add(value);
        for (const [key, inner] of valuesIn(value, MAX_VALUES - queue.length))
          queue.push({
            value: inner,
            isSecret: isSecret || this.#names.has(key),
            depth: depth + 1,
          });
      }
    }
  }
}

function standsAlone(text: string, start: number, end: number): boolean {
  const around = (text[start - 1] ?? '') + (text[end] ?? '');
  // A number beside a colon is a line or a column of a stack.
  return !WORD_CHARACTER.test(around) && !(text[start - 1] === ':' && /\d/.test(text[start]!));
}

/** Up to `most` values, each with the name that it goes by. In a list, that is the item before. */
function valuesIn(value: unknown, most: number): (readonly [name: unknown, value: unknown])[] {
  try {
    const object = peek(value) as object | null | undefined;
    if (!object || most <= 0 || ArrayBuffer.isView(object)) return [];
    if (Array.isArray(object)) {
      const length = Math.min(object.length, most);
      return Array.from({ length }, (_, at) => [dataOf(object, at - 1), dataOf(object, at)]);
    }
    if (object instanceof Map) {
      const entries = Map.prototype.entries.call(object);
      return Array.from({ length: Math.min(object.size, most) }, () => entries.next().value!);
    }
    // Of a function, such as an axios instance, only what has been put on it counts.
    const keys = isFunction(object) ? Object.keys(object) : Object.getOwnPropertyNames(object);
    return keys.slice(0, most).map((key) => [key, dataOf(object, key)]);
  } catch {
    // What cannot be read here is not shown either.
    return [];
  }
}
