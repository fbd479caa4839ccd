import { setBounded } from '../../base/bounded.js';
import type { Key } from '../../base/reflect.js';

interface TableEntry<M> {
  readonly key: Key;
  next: M | undefined;
  deactivate(): void;
}

/** Up to this many methods, a scan is faster than a Map: it saves about a tenth of a whole call. */
const MAX_SCANNED_METHODS = 8;

/** The active methods of one wrapper, one for each key, and at most 1,000. */
export class MethodTable<M extends TableEntry<M>> {
  /** They are in a linked list while they are few, and after that in a Map. */
  #first: M | undefined;
  #byKey: Map<Key, M> | undefined;

  get(key: Key): M | undefined {
    let method = this.#first;
    if (method === undefined) return this.#byKey?.get(key);
    while (method !== undefined && method.key !== key) method = method.next;
    return method;
  }

  /** A method that is replaced or evicted is deactivated, since nothing else could reach it to do so. */
  add(method: M): void {
    const replaced = this.get(method.key);
    if (replaced === method) return;
    replaced?.deactivate();
    if (this.#byKey) {
      setBounded(this.#byKey, method.key, method, (evicted) => evicted.deactivate());
      return;
    }
    const all = [...this.#all().filter((one) => one !== replaced), method];
    if (all.length > MAX_SCANNED_METHODS) this.#byKey = new Map(all.map((one) => [one.key, one]));
    const listed = this.#byKey ? [] : all;
    all.forEach((one, index) => (one.next = listed[index + 1]));
    this.#first = listed[0];
  }

  deactivateAll(): void {
    for (const method of this.#all()) method.deactivate();
  }

  #all(): M[] {
    const all = this.#byKey ? [...this.#byKey.values()] : [];
    for (let method = this.#first; method; method = method.next) all.push(method);
    return all;
  }
}
