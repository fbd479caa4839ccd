import {
  checkOptions,
  COUNT,
  FUNCTION,
  POSITIVE,
  type Check,
  MATCH,
} from '../../core/base/checks.js';
import { DelegateError, quote } from '../../core/base/errors.js';
import { KEYING, type Keying } from '../../core/base/value-key.js';
import {
  matches,
  mayWait,
  transform,
  watch,
  type CallOp,
  type GetOp,
  type Match,
  type Op,
  type Plugin,
} from '../../core/contract.js';
import { findDescriptor, isFunction, isThenable } from '../../core/base/reflect.js';
import type { Backend, Memo, MemoizeStats } from './backend.js';
import { Memory } from './memory.js';
import { NAMESPACE, Shared, STORE, type StoreOptions } from './shared.js';

export interface MemoizeOptions extends StoreOptions {
  /** What to cache. Without it, every method is cached and no getter. */
  match?: Match | undefined;
  /** How many entries to keep in memory, over all targets and members. The default is 1000. */
  max?: number | undefined;
  /** How long an entry is served, in ms. */
  ttl?: number | undefined;
  /** By default, primitives are compared by value and objects by identity. */
  key?: Keying | undefined;
  /** Calls that empty their target's cache. They are never cached themselves. */
  invalidateOn?: Match | undefined;
}

export interface MemoizePlugin extends Plugin {
  /** Empties the cache. With a store, the promise tells when other processes can see that. */
  clear(): Promise<void> | void;
  stats(): MemoizeStats;
}

const OPTIONS: Record<string, Check> = {
  match: MATCH,
  max: COUNT,
  ttl: POSITIVE,
  key: KEYING,
  invalidateOn: MATCH,
  store: STORE,
  namespace: NAMESPACE,
  timeout: POSITIVE,
  onError: FUNCTION,
};

/**
 * Caches calls, and the getters that `match` names, per target, member and arguments.
 *
 * @example
 * memoize({ match: ['find', 'list'], invalidateOn: 'save', ttl: 60_000 });
 */
export function memoize(options: MemoizeOptions = {}): MemoizePlugin {
  checkOptions('memoize', options, OPTIONS);
  const { match, invalidateOn = [], store } = options;
  const backend = backendFor(options);
  const invalidator: Memo = { recall: (op, next) => invalidating(backend, op, next) };

  const plugin: Plugin<Memo> = {
    name: 'memoize',
    prepare(site) {
      if (site.kind !== 'call' && site.kind !== 'get') return invalidator;
      if (matches(invalidateOn, site)) return site.kind === 'call' && invalidator;
      if (!matches(match, site)) return false;
      return site.kind === 'get' ? gettersOnly(backend.memoFor(site)) : backend.memoFor(site);
    },
    ...(match !== undefined && !store && { get: (op, next, memo) => memo.recall(op, next) }),
    call: (op, next, memo) => memo.recall(op, next),
    set: (op, next) => void invalidating(backend, op, next),
    delete: (op, next) => void invalidating(backend, op, next),
  };
  return { ...plugin, clear: () => backend.clear(), stats: () => backend.stats() };
}

function backendFor(options: MemoizeOptions): Backend {
  const { store, max = 1000, ttl, key } = options;
  if (store) return new Shared({ ...options, store });
  const stray = (['namespace', 'timeout', 'onError'] as const).find(
    (name) => options[name] !== undefined,
  );
  if (!stray) return new Memory(max, ttl, key);
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot use ${quote(stray)} of memoize() without a store. Pass "store", or leave it out.`,
  );
}

/** Empties the cache as an operation begins, and again as it ends, for what was read in between. */
function invalidating<O extends Op>(backend: Backend, op: O, next: (op: O) => unknown): unknown {
  let told = backend.invalidate(op.root);
  const again = (): void => void (told = backend.invalidate(op.root));
  const result = watch(op, next, { onValue: again, onError: again });
  if (!told || !mayWait(op, result) || !isThenable(result)) return result;
  // The caller goes on only when every process can see the change.
  return transform(
    result,
    async (value) => (await told, value),
    async (error) => {
      await told;
      throw error;
    },
  );
}

/** Reading a method or a field is no work, and a cached field would miss changes on the target. */
function gettersOnly(memo: Memo): Memo {
  const known = new WeakMap<object, boolean>();
  function isGetter({ target, self, key, thisArg }: CallOp | GetOp): boolean {
    // What the target lacks may be a getter of the extension.
    const descriptor =
      findDescriptor(target, key!) ?? (thisArg === self ? findDescriptor(self, key!) : undefined);
    if (descriptor) known.set(target, isFunction(descriptor.get));
    return isFunction(descriptor?.get);
  }
  return {
    recall: (op, next) =>
      (known.get(op.target) ?? isGetter(op)) ? memo.recall(op, next) : next(op),
  };
}
