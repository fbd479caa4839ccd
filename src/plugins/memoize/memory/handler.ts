import { getOrCreate } from '../../../base/bounded.js';
import { ignore } from '../../../base/callbacks.js';
import { KeyTree } from '../../../base/key-tree.js';
import { isFunction } from '../../../base/reflect.js';
import {
  isAsync,
  isPlainPromise,
  isPromise,
  isThenable,
  promiseLibraryOf,
} from '../../../compat/promises.js';
import { isSubscription, promiseForCaller } from '../../../compat/sdk-promises.js';
import { canShareInFlight } from '../../../compat/workers.js';
import {
  defer,
  fail,
  isProlonged,
  observe,
  ownersOf,
  type CallOp,
  type GetOp,
  type Site,
} from '../../../contract.js';
import type { CacheHandler, DelegateSettings } from '../backend.js';
import { isDecorated, memoryKeysOf, partKeyOf, receiverOf } from '../identity.js';
import {
  InFlightCall,
  NO_SIGNALS,
  signalArguments,
  throwIfAborted,
  untilAborted,
  type Signals,
} from '../in-flight.js';
import type { MemoizeOptions } from '../options.js';
import { dataOfEnvelope } from '../results.js';
import type { MemoryCache, MemoryEntry, TargetEntries } from './cache.js';
import { SharedPromise, standInByFirstUse } from './shared-promise.js';

/** Among an entry's keys, this separates the arguments from the receiver and the part. */
export const THIS: unique symbol = Symbol('this');
const NO_KEYS: readonly never[] = [];

type ReadOp = CallOp | GetOp;

/** The entries of one method or getter, for each real object. */
export class CachedMember {
  readonly site: Site;
  readonly isDecorated: boolean;
  readonly byTarget: WeakMap<object, MemberEntries> = new WeakMap();
  /** Whether a promise of this member has ever turned out to hold a stream. */
  hasStreamed = false;

  constructor(site: Site, decorated: boolean) {
    this.site = site;
    this.isDecorated = decorated;
  }
}

/** The entries of one member on one real object. */
interface MemberEntries {
  readonly tree: KeyTree<MemoryEntry>;
  readonly holder: TargetEntries;
}

/** What the handlers of one plugin share. */
export interface MemoryState {
  hits: number;
  misses: number;
  readonly cache: MemoryCache;
  readonly options: MemoizeOptions;
  memberAt(site: Site, decorated: boolean): CachedMember;
}

/** A call that missed the cache. */
interface Miss {
  readonly op: ReadOp;
  readonly inFlight: InFlightCall;
  /** Adds the call's entry, unless the call has been invalidated or aborted since it began. */
  readonly add: (result: unknown) => MemoryEntry | undefined;
  readonly ownCall: () => unknown;
}

/** Handles the calls, or the reads, of one member from memory. */
export class MemoryHandler implements CacheHandler {
  readonly #memory: MemoryState;
  readonly #site: Site;
  readonly #settings: DelegateSettings;
  readonly #key: MemoizeOptions['key'];
  readonly #when: MemoizeOptions['when'];
  readonly #mayBeInPart: boolean;
  /** Set at the first op, since only an op shows whether the member is decorated. */
  #member: CachedMember | undefined;

  constructor(memory: MemoryState, site: Site, settings: DelegateSettings) {
    this.#memory = memory;
    this.#site = site;
    this.#settings = settings;
    this.#key = memory.options.key;
    this.#when = memory.options.when;
    this.#mayBeInPart = site.path.includes('()');
  }

