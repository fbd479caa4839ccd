import type { Check } from '../../../base/checks.js';
import { DelegateError } from '../../../base/errors.js';
import { isFunction, isObject, type Members } from '../../../base/reflect.js';

/** Keyv, or anything with its methods. They may answer at once or with a promise. */
export interface Store {
  get(key: string): unknown;
  /** `ttl` is in ms. */
  set(key: string, value: string, ttl?: number): unknown;
  delete(key: string): unknown;
}

/** A `Store`, cache-manager with its `del`, or unstorage. */
export type AnyStore =
  | Store
  | (Omit<Store, 'delete'> & { del(key: string): unknown })
  | { setItem(key: string, value: string): unknown; getMount(key: string): unknown };

/** What all of them have at run time. */
interface Methods {
  get(key: string): unknown;
  set(key: string, value: string, ttl?: number | { ttl: number }): unknown;
  delete?(key: string): unknown;
  del?(key: string): unknown;
  /** How node-redis and ioredis take an expiry. The first ignores a number given to `set`. */
  pSetEx?(key: string, ttl: number, value: string): unknown;
  psetex?(key: string, ttl: number, value: string): unknown;
}

const has = (value: unknown, name: string): boolean => isFunction((value as Members)[name]);

export const STORE: Check = [
  'an object with get(), set() and delete() or del(), such as a Keyv',
  (value) =>
    isObject(value) &&
    has(value, 'get') &&
    has(value, 'set') &&
    (has(value, 'delete') || has(value, 'del')),
];

export const FAILED: unique symbol = Symbol('failed');

/** How many requests may be left waiting in a store that hangs. Past that, one a second is tried. */
const MAX_OVERDUE = 1000;
const RETRY_MS = 1000;
/** A timer fires at once past 24.8 days, and memcached takes more than 30 days for a date. */
export const LONGEST_MS: number = 24 * 24 * 60 * 60 * 1000;
const PROBE_MS = 60_000;

/** A store that never throws and never hangs: it reports the fault and answers `FAILED`. */
export class GuardedStore {
  readonly timeout: number;
  readonly #store: Methods;
  readonly #onError: (error: DelegateError) => unknown;
  #overdue = 0;
  #lastTry = 0;

  constructor(store: AnyStore, timeout: number, onError: (error: DelegateError) => unknown) {
    this.#store = store as Methods;
    this.timeout = Math.min(timeout, LONGEST_MS);
    this.#onError = onError;
  }

  /** Whether a request has timed out, and no answer has come since. */
  get hangs(): boolean {
    return this.#overdue > 0;
  }

  /** `undefined` does not prove a key absent: Keyv and cache-manager give that for a failed read too. */
  get(key: string): Promise<unknown> {
    return this.#ask('read', () => this.#store.get(key));
  }

  /** Whether the store claims to have taken it. Keyv on Redis claims that for a write that failed. */
  async set(key: string, value: string, ttl?: number): Promise<boolean> {
    const answer = await this.#ask('write', async () => {
      if ((await this.#write(key, value, ttl)) === false) throw new Error('set() answered false');
    });
    return answer !== FAILED;
  }

  async delete(key: string): Promise<void> {
    const store = this.#store;
    await this.#ask('write', () => (store.delete ? store.delete(key) : store.del!(key)));
  }

  /** Whether a value that is written under a key of no other use can be read back. */
  async echoes(key: string): Promise<boolean> {
    if (!(await this.set(key, 'probe', PROBE_MS))) return false;
    const answer = await this.get(key);
    void this.delete(key);
    return answer === 'probe';
  }

  /** The same store, for requests whose failure is no fault of it. */
  quiet(): GuardedStore {
    return new GuardedStore(this.#store as Store, this.timeout, () => {});
  }

  report(error: DelegateError): void {
    // Whatever the callback does, it must not fail the call.
    new Promise((resolve) => resolve(this.#onError(error))).catch(() => {});
  }

  failed(action: 'read' | 'write', why: string, cause?: unknown): typeof FAILED {
    const message = `Cannot ${action} the store of memoize(): ${why}. Calls go on without it; check its server.`;
    this.report(new DelegateError('STORE_FAILED', message, { cause }));
    return FAILED;
  }

  #write(key: string, value: string, ttl: number | undefined): unknown {
    const store = this.#store;
    const forRedis = (['pSetEx', 'psetex'] as const).find((name) => has(store, name));
    if (!ttl) return store.set(key, value);
    // Keyv on memcached rounds down to seconds, and 0 means for ever there.
    const seconds = Math.ceil(Math.min(ttl, LONGEST_MS) / 1000);
    if (forRedis) return store[forRedis]!(key, seconds * 1000, value);
    const isUnstorage = has(store, 'setItem') && has(store, 'getMount');
    return store.set(key, value, isUnstorage ? { ttl: seconds } : seconds * 1000);
  }

  #ask(action: 'read' | 'write', request: () => unknown): Promise<unknown> {
    if (this.#overdue >= MAX_OVERDUE && Date.now() - this.#lastTry < RETRY_MS) {
      return Promise.resolve(this.failed(action, 'too many requests are unanswered'));
    }
    this.#lastTry = Date.now();
    return new Promise((resolve) => {
      let late = false;
      const timer = setTimeout(() => {
        late = true;
        this.#overdue++;
        resolve(this.failed(action, `no answer came in ${this.timeout} ms`));
      }, this.timeout);
      const answered = (answer: () => unknown): void => {
        clearTimeout(timer);
        this.#overdue = 0;
        if (!late) resolve(answer());
      };
      new Promise((settle) => settle(request())).then(
        (value) => answered(() => value),
        (cause) =>
          answered(() =>
            this.failed(action, cause instanceof Error ? cause.message : 'it threw', cause),
          ),
      );
    });
  }
}

/** The time that one call may still spend on the store, over all its requests. */
export class TimeBudget {
  #left: number;

  constructor(ms: number) {
    this.#left = Math.min(ms, LONGEST_MS);
  }

  /** Gives `undefined` once the time is up. The work goes on, for the calls that follow. */
  async wait<T>(work: Promise<T>): Promise<T | undefined> {
    const start = Date.now();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const up = new Promise<undefined>((end) => (timer = setTimeout(end, this.#left, undefined)));
    try {
      return await Promise.race([work, up]);
    } finally {
      clearTimeout(timer);
      this.#left = Math.max(0, this.#left - (Date.now() - start));
    }
  }
}
