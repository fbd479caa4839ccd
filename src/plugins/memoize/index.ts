import { callSafely, ignore } from '../../base/callbacks.js';
import { checkArgument, type Check } from '../../base/checks.js';
import type { DelegateError } from '../../base/errors.js';
import { findDescriptor, isFunction, isKey } from '../../base/reflect.js';
import { warnSeldom } from '../../base/warn.js';
import {
  isDelegate,
  matches,
  type CallOp,
  type GetOp,
  type Match,
  type Plugin,
  type ProfileFacts,
  type Site,
} from '../../contract.js';
import { cacheOrderCheck } from '../inside-failover.js';
import type { Backend, CacheHandler, MemoizeStats } from './backend.js';
import { textOfPart } from './identity.js';
import { Invalidator, withBuiltInWrites } from './invalidation.js';
import { MemoryBackend } from './memory/index.js';
import { checkMemoize, type MemoizeOptions } from './options.js';
import { ResultPolicy } from './results.js';
import { Standbys } from './standbys.js';
import { StoreBackend } from './store/index.js';

export type { MemoizeOptions };

export interface MemoizePlugin<Scope = unknown> extends Plugin<unknown, Scope> {
  /** Drops the entry of one call, for every target. With a store it returns a promise, as `clear` does. */
  forget(path: string | symbol, ...args: unknown[]): Promise<void> | void;
  /** Empties the cache. With a store, the promise resolves once other processes can see that. */
  clear(): Promise<void> | void;
  stats(): MemoizeStats;
}

const PATH: Check = ['the path of a member, or its symbol', isKey];

/** A call that only leads to a part is not cached. Its arguments become part of the keys below it. */
const PART_HANDLER: CacheHandler = {
  handle: (op, next) => (textOfPart((op as CallOp).args), next(op)),
};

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
  const { match, invalidateOn = [], store, copy, errorIn, onError = warnSeldom() } = options;
  const report = (error: DelegateError): void => void callSafely(() => onError(error), ignore);
  const backend: Backend = store
    ? new StoreBackend(store, { ...options }, report)
    : new MemoryBackend({ ...options });
  const standbys = new Standbys(!store, (root) => backend.untrack(root));

  /** Makes the `prepare` hook for one delegate. */
  function prepareFor(
    profile?: ProfileFacts,
    checkOrder?: (site: Site) => void,
  ): (site: Site) => CacheHandler | false {
    const results = new ResultPolicy({
      copy,
      errorIn: errorIn ?? profile?.errorIn?.bind(profile),
      hasStore: !!store,
      report,
    });
    const settings = { results, ...standbys.forDelegate() };
    const invalidator = new Invalidator(backend, settings);
    return (site) => {
      if (site.kind !== 'call' && site.kind !== 'get') return invalidator;
      if (matches(invalidateOn, site)) return site.kind === 'call' && invalidator;
      if (site.kind === 'call' && matches(profile?.parts ?? [], site)) return PART_HANDLER;
      const handler = matches(match, site) && backend.handlerFor(site, settings);
      if (site.kind === 'get') return handler && gettersOnly(handler);
      // Without `match`, the method may well be one whose results are never cached, such as a stream.
      if (handler && match !== undefined) checkOrder?.(site);
      return withBuiltInWrites(site.key, invalidator, handler);
    };
  }

  const plugin: Plugin<CacheHandler> = {
    name: 'memoize',
    paths: [match ?? [], invalidateOn],
    configure(context) {
      // A plugin that was made by spreading this one keeps a `prepare` of its own.
      return this.prepare === plugin.prepare
        ? {
            ...this,
            prepare: prepareFor(context.profile, cacheOrderCheck(this, context, options.ttl)),
          }
        : undefined;
    },
    prepare: prepareFor(),
    ...(match !== undefined && !store && { get: (op, next, handler) => handler.handle(op, next) }),
    call: (op, next, handler) => handler.handle(op, next),
    set: (op, next, handler) => void (handler as Invalidator).handle(op, next),
    delete: (op, next, handler) => void (handler as Invalidator).handle(op, next),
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

/** Caches a read only if a getter serves it. A cached field would miss changes on the target. */
function gettersOnly(handler: CacheHandler): CacheHandler {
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
      (known.get(op.target) ?? isGetter(op)) ? handler.handle(op, next) : next(op),
  };
}