  handle<O extends ReadOp>(op: O, next: (op: O) => unknown): unknown {
    const memory = this.#memory;
    let keys: readonly unknown[] | undefined;
    try {
      keys = op.kind === 'call' ? this.#keysOf(op) : NO_KEYS;
    } catch (error) {
      return fail(op, error as Error);
    }
    if (keys === undefined) return next(op);
    let { target } = op;
    if (op.thisArg !== target || op.root !== target) {
      const part = this.#mayBeInPart ? partKeyOf(op) : undefined;
      // A client may make a new object for a part each time, so the entries of parts belong to the root.
      if (part !== undefined) target = op.root;
      keys = this.#locate(op, target, keys, part);
    }

    const member = (this.#member ??= memory.memberAt(this.#site, isDecorated(op)));
    const entry = member.byTarget.get(target)?.tree.find(keys)?.value;
    const hit = entry !== undefined && memory.cache.use(entry) ? entry : undefined;
    if (hit === undefined || !hit.isPlain) return this.#answer(op, next, target, keys, hit);
    memory.hits++;
    return hit.result;
  }

  /** Handles all but a plain hit. It is separate so that `handle` is short enough to be inlined. */
  #answer<O extends ReadOp>(
    op: O,
    next: (op: O) => unknown,
    target: object,
    keys: readonly unknown[],
    hit: MemoryEntry | undefined,
  ): unknown {
    // With the default key a signal is an argument like any other, so all who share a call share it.
    const signals =
      this.#key !== undefined && op.kind === 'call' ? signalArguments(op.args) : NO_SIGNALS;
    if (signals.length > 0 && signals.some(({ aborted }) => aborted)) return next(op);
    const result = hit
      ? this.#serve(op, next, hit, signals)
      : this.#compute(op, next, target, keys, signals);
    return signals.length > 0 && isPromise(result)
      ? abortable(op as CallOp, result, signals)
      : result;
  }

