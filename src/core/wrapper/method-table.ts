import { setBounded } from '../../base/bounded.js';
import type { Key } from '../../base/reflect.js';
import type { Method } from './call.js';

/** Up to here, a scan is faster than a Map: it saves about a tenth of a whole call. */
const SHORT = 8;

/** The methods of one layer that may take short cuts, one for each key. */
export class MethodTable {
  /** They are in a list while they are few, and after that in a Map. */
  #first: Method | undefined;
  #byKey: Map<Key, Method> | undefined;

  get(key: Key): Method | undefined {
    let method = this.#first;
    if (method === undefined) return this.#byKey?.get(key);
    while (method !== undefined && method.key !== key) method = method.next;
    return method;
  }

  /** A method that loses its place here loses its short cuts too. */
  add(method: Method): void {
    const replaced = this.get(method.key);
    if (replaced === method) return;
    replaced?.release();
    if (this.#byKey) {
      setBounded(this.#byKey, method.key, method, (dropped) => dropped.release());
      return;
    }
    const all = [...this.#all().filter((one) => one !== replaced), method];
    if (all.length > SHORT) this.#byKey = new Map(all.map((one) => [one.key, one]));
    const listed = this.#byKey ? [] : all;
    all.forEach((one, index) => (one.next = listed[index + 1]));
    this.#first = listed[0];
  }

  releaseAll(): void {
    for (const method of this.#all()) method.release();
  }

  #all(): Method[] {
    const all = this.#byKey ? [...this.#byKey.values()] : [];
    for (let method = this.#first; method; method = method.next) all.push(method);
    return all;
  }
}
