// An entry of a lasting WeakMap carries its value through the next collections, even if the key dies at
// once. That is most of the cost of a wrapper that is made, used and dropped. A private field dies with
// its object, and is just as hidden from other code.

import { isObject } from './reflect.js';

/** Its constructor gives what it is given, so the fields of a subclass are put on that. */
class Given {
  constructor(object: object) {
    return object;
  }
}

/** Like a WeakMap, for keys that the library has just made. */
export interface Stamps<V> {
  get(value: unknown): V | undefined;
  has(value: unknown): boolean;
  set(made: object, value: V): void;
}

export function stamps<V>(): Stamps<V> {
  return class Stamp extends Given {
    #value: V | undefined;

    static get(value: unknown): V | undefined {
      return isObject(value) && #value in value ? value.#value : undefined;
    }

    static has(value: unknown): boolean {
      return isObject(value) && #value in value;
    }

    static set(made: object, value: V): void {
      (#value in made ? made : new Stamp(made)).#value = value;
    }
  };
}
