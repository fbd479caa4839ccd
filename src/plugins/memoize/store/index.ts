import { DelegateError, quote } from '../../../base/errors.js';
import type { Key } from '../../../base/reflect.js';
import {
  fail,
  isBorrowed,
  isProlonged,
  partsOf,
  type CallOp,
  type Op,
  type Site,
} from '../../../contract.js';
import { adaptStore, type AnyStore } from '../../../compat/stores.js';
import type { Backend, CacheHandler, DelegateSettings, MemoizeStats } from '../backend.js';
import { signalArguments } from '../in-flight.js';
import { storeKeyOf } from '../identity.js';
import type { MemoizeOptions } from '../options.js';
import type { Next } from '../../next.js';
import { StoreCalls, type StoreCall } from './calls.js';
import { StoreEntries, type EntryKeys } from './entries.js';
import { deletingExpired } from './expiry.js';
import { addressOf, callText, generationKey, stampKey } from './format.js';
import { EntryNames } from './names.js';
import { GuardedStore } from './guarded-store.js';

/** Keeps results in a store that many processes share. */
export class StoreBackend implements Backend {
  readonly #options: MemoizeOptions;
  readonly #store: GuardedStore;
  readonly #entries: StoreEntries;
  readonly #names: EntryNames;
  readonly #calls: StoreCalls;
  #hasLostStandbys = false;

  constructor(store: AnyStore, options: MemoizeOptions, report: (error: DelegateError) => void) {
    const adapted = deletingExpired(adaptStore(store), options.ttl);
    const guarded = new GuardedStore(adapted, options.timeout ?? 250, report);
    this.#options = options;
    this.#store = guarded;
    this.#entries = new StoreEntries(guarded, options.ttl);
    this.#names = new EntryNames(options.namespace!);
    this.#calls = new StoreCalls(guarded, this.#entries, options);
  }

  handlerFor(site: Site, settings: DelegateSettings): CacheHandler {
    // Neither a symbol nor a path that was cut is a name that another process would know.
    if (typeof site.key === 'symbol' || site.path.includes('…')) {
      return { handle: (op, next) => next(op) };
    }
    return { handle: (op, next) => this.#handle(op as CallOp, next as Next, site, settings) };
  }

  invalidatorFor(op: Op): (others: readonly object[]) => Promise<unknown> {
    const names = this.#names;
    const own = names.namespacesToEmpty(op);
    return (others) => {
      if (names.hasLostReaders(op)) this.#reportLost('share this object');
      if (this.#hasLostStandbys) this.#reportLost('a source has switched between');
      const standbys = others.flatMap((root) => names.tryNamespaceOf(root) ?? []);
      return this.#invalidate(new Set([...own, ...names.readersOf(op), ...standbys]));
    };
  }

  untrack(): void {
    // With one name for all targets, every write reaches it anyway.
    this.#hasLostStandbys ||= this.#names.known.size > 1;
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
    if (this.#names.hasLostNamespaces) this.#reportLost('this process has used');
    await this.#invalidate(this.#names.known.keys());
  }

  stats(): MemoizeStats {
    return this.#calls.stats();
  }

  #reportLost(which: string): void {
    const message = `Cannot empty all the namespaces that ${which}: memoize() remembers only 1,000. Use fewer namespaces, or set "ttl" so that the others expire.`;
    this.#store.report(new DelegateError('STORE_FAILED', message));
  }

  #invalidate(namespaces: Iterable<string>): Promise<unknown> {
    return Promise.all(Array.from(namespaces, (name) => this.#entries.invalidate(name)));
  }

  #entryKeysOf(namespace: string, call: string, variant?: string): EntryKeys {
    return {
      ...addressOf(namespace, call, variant),
      generationKey: generationKey(namespace),
      stampKey: this.#stampKey(call),
      hasFixedNamespace: typeof this.#options.namespace === 'string',
    };
  }

  /** A function's namespaces share their stamps, so `forget` reaches those that it has never seen. */
  #stampKey(call: string): string {
    const { namespace } = this.#options;
    return stampKey(typeof namespace === 'string' ? namespace : '', call);
  }

  #handle(op: CallOp, next: Next, site: Site, settings: DelegateSettings): unknown {
    let call: StoreCall | undefined;
    try {
      call = this.#storeCallFor(op, site, settings);
    } catch (error) {
      return fail(op, error as Error);
    }
    return call ? this.#calls.handle(call, next) : next(op);
  }

  /** Returns nothing for a call that is not to be cached. */
  #storeCallFor(
    op: CallOp,
    site: Site,
    { results, noteRead }: DelegateSettings,
  ): StoreCall | undefined {
    const { key, when } = this.#options;
    // The namespace names the target, and says nothing of another `this`.
    if ((op.key !== undefined && isBorrowed(op)) || isProlonged(op)) return undefined;
    const args = when && !when(op.args) ? undefined : storeKeyOf(key, op.args);
    if (args === undefined) return undefined;
    // A path leaves out the arguments of the calls in it. Only those of a profile's parts are known.
    if (op.path.includes('()') && !partsOf(op)?.length) refuseResultOf(op.path);
    const signals = signalArguments(op.args);
    if (signals.some(({ aborted }) => aborted)) return undefined;
    const namespace = this.#names.namespaceToRead(op);
    const variant = this.#names.variantOf(op, namespace, site);
    const entryKeys = this.#entryKeysOf(namespace, callText(op.path, args), variant);
    noteRead(op);
    return { op, args, entryKeys, signals, results };
  }
}

function refuseResultOf(path: string): never {
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot cache ${quote(path)} in a store: its object came from a call, and has no name that another process would know. Leave it out of "match".`,
    { path },
  );
}
