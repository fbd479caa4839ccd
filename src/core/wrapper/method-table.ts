import { remember } from '../base/bounded.js';
import type { Method } from './call.js';
import type { Key } from '../base/reflect.js';

/** Up to here, a scan is faster than a Map: it saves about a tenth of a whole call. */
const SHORT = 8;

/** The methods of one layer that may take short cuts, one for each key. */
export class MethodTable {
  readonly #byKey = new Map<Key, Method>();
  /** The head of a list of them all, while they are few. */
  #first: Method | undefined;

  get(key: Key, fn: unknown): Method | undefined {
    if (this.#first === undefined) return this.#byKey.get(key);
    let method: Method | undefined = this.#first;
    while (method !== undefined && (method.held !== fn || method.key !== key)) method = method.next;
    return method;
  }

  /** A method that loses its place here loses its short cuts too. */
  add(method: Method): void {
    const byKey = this.#byKey;
    const replaced = byKey.get(method.key);
    if (replaced === method) return;
    replaced?.release();
    remember(byKey, method.key, method, (dropped) => dropped.release());
    this.#first = undefined;
    if (byKey.size > SHORT) return;
    for (const one of [...byKey.values()].reverse()) {
      one.next = this.#first;
      this.#first = one;
    }
  }

  releaseAll(): void {
    for (const method of this.#byKey.values()) method.release();
  }
}
