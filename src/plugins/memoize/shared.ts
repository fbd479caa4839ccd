import { remember } from '../../core/bounded.js';
import { demand, type Check } from '../../core/checks.js';
import { DelegateError, quote, subject } from '../../core/errors.js';
import type { Keying } from '../../core/keying.js';
import type { CallOp, Site } from '../../core/plugin.js';
import {
  isAsync,
  isBarePromise,
  isFunction,
  isObject,
  isThenable,
  type Members,
} from '../../core/reflect.js';
import { printable } from '../text.js';
import { fail } from '../watch.js';
import type { Backend, Memo, MemoizeStats } from './backend.js';
import { deferred } from './deferred.js';
import { encode, entryKey } from './format.js';
import { Namespace, type Found } from './namespace.js';
import { GuardedStore, type Store } from './store.js';

/** Written as a method, so that the function may declare the type of its target. */
type NameOf = { name(target: object): string }['name'];

export interface StoreOptions {
  /** Shares the results of async methods between processes: Keyv, or anything with its methods. */
  store?: Store | undefined;
  /** Needed with `store`. A string serves one target; a function serves a source that switches. */
  namespace?: string | NameOf | undefined;
  /** How long to wait for each answer of the store, in ms. The default is 250. */
  timeout?: number | undefined;
  /** Told when the store fails, or a result cannot be stored. By default the console is told. */
  onError?: ((error: DelegateError) => unknown) | undefined;
}

interface SharedOptions extends StoreOptions {
  store: Store;
  ttl?: number | undefined;
  key?: Keying | undefined;
}

export const STORE: Check = [
  'an object with get(), set() and delete(), such as a Keyv',
  (value) =>
    isObject(value) &&
    ['get', 'set', 'delete'].every((name) => isFunction((value as Members)[name])),
];
const NAME: Check = [
  'a string that is not empty',
  (value) => typeof value === 'string' && value !== '',
];
export const NAMESPACE: Check = [
  'a name for the target, or a function that gives one',
  (value) => NAME[1](value) || isFunction(value),
];

/** What a method gives. A function that is not declared `async` shows it at its first call. */
type Gives = 'promise' | 'value' | { readonly prototype: object | null };

/** Keeps results in a store that many processes share. */
export class Shared implements Backend {
  readonly #options: SharedOptions;
  readonly #store: GuardedStore;
  readonly #namespaces = new Map<string, Namespace>();
  readonly #gives = new WeakMap<object, Gives>();
  /** The one target that a string namespace serves. */
  #served: WeakSet<object> | undefined;
  #hits = 0;
  #misses = 0;

