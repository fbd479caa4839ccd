// A promise with methods of its own may be a query that they change, as postgres's `values()` does, or
// a response that they use up, as ky's `json()` does. So callers share it only if they use it alike.

import { isFunction, type Key, type Members } from '../../../base/reflect.js';
import { isBodyReader, isEnvelopeHelper, isSubscription } from '../../../compat/sdk-promises.js';
import { delegate, type Plugin } from '../../../contract.js';

type PromiseMethods = Record<Key, (...args: unknown[]) => unknown>;

/** One caller of a method that returns such a promise. */
export interface PromiseCaller {
  /** Whether the promise came from this caller's own call. */
  readonly isFirst: boolean;
  /** Returns the caller's own wait for a shared promise, or nothing if all other callers have aborted. */
  share(promise: unknown): unknown;
  ownCall(): unknown;
}

/** The promise of one entry, and the way in which it was first used. */
export class SharedPromise {
  readonly #promise: object;
  readonly #onUnshareable: () => void;
  #firstUse: Key | undefined;
  /** What `json()` or `text()` returned, since a body can be read only once. */
  #body: unknown;

  constructor(promise: object, onUnshareable: () => void) {
    this.#promise = promise;
    this.#onUnshareable = onUnshareable;
  }

  get isAwaited(): boolean {
    return this.#firstUse === 'then';
  }

  /** A Proxy for the promise. Its first use decides whether the caller shares, or makes its own call. */
  viewFor(caller: PromiseCaller): object {
    return standInByFirstUse(
      this.#promise,
      (key) => this.#promiseFor(key, caller) ?? caller.ownCall(),
      (key) => this.#sharesBody(key, caller) && caller.share(this.#body),
    );
  }

  #sharesBody(key: Key, { isFirst }: PromiseCaller): boolean {
    if (!isBodyReader(key)) return false;
    if (this.#firstUse === undefined && isFirst) {
      this.#body = (this.#promise as PromiseMethods)[(this.#firstUse = key)]!();
    }
    return this.#firstUse === key;
  }

  #promiseFor(key: Key, caller: PromiseCaller): unknown {
    if ((isSubscription(key) || isEnvelopeHelper(key)) && (this.#firstUse ??= 'then') === 'then') {
      return caller.share(this.#promise);
    }
    if (!caller.isFirst) return undefined;
    // The first caller may go on with a response whose body it has read, as it could with no cache.
    if (this.#firstUse !== undefined)
      return isBodyReader(this.#firstUse) ? this.#promise : undefined;
    this.#firstUse = key;
    this.#onUnshareable();
    return this.#promise;
  }
}

/**
 * An object that looks like `promise`. At its first call or write, `choose` returns the object that gets
 * that and all later ones. Until then, `answer` may return the result of a call with no arguments.
 */
export function standInByFirstUse(
  promise: object,
  choose: (key: Key) => unknown,
  answer?: (key: Key) => unknown,
): object {
  let chosen: unknown;
  const chosenFor = (key: Key): PromiseMethods => (chosen ??= choose(key)) as PromiseMethods;
  const plugin: Plugin = {
    prepare: ({ key }) => typeof key === 'string' && !(key in Object.prototype),
    call: ({ key, args }) =>
      (!chosen && args.length === 0 && answer?.(key!)) || chosenFor(key!)[key!]!(...args),
    set: ({ key, value }) => void ((chosenFor(key) as Members)[key] = value),
    get(op, next) {
      const own = (chosen as Members | undefined)?.[op.key];
      return own === undefined || isFunction(own) ? next(op) : own;
    },
  };
  return delegate(promise, { plugins: [plugin] });
}
