import { DelegateError } from '../../core/base/errors.js';

/** Keyv, or anything with its methods. They may answer at once or with a promise. */
export interface Store {
  get(key: string): unknown;
  set(key: string, value: string, ttl?: number): unknown;
  delete(key: string): unknown;
}

export const FAILED: unique symbol = Symbol('failed');

/** How many requests may be left waiting in a store that hangs. Past that, one a second is tried. */
const MAX_OVERDUE = 1000;
const RETRY_MS = 1000;

/** A store that never throws and never hangs: it reports the fault and answers `FAILED`. */
export class GuardedStore {
  readonly #store: Store;
  readonly #timeout: number;
  readonly #onError: (error: DelegateError) => unknown;
  #overdue = 0;
  #lastTry = 0;

  constructor(store: Store, timeout: number, onError: (error: DelegateError) => unknown) {
    this.#store = store;
    this.#timeout = timeout;
    this.#onError = onError;
  }

  get(key: string): Promise<unknown> {
    return this.#ask('read', () => this.#store.get(key));
  }

  /** Whether the store took it. */
  async set(key: string, value: string, ttl?: number): Promise<boolean> {
    const answer = await this.#ask('write', async () => {
      // Keyv catches its adapter's errors, and answers false.
      if ((await this.#store.set(key, value, ttl)) === false)
        throw new Error('set() answered false');
    });
    return answer !== FAILED;
  }

  report(error: DelegateError): void {
    // Whatever the callback does, it must not fail the call.
    new Promise((resolve) => resolve(this.#onError(error))).catch(() => {});
  }

  #ask(action: string, request: () => unknown): Promise<unknown> {
    const failed = (why: string, cause?: unknown): typeof FAILED => {
      const message = `Cannot ${action} the store of memoize(): ${why}. Calls go on without it; check its server.`;
      this.report(new DelegateError('STORE_FAILED', message, { cause }));
      return FAILED;
    };
    if (this.#overdue >= MAX_OVERDUE && Date.now() - this.#lastTry < RETRY_MS) {
      return Promise.resolve(failed('too many requests are unanswered'));
    }
    this.#lastTry = Date.now();
    return new Promise((resolve) => {
      let late = false;
      const timer = setTimeout(() => {
        late = true;
        this.#overdue++;
        resolve(failed(`no answer came in ${this.#timeout} ms`));
      }, this.#timeout);
      const answered = (answer: () => unknown): void => {
        clearTimeout(timer);
        this.#overdue = 0;
        if (!late) resolve(answer());
      };
      new Promise((settle) => settle(request())).then(
        (value) => answered(() => value),
        (cause) =>
          answered(() => failed(cause instanceof Error ? cause.message : 'it threw', cause)),
      );
    });
  }
}
