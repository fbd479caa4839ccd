import {
  checkOptions,
  COUNT,
  checkArgument,
  FUNCTION,
  MATCH,
  POSITIVE,
  type Check,
} from '../../base/checks.js';
import { DelegateError, quote } from '../../base/errors.js';
import { SYNC_FUNCTION } from '../../compat/promises.js';
import { isStore, type AnyStore } from '../../compat/stores.js';
import { isFunction } from '../../base/reflect.js';
import { KEYING } from '../../base/value-key.js';
import type { ArgsAt, CallbackIn, Match, MatchIn } from '../../contract.js';
import type { Copy, ErrorIn } from './results.js';
import { SERIALIZER, type Serializer } from './store/codec.js';
import { NAMESPACE, type NameOf } from './store/names.js';

export interface StoreOptions {
  /** Shares async methods' results between processes: Keyv, cache-manager, unstorage or a Redis client. */
  store?: AnyStore | undefined;
  /** Needed with `store`. A string serves one target; a function serves a source that switches. */
  namespace?: string | NameOf | undefined;
  /** For results that are more than JSON data, such as rows with dates: superjson or devalue. */
  serializer?: Serializer | undefined;
  /** How long to wait for each answer of the store, in ms. The default is 250. */
  timeout?: number | undefined;
  /** Is called when the store fails, or a result cannot be stored. The default warns on the console. */
  onError?: ((error: DelegateError) => unknown) | undefined;
}

export interface MemoizeOptions<Scope = unknown, M = Match, Changes = Match> extends StoreOptions {
  /** What to cache. Without it, every method is cached and no getter. */
  match?: MatchIn<Scope, M> | undefined;
  /** A call is cached only if this returns true for its arguments. It cannot be `async`. */
  when?: CallbackIn<Scope, [args: ArgsAt<Scope, M>]> | undefined;
  /** How many entries to keep in memory, over all targets and members. The default is 1000. */
  max?: number | undefined;
  /** How long an entry is served, in ms. */
  ttl?: number | undefined;
  /**
   * By default, primitives are compared by value and objects by identity. A function's key that is
   * an array is compared item by item, and with `undefined` the call is not cached.
   */
  key?: 'value' | CallbackIn<Scope, [args: ArgsAt<Scope, M>]> | undefined;
  /** Copies the result for each caller: with `structuredClone` if `true`, or with this function. */
  copy?: Copy | undefined;
  /** Returns the error that a result stands for, if any. Such a result is returned, and not cached. */
  errorIn?: ErrorIn | undefined;
  /** Calls that empty their target's cache. They are never cached themselves. */
  invalidateOn?: MatchIn<Scope, Changes> | undefined;
}

const FOR_A_STORE = {
  namespace: NAMESPACE,
  serializer: SERIALIZER,
  timeout: POSITIVE,
  onError: FUNCTION,
};

const STORE: Check = ['an object with get(), set() and delete() or del(), such as a Keyv', isStore];

const MEMOIZE_OPTIONS: Record<string, Check> = {
  match: MATCH,
  when: SYNC_FUNCTION,
  errorIn: SYNC_FUNCTION,
  max: COUNT,
  ttl: POSITIVE,
  key: KEYING,
  copy: ['true, false or a function', (value) => typeof value === 'boolean' || isFunction(value)],
  invalidateOn: MATCH,
  store: STORE,
  ...FOR_A_STORE,
};

export function checkMemoize(options: MemoizeOptions): void {
  checkOptions('memoize', options, MEMOIZE_OPTIONS);
  if (options.store) {
    return checkArgument('"namespace" of memoize() with a store', options.namespace, NAMESPACE);
  }
  const names = Object.keys(FOR_A_STORE) as (keyof StoreOptions)[];
  const stray = names.find((name) => options[name] !== undefined);
  if (!stray) return;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot use ${quote(stray)} of memoize() without a store. Pass "store", or leave it out.`,
  );
}
