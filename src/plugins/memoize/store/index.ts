import { DelegateError, quote } from '../../../base/errors.js';
import type { Key } from '../../../base/reflect.js';
import {
  fail,
  isBorrowed,
  isProlonged,
  type CallOp,
  type Op,
  type Site,
} from '../../../contract.js';
import { warnSeldom } from '../../../base/warn.js';
import type { Backend, CacheHandler, MemoizeStats } from '../backend.js';
import { signalsIn } from '../in-flight.js';
import { storeKeyOf } from '../identity.js';
import type { MemoizeOptions } from '../options.js';
import { StoreCalls, type Next, type StoreCall } from './calls.js';
import { StoreEntries, type EntryKeys } from './entries.js';
import { addressOf, callText, generationKey, stampKey } from './format.js';
import { EntryNames } from './names.js';
import { GuardedStore, type AnyStore } from './guarded-store.js';

/** Keeps results in a store that many processes share. */
export class StoreBackend implements Backend {
  readonly #options: MemoizeOptions;
  readonly #entries: StoreEntries;
  readonly #names: EntryNames;
  readonly #calls: StoreCalls;

  constructor(store: AnyStore, options: MemoizeOptions) {
    const guarded = new GuardedStore(
      store,
      options.timeout ?? 250,
      options.onError ?? warnSeldom(),
    );
    this.#options = options;
    this.#entries = new StoreEntries(guarded, options.ttl);
    this.#names = new EntryNames(options.namespace!);
    this.#calls = new StoreCalls(guarded, this.#entries, options);
  }

  handlerFor(site: Site): CacheHandler {
    // Neither a symbol nor a path that was cut is a name that another process would know.
    if (typeof site.key === 'symbol' || site.path.includes('…')) {
      return { handle: (op, next) => next(op) };
    }
    return { handle: (op, next) => this.#handle(op as CallOp, next as Next, site) };
  }

  invalidatorFor(op: Op): () => Promise<unknown> {
    const own = this.#names.namespacesToEmpty(op);
    return () => this.#invalidate(new Set([...own, ...this.#names.readersOf(op)]));
  }

  async forget(path: Key, given: readonly unknown[]): Promise<void> {
    const args = storeKeyOf(this.#options.key, given);
    if (typeof path === 'symbol' || args === undefined) return;
    const call = callText(path, args);
    const keysOfEntries = [...this.#names.known.keys()].map((name) =>
      this.#entryKeysOf(name, call),
    );
    await this.#entries.forget(this.#stampKey(call), keysOfEntries);
  }

  async clear(): Promise<void> {
    await this.#invalidate(this.#names.known.keys());
  }

  stats(): MemoizeStats {
    return this.#calls.stats();
  }

  #invalidate(namespaces: Iterable<string>): Promise<unknown> {
    return Promise.all(Array.from(namespaces, (name) => this.#entries.invalidate(name)));
  }

  #entryKeysOf(namespace: string, call: string, variant?: string): EntryKeys {
    return {
      ...addressOf(namespace, call, variant),
      generationKey: generationKey(namespace),
      stampKey: this.#stampKey(call),
      isWellKnown: typeof this.#options.namespace === 'string',
    };
  }

  /** A function's namespaces share their stamps, so `forget` reaches those that it has never seen. */
  #stampKey(call: string): string {
    const { namespace } = this.#options;
    return stampKey(typeof namespace === 'string' ? namespace : '', call);
  }

  #handle(op: CallOp, next: Next, site: Site): unknown {
    let request: StoreCall | undefined;
    try {
      request = this.#requestFor(op, site);
    } catch (error) {
      return fail(op, error as Error);
    }
    return request ? this.#calls.handle(request, next) : next(op);
  }

  /** Gives nothing for a call that is not to be cached. */
  #requestFor(op: CallOp, site: Site): StoreCall | undefined {
    const { key, when } = this.#options;
    // The namespace names the target, and says nothing of another `this`.
    if ((op.key !== undefined && isBorrowed(op)) || isProlonged(op)) return undefined;
    const args = when && !when(op.args) ? undefined : storeKeyOf(key, op.args);
    if (args === undefined) return undefined;
    // The path of a child that a call returned leaves out that call's arguments.
    if (op.path.includes('()')) refuseResultOf(op.path);
    const signals = signalsIn(op.args);
    if (signals.some(({ aborted }) => aborted)) return undefined;
    const namespace = this.#names.namespaceToRead(op);
    const variant = this.#names.variantOf(op, namespace, site);
    const entryKeys = this.#entryKeysOf(namespace, callText(op.path, args), variant);
    return { op, args, entryKeys, signals };
  }
}

function refuseResultOf(path: string): never {
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot cache ${quote(path)} in a store: its object came from a call, and has no name that another process would know. Leave it out of "match".`,
    { path },
  );
}
