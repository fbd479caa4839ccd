import { ignore } from '../../../base/callbacks.js';
import { DelegateError } from '../../../base/errors.js';
import { withTimeout } from '../../../base/timeout.js';
import type { Store } from '../../../compat/stores.js';

export const FAILED: unique symbol = Symbol('failed');

/** How many requests may be left waiting in a store that hangs. Past that, one a second is tried. */
const MAX_OVERDUE = 1000;
const RETRY_MS = 1000;
/** A timer fires at once past 24.8 days, and memcached takes more than 30 days for a date. */
export const LONGEST_MS: number = 24 * 24 * 60 * 60 * 1000;
const PROBE_MS = 60_000;

/** A store that never throws and never hangs: it reports the fault and returns `FAILED`. */
export class GuardedStore {
  readonly timeout: number;
  readonly report: (error: DelegateError) => void;
  readonly #store: Store;
  #overdue = 0;
  #lastTry = 0;

  constructor(store: Store, timeout: number, report: (error: DelegateError) => void) {
    this.#store = store;
    this.timeout = Math.min(timeout, LONGEST_MS);
    this.report = report;
  }

  /** Whether a request has timed out, and no answer has come since. */
  get hangs(): boolean {
    return this.#overdue > 0;
  }

  /** `undefined` does not prove a key absent: Keyv and cache-manager return it for a failed read too. */
  get(key: string): Promise<unknown> {
    return this.#ask('read', () => this.#store.get(key));
  }

  /** Whether the store claims to have taken it. Keyv on Redis claims that for a write that failed. */
  async set(key: string, value: string, ttl?: number): Promise<boolean> {
    const answer = await this.#ask('write', async () => {
      const taken = await this.#store.set(key, value, ttl && Math.min(ttl, LONGEST_MS));
      if (taken === false) throw new Error('set() answered false');
    });
    return answer !== FAILED;
  }

  async delete(key: string): Promise<void> {
    await this.#ask('write', () => this.#store.delete(key));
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
    return new GuardedStore(this.#store, this.timeout, ignore);
  }

  failed(action: 'read' | 'write', why: string, cause?: unknown): typeof FAILED {
    const message = `Cannot ${action} the store of memoize(): ${why}. Calls go on without it; check its server.`;
    this.report(new DelegateError('STORE_FAILED', message, { cause }));
    return FAILED;
  }

  #ask(action: 'read' | 'write', request: () => unknown): Promise<unknown> {
    if (this.#overdue >= MAX_OVERDUE && Date.now() - this.#lastTry < RETRY_MS) {
      return Promise.resolve(this.failed(action, 'too many requests are unanswered'));
    }
    this.#lastTry = Date.now();
    let isLate = false;
    const answered = new Promise((settle) => settle(request())).then(
      (value) => ((this.#overdue = 0), value),
      (cause) => {
        this.#overdue = 0;
        return (
          isLate || this.failed(action, cause instanceof Error ? cause.message : 'it threw', cause)
        );
      },
    );
    return withTimeout(answered, this.timeout, () => {
      isLate = true;
      this.#overdue++;
      return this.failed(action, `no answer came in ${this.timeout} ms`);
    });
  }
}

/** The time that one call may still spend on the store, over all its requests. */
export class TimeBudget {
  #left: number;

  constructor(ms: number) {
    this.#left = Math.min(ms, LONGEST_MS);
  }

  /** Resolves to `undefined` once the time is up. The work goes on, for the calls that follow. */
  async wait<T>(work: Promise<T>): Promise<T | undefined> {
    const start = Date.now();
    try {
      return await withTimeout(work, this.#left, () => undefined);
    } finally {
      this.#left = Math.max(0, this.#left - (Date.now() - start));
    }
  }
}
