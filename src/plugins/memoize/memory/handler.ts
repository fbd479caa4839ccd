import { KeyTree } from '../../../base/key-tree.js';
import {
  isAsync,
  isPlainPromise,
  isPromise,
  isThenable,
  promiseLibraryOf,
} from '../../../compat/promises.js';
import { isFunction, type Key } from '../../../base/reflect.js';
import {
  defer,
  fail,
  isProlonged,
  observe,
  ownersOf,
  transform,
  type CallOp,
  type GetOp,
  type Site,
} from '../../../contract.js';
import type { CacheHandler } from '../backend.js';
import {
  InFlightCall,
  signalsIn,
  throwIfAborted,
  untilAborted,
  type Signals,
} from '../in-flight.js';
import { isDecorated, memoryKeysOf, receiverOf } from '../identity.js';
import type { MemoizeOptions } from '../options.js';
import { isEnvelope, isSingleUse, withCopy } from '../results.js';
import type { MemoryCache, MemoryEntry, TargetEntries } from './cache.js';
import { SharedPromise } from './shared-promise.js';

/** Comes between the arguments and the receiver among the keys, and cannot be taken for either. */
export const THIS: unique symbol = Symbol('this');
const NONE: readonly never[] = [];

type Read = CallOp | GetOp;

/** The entries of one method or getter, for each real object. */
export class CachedMember {
  readonly site: Site;
  readonly isDecorated: boolean;
  readonly byTarget: WeakMap<object, MemberEntries> = new WeakMap();
  /** Whether a promise of this member has ever turned out to hold a stream. */
  streams = false;

  constructor(site: Site, decorated: boolean) {
    this.site = site;
    this.isDecorated = decorated;
  }
}

/** The entries of one member on one real object. */
interface MemberEntries {
  readonly tree: KeyTree<MemoryEntry>;
  readonly scope: TargetEntries;
}

/** What the memos of one plugin share. */
export interface MemoryState {
  hits: number;
  misses: number;
  readonly cache: MemoryCache;
  readonly options: MemoizeOptions;
  memberAt(site: Site, decorated: boolean): CachedMember;
}

/** Answers the calls, or the reads, of one member from memory. */
export class MemoryHandler implements CacheHandler {
  readonly #memory: MemoryState;
  readonly #site: Site;
  readonly #key: MemoizeOptions['key'];
  readonly #when: MemoizeOptions['when'];
  /** It is found at the first op, since only an op shows whether the member is decorated. */
  #member: CachedMember | undefined;

  constructor(memory: MemoryState, site: Site) {
    this.#memory = memory;
    this.#site = site;
    this.#key = memory.options.key;
    this.#when = memory.options.when;
  }

  handle<O extends Read>(op: O, next: (op: O) => unknown): unknown {
    const memory = this.#memory;
    let keys: readonly unknown[] | undefined;
    try {
      keys = op.kind === 'call' ? this.#keysOf(op) : NONE;
    } catch (error) {
      return fail(op, error as Error);
    }
    if (keys === undefined) return next(op);
    if (op.thisArg !== op.target || op.root !== op.target) keys = this.#locate(op, keys);

    const member = (this.#member ??= memory.memberAt(this.#site, isDecorated(op)));
    const shelf = member.byTarget.get(op.target);
    const entry = shelf?.tree.find(keys)?.value;
    const hit = entry !== undefined && memory.cache.use(entry) ? entry : undefined;
    if (hit === undefined || !hit.isPlain) return this.#answer(op, next, shelf, keys, hit);
    memory.hits++;
    return hit.result;
  }

  /** All but a plain hit. It stands apart so that `recall` is short enough to be inlined. */
  #answer<O extends Read>(
    op: O,
    next: (op: O) => unknown,
    shelf: MemberEntries | undefined,
    keys: readonly unknown[],
    hit: MemoryEntry | undefined,
  ): unknown {
    // With the default key a signal is an argument like any other, so all who share a call share it.
    const signals = this.#key !== undefined && op.kind === 'call' ? signalsIn(op.args) : NONE;
    if (signals.length > 0 && signals.some(({ aborted }) => aborted)) return next(op);
    const result = hit
      ? this.#serve(op, next, hit, signals)
      : this.#compute(op, next, shelf ?? this.#newShelf(op.target), keys, signals);
    return signals.length > 0 && isPromise(result)
      ? abortable(op as CallOp, result, signals)
      : result;
  }