  /** Links the target to its owners, and returns the keys with the call's receiver and part. */
  #locate(op: ReadOp, target: object, keys: readonly unknown[], part?: string): readonly unknown[] {
    this.#link(op, target);
    const receiver = receiverOf(op);
    if (part !== undefined) return [...keys, THIS, receiver, part];
    return receiver === undefined ? keys : [...keys, THIS, receiver];
  }

  #link(op: ReadOp, target: object): void {
    if (op.root !== op.target) this.#memory.cache.link(target, ownersOf(op));
  }

  #keysOf(op: CallOp): readonly unknown[] | undefined {
    if (isProlonged(op) || (this.#when !== undefined && !this.#when(op.args))) return undefined;
    return memoryKeysOf(this.#key, op.args);
  }

  /** A hit that needs more than the entry's result: a copy, or a wait of the caller's own. */
  #serve<O extends ReadOp>(
    op: O,
    next: (op: O) => unknown,
    entry: MemoryEntry,
    signals: Signals,
  ): unknown {
    const { results } = this.#settings;
    const { inFlight, sharedPromise, replay, result } = entry;
    this.#memory.hits++;
    const ownCall = (): unknown => (throwIfAborted(signals), next(op));
    if (replay) return results.withCopy(op.path, replay(ownCall));
    const share = (outcome: unknown): unknown => {
      if (inFlight?.isAbandoned) return undefined;
      return results.withCopy(
        op.path,
        inFlight ? inFlight.join(outcome, signals, ownCall) : outcome,
      );
    };
    if (sharedPromise) return sharedPromise.viewFor({ isFirst: false, share, ownCall });
    // A method that makes its own promise may count on callers getting that very one.
    const isOwnPromise = op.kind === 'get' || !isAsync(op.fn);
    const isAsItIs =
      isOwnPromise && this.#key === undefined && !results.copy && !this.#member!.hasStreamed;
    return isAsItIs && !promiseLibraryOf(result) ? result : share(result);
  }

  #compute<O extends ReadOp>(
    op: O,
    next: (op: O) => unknown,
    target: object,
    keys: readonly unknown[],
    signals: Signals,
  ): unknown {
    const { cache } = this.#memory;
    const { results, noteRead } = this.#settings;
    const { tree, holder } = getOrCreate(this.#member!.byTarget, target, () => ({
      tree: new KeyTree<MemoryEntry>(),
      holder: cache.entriesFor(target),
    }));
    this.#memory.misses++;
    noteRead(op);
    const began = cache.clock;
    const inFlight = new InFlightCall(results);
    const result = inFlight.start(op as CallOp, next as never, signals);
    if (result === op.self || isProlonged(op)) return result;
    const add: Miss['add'] = (value) =>
      cache.wasEmptied(holder, began) || inFlight.isAbandoned
        ? undefined
        : cache.add(holder, tree, keys, value);

    if (isThenable(result)) {
      // A thenable that is no promise is a query that its caller may still change.
      if (!isPromise(result) || Symbol.asyncIterator in result) return result;
      const ownCall = (): unknown => next(op);
      if (canShareInFlight()) return this.#cachePromise({ op, inFlight, add, ownCall }, result);
      // A target that has no entry yet may lose its links while the call runs.
      const addLater: Miss['add'] = (value) => (this.#link(op, target), add(value));
      return this.#cacheValue({ op, inFlight, add: addLater, ownCall }, result);
    }
    // Such a call delivers its result to its callback, which a hit would never call.
    if (result === undefined && op.kind === 'call' && isFunction(op.args.at(-1))) return result;
    const entry = inFlight.isCacheable(op, result) && add(result);
    if (entry) entry.isPlain = !results.copy;
    return results.copyOf(op.path, result);
  }

  /** Caches a promise at once, so that other calls can join it. It is dropped if it proves uncacheable. */
  #cachePromise(miss: Miss, promise: Promise<unknown>): unknown {
    const { cache, options } = this.#memory;
    const { results } = this.#settings;
    const { op, inFlight } = miss;
    const entry = miss.add(promise);
    if (!entry) return results.withCopy(op.path, promise);
    const drop = (): void => cache.drop(entry);
    const hasHelpers = !isPlainPromise(promise);
    entry.isPlain = false;
    entry.inFlight = inFlight;
    inFlight.onAbandon = drop;
    const keep = (outcome: unknown): void => {
      // A caller's signal may outlive the call, and must not keep the entry alive.
      inFlight.onAbandon = undefined;
      const value = hasHelpers ? dataOfEnvelope(outcome) : outcome;
      if (!inFlight.isCacheable(op, value)) {
        this.#member!.hasStreamed ||= !results.isShareable(value);
        return drop();
      }
      entry.inFlight = undefined;
      entry.isPlain = !options.copy && options.key === undefined && !hasHelpers;
      cache.renew(entry);
    };
    entry.result = observe(promise, keep, drop);
    if (hasHelpers) entry.sharedPromise = new SharedPromise(entry.result as object, drop);
    return this.#forFirstCaller(miss, entry.result, entry.sharedPromise);
  }

  /** Where requests may share no promise, caches the value once it is there. Each hit gets a new promise. */
  #cacheValue(miss: Miss, promise: Promise<unknown>): unknown {
    const hasHelpers = !isPlainPromise(promise);
    const observed = observe(promise, (outcome) => {
      const value = hasHelpers ? dataOfEnvelope(outcome) : outcome;
      const isPlainUse = !shared || shared.isAwaited;
      const entry = isPlainUse && miss.inFlight.isCacheable(miss.op, value) && miss.add(value);
      if (!entry) return;
      entry.isPlain = false;
      entry.replay = replayOf(promise, hasHelpers, value);
    });
    const shared = hasHelpers ? new SharedPromise(observed, ignore) : undefined;
    return this.#forFirstCaller(miss, observed, shared);
  }

  #forFirstCaller({ op, ownCall }: Miss, promise: unknown, shared?: SharedPromise): unknown {
    const share = (outcome: unknown): unknown => this.#settings.results.withCopy(op.path, outcome);
    return shared?.viewFor({ isFirst: true, share, ownCall }) ?? share(promiseForCaller(promise));
  }
}

/** Makes promises of `value` that look like `original`. Using one of their helpers makes a real call. */
function replayOf(original: object, hasHelpers: boolean, value: unknown): MemoryEntry['replay'] {
  const resolved = (): unknown => (promiseLibraryOf(original) ?? Promise).resolve(value);
  if (!hasHelpers) return resolved;
  return (ownCall) =>
    standInByFirstUse(original, (key) => (isSubscription(key) ? resolved() : ownCall()));
}

function abortable(op: CallOp, result: Promise<unknown>, signals: Signals): unknown {
  return defer(
    op,
    () => result,
    async (run) => untilAborted(signals, run()),
  );
}
