import { entryOf, remember } from '../../core/base/bounded.js';
import { keysOf, type Keying } from '../../core/base/value-key.js';
import { KeyTree } from '../../core/base/key-tree.js';
import { fail, observe, type CallOp, type GetOp, type Site } from '../../core/contract.js';
import { isPromise, isThenable, type Key } from '../../core/base/reflect.js';
import { isSingleUse, type Backend, type Memo, type MemoizeStats } from './backend.js';
import { Cache, type Entry } from './cache.js';

/** Comes before the `this` among the keys, so that it cannot be taken for an argument. */
const THIS = Symbol('this');
const NO_ARGS: readonly unknown[] = [];

export class Memory implements Backend {
  hits = 0;
  misses = 0;
  readonly cache: Cache;
  readonly keying: Keying | undefined;
  /** By key, so that a member keeps its entries when its pipeline is composed again. */
  readonly #memos = {
    get: new Map<Key | undefined, Memo>(),
    call: new Map<Key | undefined, Memo>(),
  };

  constructor(max: number, ttl: number | undefined, keying: Keying | undefined) {
    this.cache = new Cache(max, ttl);
    this.keying = keying;
  }

  memoFor({ kind, key }: Site): Memo {
    const memos = this.#memos[kind === 'get' ? 'get' : 'call'];
    return memos.get(key) ?? remember(memos, key, new MemberMemo(this));
  }

  invalidate(root: object): void {
    this.cache.invalidate(root);
  }

  clear(): void {
    this.cache.clear();
  }

  stats(): MemoizeStats {
    return { hits: this.hits, misses: this.misses, size: this.cache.count() };
  }
}

class MemberMemo implements Memo {
  readonly #memory: Memory;
  readonly #trees = new WeakMap<object, KeyTree<Entry>>();

  constructor(memory: Memory) {
    this.#memory = memory;
  }

  recall<O extends CallOp | GetOp>(op: O, next: (op: O) => unknown): unknown {
    const memory = this.#memory;
    let keys: readonly unknown[];
    try {
      keys = op.kind === 'call' ? keysOf(memory.keying, op.args) : NO_ARGS;
    } catch (error) {
      return fail(op, error as Error);
    }
    // An heir, or a view with attributes of its own, can answer otherwise than the target.
    if (op.thisArg !== op.target && op.thisArg !== undefined) keys = [THIS, op.thisArg, ...keys];
    const entry = this.#trees.get(op.target)?.find(keys)?.value;
    if (entry === undefined || !memory.cache.use(entry)) return this.#compute(op, next, keys);
    memory.hits++;
    return entry.result;
  }

  #compute<O extends CallOp | GetOp>(
    op: O,
    next: (op: O) => unknown,
    keys: readonly unknown[],
  ): unknown {
    const { cache } = this.#memory;
    this.#memory.misses++;
    const scope = cache.scopeOf(op.root);
    const version = scope.version + cache.version;
    const result = next(op);
    if (version !== scope.version + cache.version || result === op.self || !isReusable(result))
      return result;

    const entry = cache.add(scope, entryOf(this.#trees, op.target, newTree).grow(keys), result);
    return (entry.result = isThenable(result) ? untilFailure(cache, entry, result) : result);
  }
}

const newTree = (): KeyTree<Entry> => new KeyTree();

/** A thenable that is no promise is a query that its caller may still change, so it is not shared. */
function isReusable(result: unknown): boolean {
  return !isSingleUse(result) && (!isThenable(result) || isPromise(result));
}

function untilFailure(cache: Cache, entry: Entry, promise: PromiseLike<unknown>): unknown {
  return observe(
    promise,
    (value) => (isSingleUse(value) ? cache.drop(entry) : cache.renew(entry)),
    () => cache.drop(entry),
  );
}