  /** Lets a change to an owner empty the target's entries, and adds the call's receiver to the keys. */
  #locate(op: Read, keys: readonly unknown[]): readonly unknown[] {
    if (op.root !== op.target) this.#memory.cache.link(op.target, ownersOf(op));
    const receiver = receiverOf(op);
    return receiver === undefined ? keys : [...keys, THIS, receiver];
  }

  #keysOf(op: CallOp): readonly unknown[] | undefined {
    if (isProlonged(op) || (this.#when !== undefined && !this.#when(op.args))) return undefined;
    return memoryKeysOf(this.#key, op.args);
  }

  #newShelf(target: object): MemberEntries {
    const shelf = { tree: new KeyTree<MemoryEntry>(), scope: this.#memory.cache.scopeOf(target) };
    this.#member!.byTarget.set(target, shelf);
    return shelf;
  }

  /** A hit that needs more than the entry's result: a copy, or a wait of the caller's own. */
  #serve<O extends Read>(
    op: O,
    next: (op: O) => unknown,
    entry: MemoryEntry,
    signals: Signals,
  ): unknown {
    const { copy } = this.#memory.options;
    const { inFlight: flight, sharedPromise: claim, result } = entry;
    this.#memory.hits++;
    const ownCall = (): unknown => (throwIfAborted(signals), next(op));
    const share = (outcome: unknown): unknown => {
      if (flight?.isAbandoned) return undefined;
      return withCopy(copy, op.path, flight ? joined(outcome, flight, signals, ownCall) : outcome);
    };
    if (claim) return claim.viewFor({ isFirst: false, share, ownCall });
    // A method that makes its own promise may count on callers getting that very one.
    const isOwnPromise = op.kind === 'get' || !isAsync(op.fn);
    const isAsItIs = isOwnPromise && this.#key === undefined && !copy && !this.#member!.streams;
    return isAsItIs && !promiseLibraryOf(result) ? result : share(result);
  }

  #compute<O extends Read>(
    op: O,
    next: (op: O) => unknown,
    { tree, scope }: MemberEntries,
    keys: readonly unknown[],
    signals: Signals,
  ): unknown {
    const { cache, options } = this.#memory;
    this.#memory.misses++;
    const began = cache.clock;
    const flight = signals.length > 0 ? new InFlightCall() : undefined;
    let result = flight ? flight.lead(op as CallOp, next as never, signals) : next(op);
    if (result === op.self || !isReusable(result) || isProlonged(op)) return result;
    // Such a call answers through its callback, which a hit would never call.
    if (result === undefined && op.kind === 'call' && isFunction(op.args.at(-1))) return result;

    if (!cache.wasEmptied(scope, began) && !flight?.isAbandoned) {
      const entry = cache.add(scope, tree, keys, result);
      entry.isPlain = !options.copy;
      if (isThenable(result)) result = this.#await(entry, flight);
      if (entry.sharedPromise) {
        const share = (outcome: unknown): unknown => withCopy(options.copy, op.path, outcome);
        return entry.sharedPromise.viewFor({ isFirst: true, share, ownCall: () => next(op) });
      }
    }
    return withCopy(options.copy, op.path, result);
  }

  /** Keeps the entry of a promise unless that fails, is given up, or turns out to hold a stream. */
  #await(entry: MemoryEntry, flight: InFlightCall | undefined): unknown {
    const { cache, options } = this.#memory;
    const drop = (): void => cache.drop(entry);
    const hasHelpers = !isPlainPromise(entry.result as object);
    entry.isPlain = false;
    entry.inFlight = flight ?? new InFlightCall();
    // A first caller with no signal never leaves, so its flight cannot be abandoned.
    if (flight) flight.onAbandon = drop;
    else entry.inFlight.join(NONE);
    const keep = (value: unknown): void => {
      if (isSingleUse(hasHelpers && isEnvelope(value) ? value.data : value)) {
        this.#member!.streams = true;
        return drop();
      }
      if (flight) flight.onAbandon = undefined;
      entry.inFlight = undefined;
      entry.isPlain = !options.copy && options.key === undefined && !hasHelpers;
      cache.renew(entry);
    };
    entry.result = observe(entry.result, keep, drop);
    if (hasHelpers) entry.sharedPromise = new SharedPromise(entry.result as object, drop);
    // Bluebird cancels a promise only once all that were derived from it have been, so each caller gets one.
    return promiseLibraryOf(entry.result)
      ? (entry.result as Promise<unknown>).then()
      : entry.result;
  }
}

/** A wait for a run that another caller began. If that gives a stream, this caller needs its own. */
function joined(
  result: unknown,
  flight: InFlightCall,
  signals: Signals,
  ownCall: () => unknown,
): unknown {
  const leave = flight.join(signals);
  return transform(
    observe(result, leave, leave),
    (value) => (isSingleUse(value) ? ownCall() : value),
    undefined,
    (value, helper) =>
      isSingleUse(isEnvelope(value) ? value.data : value)
        ? (ownCall() as Record<Key, () => unknown>)[helper!]!()
        : value,
  );
}

/** A thenable that is no promise is a query that its caller may still change, so it is not shared. */
function isReusable(result: unknown): boolean {
  return isThenable(result)
    ? isPromise(result) && !(Symbol.asyncIterator in result)
    : !isSingleUse(result);
}

function abortable(op: CallOp, result: Promise<unknown>, signals: Signals): unknown {
  return defer(
    op,
    () => result,
    async (run) => untilAborted(signals, run()),
  );
}