  constructor(options: SharedOptions) {
    demand('"namespace" of memoize() with a store', options.namespace, NAMESPACE);
    this.#options = options;
    this.#store = new GuardedStore(
      options.store,
      options.timeout ?? 250,
      options.onError ?? warnSeldom(),
    );
    if (typeof options.namespace === 'string') this.#named(options.namespace);
  }

  memoFor({ key, path }: Site): Memo {
    // A symbol has no name that another process would know.
    if (typeof key === 'symbol') return { recall: (op, next) => next(op) };
    return { recall: (op, next) => this.#recall(op as CallOp, () => next(op), path) };
  }

  invalidate(root: object): Promise<void> {
    return this.#namespaceOf(root).invalidate();
  }

  async clear(): Promise<void> {
    await Promise.all([...this.#namespaces.values()].map((namespace) => namespace.invalidate()));
  }

  stats(): MemoizeStats {
    const size = [...this.#namespaces.values()].reduce((sum, { pending }) => sum + pending.size, 0);
    return { hits: this.#hits, misses: this.#misses, size };
  }

  #recall(op: CallOp, run: () => unknown, path: string): unknown {
    // The namespace names the target, and says nothing of another `this`.
    if (op.key !== undefined && op.thisArg !== op.target && op.thisArg !== op.self) return run();
    const keying = this.#options.key;
    let namespace: Namespace;
    let key: string;
    try {
      namespace = this.#namespaceOf(op.root);
      // The path of a child that a call returned leaves out that call's arguments.
      if (path.includes('()')) refuseResultOf(path);
      key = entryKey(namespace.name, path, isFunction(keying) ? keying(op.args) : op.args);
    } catch (error) {
      return fail(op, error as Error);
    }

    const gives = isAsync(op.fn) ? 'promise' : this.#gives.get(op.fn);
    const answer = (start: () => unknown, found?: Promise<Found>): Promise<unknown> =>
      this.#share(namespace, key, () =>
        this.#answer(found ?? namespace.find(key), start, key, path),
      );
    if (gives === 'promise') return answer(run);
    if (gives === 'value') refuseSynchronous(path);
    if (gives) return deferred(gives.prototype, run, answer);

    const result = run();
    const shown = result === op.self ? 'value' : givesOf(result);
    this.#gives.set(op.fn, shown);
    if (shown === 'value') refuseSynchronous(path);
    // The method is running already, so only the generation is of use.
    const found = namespace.find();
    const own = (): Promise<unknown> => {
      const outcome = Promise.resolve(result);
      // It is handled once the store has answered, and may fail before that.
      outcome.catch(() => {});
      namespace.pending.delete(key);
      return answer(() => outcome, found);
    };
    return shown === 'promise' ? own() : deferred(shown.prototype, () => result, own);
  }

  /** Concurrent calls in this process share one promise. */
  #share(namespace: Namespace, key: string, begin: () => Promise<unknown>): Promise<unknown> {
    const { pending } = namespace;
    const running = pending.get(key);
    if (running) {
      this.#hits++;
      return running;
    }
    const promise = begin().finally(() => pending.get(key) === promise && pending.delete(key));
    pending.set(key, promise);
    return promise;
  }

  async #answer(
    found: Promise<Found>,
    run: () => unknown,
    key: string,
    path: string,
  ): Promise<unknown> {
    const { generation, entry } = await found;
    if (entry) {
      this.#hits++;
      return entry.value;
    }
    this.#misses++;
    const value = await run();
    if (!generation) return value;
    const { ttl } = this.#options;
    const text = encode({ generation, expires: ttl && Date.now() + ttl, value });
    if (text) await this.#store.set(key, text, ttl && Math.ceil(ttl));
    else this.#store.report(unstorable(path));
    return value;
  }

  #namespaceOf(root: object): Namespace {
    const { namespace } = this.#options;
    if (typeof namespace === 'function') {
      const name = namespace(root);
      demand('the result of "namespace"', name, NAME);
      return this.#named(name);
    }
    if ((this.#served ??= new WeakSet([root])).has(root)) return this.#named(namespace!);
    throw new DelegateError(
      'INVALID_ARGUMENT',
      `Cannot use the namespace ${quote(namespace)} for a second target: each would get the other's results. Pass a function: namespace: (target) => name.`,
    );
  }

  #named(name: string): Namespace {
    return (
      this.#namespaces.get(name) ??
      remember(this.#namespaces, name, new Namespace(name, this.#store))
    );
  }
}

function givesOf(result: unknown): Gives {
  if (!isThenable(result)) return 'value';
  return isBarePromise(result) ? 'promise' : { prototype: Reflect.getPrototypeOf(result) };
}

function refuseSynchronous(path: string): never {
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot cache ${subject(path)} in a store: it is synchronous, and cannot wait for one. Leave it out of "match", or use memoize() without a store.`,
    { path },
  );
}

function refuseResultOf(path: string): never {
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot cache ${quote(path)} in a store: its object came from a call, and has no name that another process would know. Leave it out of "match".`,
    { path },
  );
}

function unstorable(path: string): DelegateError {
  return new DelegateError(
    'INVALID_VALUE',
    `Cannot store the result of ${subject(path)}: it would not come back from JSON as it is, so it is not cached. Return plain JSON data.`,
    { path },
  );
}

/** At most one warning a minute, since a store that is down fails every call. */
function warnSeldom(): (error: Error) => void {
  let last = -Infinity;
  return (error) => {
    if (Date.now() - last < 60_000) return;
    last = Date.now();
    console.warn(printable(error.message));
  };
}
