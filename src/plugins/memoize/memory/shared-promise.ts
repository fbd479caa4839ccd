// A promise with methods of its own may be a query that they change, as postgres's `values()` does, or
// a response that they use up, as ky's `json()` does. So callers share it only if they use it alike.

import { isFunction, type Key, type Members } from '../../../base/reflect.js';
import { delegate, type Plugin } from '../../../contract.js';

type Methods = Record<Key, (...args: unknown[]) => unknown>;

const AWAITS: readonly unknown[] = ['then', 'catch', 'finally', 'withResponse'];
const READS: readonly unknown[] = ['json', 'text'];

/** What one caller may be given. */
export interface PromiseCaller {
  /** Whether the promise came of this caller's own call. */
  readonly isFirst: boolean;
  /** Gives the caller's own wait for a shared promise, or nothing if all others have given that up. */
  share(promise: unknown): unknown;
  ownCall(): unknown;
}

/** How the promise of one entry was first used. */
export class SharedPromise {
  readonly #promise: object;
  readonly #onSpent: () => void;
  #use: Key | undefined;
  /** What `json()` or `text()` gave, since a body can be read only once. */
  #body: unknown;

  constructor(promise: object, onSpent: () => void) {
    this.#promise = promise;
    this.#onSpent = onSpent;
  }

  /** Its first call or write decides whether the caller shares the promise, or makes a call of its own. */
  viewFor(caller: PromiseCaller): object {
    let chosen: unknown;
    const choose = (key: Key): Methods =>
      (chosen ??= this.#take(key, caller) ?? caller.ownCall()) as Methods;
    const plugin: Plugin = {
      prepare: ({ key }) => typeof key === 'string' && !(key in Object.prototype),
      call: ({ key, args }) => {
        const reads = !chosen && args.length === 0 && this.#reads(key!, caller);
        const body = reads && caller.share(this.#body);
        if (body) return body;
        return choose(key!)[key!]!(...args);
      },
      set: ({ key, value }) => void ((choose(key) as Members)[key] = value),
      get(op, next) {
        const own = (chosen as Members | undefined)?.[op.key];
        return own === undefined || isFunction(own) ? next(op) : own;
      },
    };
    return delegate(this.#promise, { plugins: [plugin] });
  }

  #reads(key: Key, { isFirst }: PromiseCaller): boolean {
    if (!READS.includes(key)) return false;
    if (this.#use === undefined && isFirst)
      this.#body = (this.#promise as Methods)[(this.#use = key)]!();
    return this.#use === key;
  }

  #take(key: Key, caller: PromiseCaller): unknown {
    if (AWAITS.includes(key) && (this.#use ??= 'then') === 'then')
      return caller.share(this.#promise);
    if (!caller.isFirst) return undefined;
    // The first caller may go on with a response whose body it has read, as it could with no cache.
    if (this.#use !== undefined) return READS.includes(this.#use) ? this.#promise : undefined;
    this.#use = key;
    this.#onSpent();
    return this.#promise;
  }
}
