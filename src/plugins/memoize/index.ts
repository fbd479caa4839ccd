import { checkArgument, type Check } from '../../base/checks.js';
import { findDescriptor, isFunction, isKey } from '../../base/reflect.js';
import {
  isDelegate,
  matches,
  type CallOp,
  type GetOp,
  type Match,
  type Plugin,
} from '../../contract.js';
import type { Backend, CacheHandler, MemoizeStats } from './backend.js';
import { invalidating, orChange } from './invalidation.js';
import { MemoryBackend } from './memory/index.js';
import { checkMemoize, type MemoizeOptions } from './options.js';
import { StoreBackend } from './store/index.js';

export type { MemoizeOptions };

export interface MemoizePlugin<Scope = unknown> extends Plugin<unknown, Scope> {
  /** Drops the entry of one call, for every target. With a store, as `clear`. */
  forget(path: string | symbol, ...args: unknown[]): Promise<void> | void;
  /** Empties the cache. With a store, the promise tells when other processes can see that. */
  clear(): Promise<void> | void;
  stats(): MemoizeStats;
}

const PATH: Check = ['the path of a member, or its symbol', isKey];

/**
 * Caches calls, and the getters that `match` names, per target, member and arguments.
 *
 * @example
 * memoize({ match: ['find', 'list'], invalidateOn: 'save', ttl: 60_000 });
 */
export function memoize<
  Scope = unknown,
  const M extends Match = Match,
  const Changes extends Match = Match,
>(options?: MemoizeOptions<Scope, M, Changes>): MemoizePlugin<Scope>;
export function memoize(options: MemoizeOptions = {}): MemoizePlugin {
  checkMemoize(options);
  const { match, invalidateOn = [], store } = options;
  const backend: Backend = store
    ? new StoreBackend(store, { ...options })
    : new MemoryBackend({ ...options });
  const invalidator: CacheHandler = { handle: (op, next) => invalidating(backend, op, next) };

  const plugin: Plugin<CacheHandler> = {
    name: 'memoize',
    paths: [match ?? [], invalidateOn],
    prepare(site) {
      if (site.kind !== 'call' && site.kind !== 'get') return invalidator;
      if (matches(invalidateOn, site)) return site.kind === 'call' && invalidator;
      const memo = matches(match, site) && backend.handlerFor(site);
      return site.kind === 'get' ? memo && gettersOnly(memo) : orChange(backend, site.key, memo);
    },
    ...(match !== undefined && !store && { get: (op, next, memo) => memo.handle(op, next) }),
    call: (op, next, memo) => memo.handle(op, next),
    set: (op, next) => void invalidating(backend, op, next),
    delete: (op, next) => void invalidating(backend, op, next),
  };
  return {
    ...plugin,
    forget(path, ...args) {
      checkArgument('the first argument of forget()', path, PATH);
      return backend.forget(path, args);
    },
    clear: () => backend.clear(),
    stats: () => backend.stats(),
  };
}

/** Reading a method or a field is no work, and a cached field would miss changes on the target. */
function gettersOnly(memo: CacheHandler): CacheHandler {
  const known = new WeakMap<object, boolean>();
  function isGetter({ target, key, thisArg }: CallOp | GetOp): boolean {
    // What the target lacks may be a getter of an extension, here or on a wrapper in between.
    const descriptor =
      findDescriptor(target, key!) ??
      findDescriptor(isDelegate(thisArg) ? (thisArg as object) : null, key!);
    if (descriptor) known.set(target, isFunction(descriptor.get));
    return isFunction(descriptor?.get);
  }
  return {
    handle: (op, next) =>
      (known.get(op.target) ?? isGetter(op)) ? memo.handle(op, next) : next(op),
  };
}
