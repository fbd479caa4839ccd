// Answers a call from the store, from a call in flight, or from the method.

import { setBounded } from '../../../base/bounded.js';
import { ignore } from '../../../base/callbacks.js';
import { DelegateError, quoteMember } from '../../../base/errors.js';
import {
  isAsync,
  isPlainPromise,
  isPromise,
  isThenable,
  promiseLibraryOf,
} from '../../../compat/promises.js';
import { blankLike } from '../../../compat/sdk-promises.js';
import { canShareInFlight } from '../../../compat/workers.js';
import { defer, isProlonged, type CallOp, type Plan } from '../../../contract.js';
import type { MemoizeStats } from '../backend.js';
import { storeKeyOf } from '../identity.js';
import { InFlightCall, throwIfAborted, untilAborted, type Signals } from '../in-flight.js';
import type { MemoizeOptions } from '../options.js';
import type { ResultPolicy } from '../results.js';
import type { Next } from '../../next.js';
import { Codec } from './codec.js';
import type { EntryKeys, StoreEntries } from './entries.js';
import type { Tags } from './format.js';
import { TimeBudget, type GuardedStore } from './guarded-store.js';

/** Runs the method: as a call that others may join, or for this caller alone. */
type RunMethod = (inFlight?: InFlightCall) => Promise<unknown>;

/** One call that is to be cached. */
export interface StoreCall {
  readonly op: CallOp;
  /** The key of its arguments. */
  readonly args: string;
  readonly entryKeys: EntryKeys;
  readonly signals: Signals;
  readonly results: ResultPolicy;
}

/** A call in flight, with what decides whether a later call may join it. */
interface Joinable {
  readonly inFlight: InFlightCall;
  /** By the clock of `StoreCalls`. */
  readonly began: number;
  /** A method's first call begins before its tags are read. This is a promise until they are. */
  tags: Tags | undefined | Promise<Tags | undefined>;
  readonly expires: number;
  /** Resolves to the value, once that has been written to the store. */
  readonly outcome: Promise<unknown>;
}

/** How many times `timeout` one call waits for the store, at most. */
const WAITS = 3;

export class StoreCalls {
  readonly #options: MemoizeOptions;
  readonly #store: GuardedStore;
  readonly #entries: StoreEntries;
  readonly #codec: Codec;
  readonly #joinable = new Map<string, Joinable>();
  /** What each method that is not `async` returns: a native promise, or something like this object. */
  readonly #returns = new WeakMap<object, 'promise' | object>();
  /** For a method that has returned no promise yet, the key of the last call that was refused. */
  readonly #refused = new WeakMap<object, string>();
  /** Puts the beginnings of calls in order. */
  #clock = 0;
  #hits = 0;
  #misses = 0;

  constructor(store: GuardedStore, entries: StoreEntries, options: MemoizeOptions) {
    this.#options = options;
    this.#store = store;
    this.#entries = entries;
    this.#codec = new Codec(options.serializer);
  }

