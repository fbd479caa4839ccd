// Finds the state behind an object that the library has created. A long-lived WeakMap would keep each
// value through the next collections, even if its key dies at once, and that would be most of the cost
// of a short-lived wrapper. So each object holds its own value in a private field. A Proxy, where such a
// field would take 130 bytes, keeps it in its handler and returns it through the `has` trap.

import { isObject, type Key } from './reflect.js';
import { shared } from './shared.js';

/** Its constructor returns its argument, so the private fields of a subclass are added to that object. */
export class ReturnsArgument {
  constructor(object: object) {
    return object;
  }
}

class PrivateField extends ReturnsArgument {
  #value: unknown;

  static read(object: object): unknown {
    return #value in object ? object.#value : undefined;
  }

  static write(object: object, value: unknown): void {
    new PrivateField(object).#value = value;
  }
}

const LOOKUP_KEY = Symbol();

/** Like a WeakMap whose keys the library has created. A look-up runs none of the user's code. */
export class Registry<V> {
  readonly #proxies = new WeakSet<object>();
  #answer: V | undefined;

  get(key: unknown): V | undefined {
    if (!isObject(key)) return undefined;
    if (!this.#proxies.has(key)) return PrivateField.read(key) as V | undefined;
    Reflect.has(key, LOOKUP_KEY);
    const answer = this.#answer;
    this.#answer = undefined;
    return answer;
  }

  has(key: unknown): boolean {
    return isObject(key) && (this.#proxies.has(key) || PrivateField.read(key) !== undefined);
  }

  /** Registers an object that is no Proxy, once. */
  set(key: object, value: V): void {
    PrivateField.write(key, value);
  }

  /** Registers a Proxy. Its `has` trap must begin with `answers`. */
  addProxy(proxy: object): void {
    this.#proxies.add(proxy);
  }

  /** Whether a `has` trap was called by `get`. If so, `get` returns `value`. */
  answers(asked: Key, value: V): boolean {
    if (asked === LOOKUP_KEY) this.#answer = value;
    return asked === LOOKUP_KEY;
  }
}

/** Every delegate, facade, view and method that the library has returned in place of a user's object. */
export const allWrappers: Registry<unknown> = shared('wrappers', new Registry());

export const isWrapper = (value: unknown): boolean => allWrappers.has(value);
