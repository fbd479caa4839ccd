// A lasting WeakMap carries each value through the next collections, even if its key dies at once. That
// would be most of the cost of a wrapper that is made, used and dropped. So each object holds its own
// value: in a private field, or in the handler if it is a Proxy, where a field would take 130 bytes.

import { isObject, type Key } from './reflect.js';
import { shared } from './shared.js';

/** Its constructor gives what it is given, so the fields of a subclass are put on that. */
class Given {
  constructor(object: object) {
    return object;
  }
}

class Stamp extends Given {
  #value: unknown;

  static read(object: object): unknown {
    return #value in object ? object.#value : undefined;
  }

  static write(object: object, value: unknown): void {
    new Stamp(object).#value = value;
  }
}

const QUESTION = Symbol();

/** Like a WeakMap whose keys the library has made itself. Looking runs none of the user's code. */
export class Registry<V> {
  readonly #proxies = new WeakSet<object>();
  #answer: V | undefined;

  get(key: unknown): V | undefined {
    if (!isObject(key)) return undefined;
    if (!this.#proxies.has(key)) return Stamp.read(key) as V | undefined;
    Reflect.has(key, QUESTION);
    const answer = this.#answer;
    this.#answer = undefined;
    return answer;
  }

  has(key: unknown): boolean {
    return isObject(key) && (this.#proxies.has(key) || Stamp.read(key) !== undefined);
  }

  /** Enters an object that is no Proxy, once. */
  set(key: object, value: V): void {
    Stamp.write(key, value);
  }

  /** Enters a Proxy. Its `has` trap must begin with `answers`. */
  addProxy(proxy: object): void {
    this.#proxies.add(proxy);
  }

  /** Whether a `has` trap was called by `get`, which then gives `value`. */
  answers(asked: Key, value: V): boolean {
    if (asked === QUESTION) this.#answer = value;
    return asked === QUESTION;
  }
}

/** Every delegate, facade, view and method that the library has returned in place of a user's object. */
export const allWrappers: Registry<unknown> = shared('wrappers', new Registry());

export const isWrapper = (value: unknown): boolean => allWrappers.has(value);
