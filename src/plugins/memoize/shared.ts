import { remember } from '../../core/base/bounded.js';
import { demand, type Check } from '../../core/base/checks.js';
import { DelegateError, quote, subject } from '../../core/base/errors.js';
import type { Keying } from '../../core/base/value-key.js';
import { fail, type CallOp, type Site } from '../../core/contract.js';
import { isFunction, isObject, type Members } from '../../core/base/reflect.js';
import { printable } from '../text.js';
import type { Backend, Memo, MemoizeStats } from './backend.js';
import { encode, entryKey } from './format.js';
import { Namespace } from './namespace.js';
import { resultFor, type KnownResults, type StoredCall } from './results.js';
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

/** One call, and its place in the store. */
interface Request {
  readonly op: CallOp;
  readonly namespace: Namespace;
  readonly key: string;
}

/** Keeps results in a store that many processes share. */
export class Shared implements Backend {
  readonly #options: SharedOptions;
  readonly #store: GuardedStore;
  readonly #namespaces = new Map<string, Namespace>();
  readonly #results: KnownResults = new WeakMap();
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

  memoFor({ key }: Site): Memo {
    // A symbol has no name that another process would know.
    if (typeof key === 'symbol') return { recall: (op, next) => next(op) };
    return { recall: (op, next) => this.#recall(op as CallOp, () => next(op)) };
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

  #recall(op: CallOp, run: () => unknown): unknown {
    // The namespace names the target, and says nothing of another `this`.
    if (op.key !== undefined && op.thisArg !== op.target && op.thisArg !== op.self) return run();
    let request: Request;
    try {
      // The path of a child that a call returned leaves out that call's arguments.
      if (op.path.includes('()')) refuseResultOf(op.path);
      const namespace = this.#namespaceOf(op.root);
      request = { op, namespace, key: this.#keyOf(op, namespace) };
    } catch (error) {
      return fail(op, error as Error);
    }
    const call: StoredCall = {
      serve: (start) => this.#serve(request, start),
      follow: (result) => this.#follow(request, result),
    };
    return resultFor(op, run, call, this.#results);
  }

  #keyOf({ path, args }: CallOp, { name }: Namespace): string {
    const { key } = this.#options;
    return entryKey(name, path, isFunction(key) ? key(args) : args);
  }

  #serve(request: Request, run: () => unknown): Promise<unknown> {
    const { op, namespace, key } = request;
    const running = namespace.pending.get(key);
    if (running) {
      this.#hits++;
      return running;
    }
    const answer = namespace.find(key).then(({ generation, entry }) => {
      if (entry) {
        this.#hits++;
        return entry.value;
      }
      // The caller may have changed an argument while the store was asked.
      const isSameCall = this.#keyOf(op, namespace) === key;
      return this.#keep(request, run, isSameCall ? generation : undefined);
    });
    return namespace.share(key, answer);
  }

  #follow(request: Request, result: unknown): () => Promise<unknown> {
    const { namespace, key } = request;
    const found = namespace.find();
    return () => {
      const outcome = Promise.resolve(result);
      // It is handled once the store has answered, and may fail before that.
      outcome.catch(() => {});
      return namespace.share(
        key,
        found.then(({ generation }) => this.#keep(request, () => outcome, generation)),
      );
    };
  }

  /** Runs the call, and with a generation stores its result. */
  async #keep({ op, key }: Request, run: () => unknown, generation?: string): Promise<unknown> {
    this.#misses++;
    const value = await run();
    if (!generation) return value;
    const { ttl } = this.#options;
    const text = encode({ generation, expires: ttl && Date.now() + ttl, value });
    if (text) await this.#store.set(key, text, ttl && Math.ceil(ttl));
    else this.#store.report(unstorable(op.path));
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