  stats(): MemoizeStats {
    return { hits: this.#hits, misses: this.#misses, size: this.#joinable.size };
  }

  handle(call: StoreCall, next: Next): unknown {
    const { fn } = call.op;
    const returns = isAsync(fn) ? 'promise' : this.#returns.get(fn);
    if (returns === undefined) return this.#firstCall(call, next);
    if (returns !== 'promise') return this.#defer(call, next, returns);
    return Promise.resolve(this.#defer(call, next));
  }

  /** `like` is present for an SDK's promise or a query, which the caller may do more with than await. */
  #defer(call: StoreCall, next: Next, like?: object): unknown {
    const { op, signals } = call;
    let step = next;
    const plan: Plan = async (run, asked) => {
      // A filter or a raw response is no part of the key, so such a call is made at once, and not cached.
      let own: Promise<unknown> | undefined;
      if (like) await asked((how) => void (own = how === 'member' ? run() : undefined));
      const runMethod: RunMethod = (inFlight) => {
        step = inFlight ? (one) => inFlight.start(one, next, signals) : next;
        return run();
      };
      return own ?? untilAborted(signals, this.#answer(call, runMethod));
    };
    return defer(op, (one) => step(one), plan, like);
  }

  /** A method that is not `async` has to run to show whether it returns a promise. So this is a miss. */
  #firstCall(call: StoreCall, next: Next): unknown {
    const { op, entryKeys, signals, results } = call;
    if (this.#refused.get(op.fn) === entryKeys.key) refuseSynchronous(op);
    const [inFlight, began] = [new InFlightCall(results), ++this.#clock];
    const result = inFlight.start(op, next, signals);
    // An early exit, as in `if (!id) return null`, says nothing about the method's other calls.
    if (isProlonged(op) || result === undefined || result === null) return result;
    if (result === op.self || !isThenable(result)) {
      this.#refused.set(op.fn, entryKeys.key);
      refuseSynchronous(op);
    }
    const isNative = isPlainPromise(result) && !promiseLibraryOf(result);
    this.#returns.set(op.fn, isNative ? 'promise' : blankLike(result));
    this.#misses++;
    const budget = new TimeBudget(WAITS * this.#store.timeout);
    const tags = budget.wait(this.#entries.tagsAfterStart(entryKeys));
    const plan: Plan = async (run, asked) => {
      const running = run();
      let answer = running;
      // A filter or a raw response is no part of the key, and a query that nobody awaits never ends.
      const used = asked((how) => {
        if (how === 'member') return;
        const outcome = this.#track(call, running, { inFlight, began, tags }, budget);
        answer = outcome.then((value) => results.copyOf(op.path, value));
        // A failure reaches the caller through `running`.
        answer.catch(ignore);
      });
      return untilAborted(
        signals,
        Promise.all([running, used]).then(() => answer),
      );
    };
    return defer(op, () => result, plan);
  }

  async #answer(call: StoreCall, runMethod: RunMethod): Promise<unknown> {
    const { op, entryKeys, signals, results } = call;
    const id = idOf(entryKeys);
    const began = ++this.#clock;
    throwIfAborted(signals);
    // A call in flight may end while the store is being read, too late for that read to find its entry.
    const earlier = this.#joinable.get(id);
    const budget = new TimeBudget(WAITS * this.#store.timeout);
    // A first call may still be creating the tokens that show whether it can be joined.
    if (isPromise(earlier?.tags)) await budget.wait(earlier.tags);
    const found = await budget.wait(this.#entries.find(entryKeys));
    const stored = found?.payload && this.#codec.unpack(found.payload);
    if (stored && !results.isError(stored.value)) {
      this.#hits++;
      return results.copyOfStored(op.path, stored.value);
    }
    const tags = found && (await budget.wait(found.tags()));
    throwIfAborted(signals);

    const other = [this.#joinable.get(id), earlier].find((one) =>
      mayJoin(one, began, found?.current),
    );
    if (other) this.#hits++;
    else this.#misses++;
    const ownCall = (): unknown => (throwIfAborted(signals), runMethod());
    const value = other
      ? other.inFlight.join(other.outcome, signals, ownCall)
      : this.#start(call, runMethod, tags, budget);
    return results.copyOf(op.path, await value);
  }

  #start(
    call: StoreCall,
    runMethod: RunMethod,
    tags: Tags | undefined,
    budget: TimeBudget,
  ): Promise<unknown> {
    // The caller may have changed an argument while the store was being read.
    if (storeKeyOf(this.#options.key, call.op.args) !== call.args) return runMethod();
    const [inFlight, began] = [new InFlightCall(call.results), ++this.#clock];
    return this.#track(call, runMethod(inFlight), { inFlight, began, tags }, budget);
  }

  /** Lets other calls join a running one, and writes its value to the store. */
  #track(
    { op, entryKeys }: StoreCall,
    running: Promise<unknown>,
    start: Pick<Joinable, 'inFlight' | 'began' | 'tags'>,
    budget: TimeBudget,
  ): Promise<unknown> {
    const { inFlight } = start;
    const id = idOf(entryKeys);
    const end = (): void => {
      inFlight.onAbandon = undefined;
      if (this.#joinable.get(id) === joinable) this.#joinable.delete(id);
    };
    const outcome = running
      .then(async (value) => {
        const tags = inFlight.isCacheable(op, value) && (await start.tags);
        if (tags && !inFlight.isAbandoned)
          await budget.wait(this.#put(op.path, entryKeys, tags, value));
        return value;
      })
      .finally(end);
    const joinable: Joinable = {
      ...start,
      expires: Date.now() + (this.#options.ttl ?? Infinity),
      outcome,
    };
    if (isPromise(start.tags)) void start.tags.then((tags) => (joinable.tags = tags));
    inFlight.onAbandon = end;
    if (canShareInFlight()) setBounded(this.#joinable, id, joinable);
    return outcome;
  }

  async #put(path: string, entryKeys: EntryKeys, tags: Tags, value: unknown): Promise<void> {
    try {
      await this.#entries.put(entryKeys, tags, this.#codec.pack(value));
    } catch (cause) {
      const why = cause instanceof Error ? cause.message : 'the serializer threw';
      const message = `Cannot store the result of ${quoteMember(path)}, so it is not cached: ${why}. Return plain data within the limits, or pass a "serializer" that knows it.`;
      this.#store.report(
        new DelegateError('INVALID_VALUE', message, { path, isResult: true, cause }),
      );
    }
  }
}

const idOf = ({ fullKey, key }: EntryKeys): string => fullKey ?? key;

/** A call that began before this one may be from before an invalidation, unless its tags are current. */
function mayJoin(other: Joinable | undefined, began: number, current: Tags | undefined): boolean {
  if (!other || other.inFlight.isAbandoned || other.expires <= Date.now()) return false;
  if (other.began > began) return true;
  const { tags } = other;
  if (!current || !tags || isPromise(tags)) return false;
  return tags.generation === current.generation && tags.stamp === current.stamp;
}

function refuseSynchronous({ path }: CallOp): never {
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot cache ${quoteMember(path)} in a store: it is synchronous, and cannot wait for one. Leave it out of "match", or use memoize() without a store.`,
    { path },
  );
}
