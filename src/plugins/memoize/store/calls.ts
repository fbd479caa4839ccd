// One call's way to its answer: from the store, from a run that is under way, or from the method.

import { setBounded } from '../../../base/bounded.js';
import { DelegateError, quoteMember } from '../../../base/errors.js';
import {
  isAsync,
  isPlainPromise,
  isPromise,
  isThenable,
  promiseLibraryOf,
} from '../../../compat/promises.js';
import { getOwnPropertyDescriptor, getPrototypeOf } from '../../../base/reflect.js';
import { defer, isProlonged, type Asked, type CallOp, type Plan } from '../../../contract.js';
import type { MemoizeStats } from '../backend.js';
import { InFlightCall, throwIfAborted, untilAborted, type Signals } from '../in-flight.js';
import { storeKeyOf } from '../identity.js';
import type { MemoizeOptions } from '../options.js';
import { copied, isSingleUse, ownOf } from '../results.js';
import { Codec } from './codec.js';
import type { StoreEntries, EntryKeys } from './entries.js';
import type { Tags } from './format.js';
import { TimeBudget, type GuardedStore } from './guarded-store.js';

export type Next = (op: CallOp) => unknown;
/** Runs the method: for a flight that others may join, or for this caller alone. */
type Attempt = (flight?: InFlightCall) => Promise<unknown>;

/** One call, and its place in the store. */
export interface StoreCall {
  readonly op: CallOp;
  readonly args: string;
  readonly entryKeys: EntryKeys;
  readonly signals: Signals;
}

/** A run of the method that other calls in this process may share. */
interface Run {
  readonly flight: InFlightCall;
  /** By the clock of `Calls`. */
  readonly began: number;
  /** For a method's first call, which begins before they are read, this is a promise until they are. */
  tags: Tags | undefined | Promise<Tags | undefined>;
  readonly expires: number;
  /** Settles once the result has been offered to the store. */
  readonly outcome: Promise<{ value: unknown; isShared: boolean }>;
}

/** How many times `timeout` one call waits for the store, at most. */
const WAITS = 3;

export class StoreCalls {
  readonly #options: MemoizeOptions;
  readonly #store: GuardedStore;
  readonly #entries: StoreEntries;
  readonly #codec: Codec;
  readonly #runs = new Map<string, Run>();
  /** What each method that is not `async` gave at first. An object is the likeness of a query. */
  readonly #gives = new WeakMap<object, 'promise' | 'value' | object>();
  /** Puts the beginnings of calls and runs in order. */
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
    return { hits: this.#hits, misses: this.#misses, size: this.#runs.size };
  }

  handle(request: StoreCall, next: Next): unknown {
    const { op } = request;
    const gives = isAsync(op.fn) ? 'promise' : this.#gives.get(op.fn);
    if (gives === undefined) return this.#firstCall(request, next);
    if (gives === 'value') refuseSynchronous(op);
    if (gives !== 'promise') return this.#defer(request, next, gives);
    return Promise.resolve(this.#defer(request, next));
  }

  /** `like` is present for an SDK's promise or a query, which the caller may do more with than await. */
  #defer(request: StoreCall, next: Next, like?: object): unknown {
    const { op, signals } = request;
    let step = next;
    const plan: Plan = async (run, asked) => {
      // A filter or a raw response is no part of the key, so such a call is made at once, and not cached.
      let own: Promise<unknown> | undefined;
      if (like) await asked((how) => void (own = how === 'member' ? run() : undefined));
      const attempt: Attempt = (flight) => {
        step = flight ? (one) => flight.lead(one, next, signals) : next;
        return run();
      };
      return own ?? untilAborted(signals, this.#answer(request, attempt));
    };
    return defer(op, (one) => step(one), plan, like);
  }

  /** Only a run shows whether a method that is not `async` gives a promise, so its first call is a miss. */
  #firstCall(request: StoreCall, next: Next): unknown {
    const { op, entryKeys, signals } = request;
    const [flight, began] = [new InFlightCall(), ++this.#clock];
    const result = flight.lead(op, next, signals);
    if (isProlonged(op)) return result;
    if (result === op.self || !isThenable(result)) {
      this.#gives.set(op.fn, 'value');
      refuseSynchronous(op);
    }
    const isNative = isPlainPromise(result) && !promiseLibraryOf(result);
    this.#gives.set(op.fn, isNative ? 'promise' : likenessOf(result));
    this.#misses++;
    const budget = new TimeBudget(WAITS * this.#store.timeout);
    const tags = budget.wait(this.#entries.tagsAfterStart(entryKeys));
    const plan: Plan = async (run, asked) => {
      const attempt = run();
      let answer = attempt;
      // A filter or a raw response is no part of the key, and a query that nobody awaits never ends.
      const share = (how: Asked): void => {
        if (how === 'member') return;
        const outcome = this.#share(request, attempt, { flight, began, tags }, budget);
        answer = outcome.then(({ value }) => ownOf(this.#options.copy, op.path, value));
        // If the attempt fails, the caller hears of that.
        answer.catch(() => {});
      };
      return untilAborted(
        signals,
        Promise.all([attempt, asked(share)]).then(() => answer),
      );
    };
    return defer(op, () => result, plan);
  }

  async #answer(request: StoreCall, attempt: Attempt): Promise<unknown> {
    const { op, entryKeys, signals } = request;
    const { copy } = this.#options;
    const id = idOf(entryKeys);
    const began = ++this.#clock;
    throwIfAborted(signals);
    // A run may end while the store is asked, and its entry come too late for that answer.
    const earlier = this.#runs.get(id);
    const budget = new TimeBudget(WAITS * this.#store.timeout);
    // A first call may still be making the tokens that show whether it can be joined.
    if (isPromise(earlier?.tags)) await budget.wait(earlier.tags);
    const found = await budget.wait(this.#entries.find(entryKeys));
    const stored = found?.payload && this.#codec.unpack(found.payload);
    if (stored) {
      this.#hits++;
      return copied(copy, op.path, stored.value);
    }
    const tags = found && (await budget.wait(found.tags()));
    throwIfAborted(signals);

    const run = [this.#runs.get(id), earlier].find((one) => mayShare(one, began, found?.current));
    if (!run) {
      this.#misses++;
      const { value } = await this.#start(request, attempt, tags, budget);
      return ownOf(this.#options.copy, op.path, value);
    }
    this.#hits++;
    const { value, isShared } = await run.outcome.finally(run.flight.join(signals));
    if (isShared) return copied(copy, op.path, value);
    throwIfAborted(signals);
    return attempt();
  }

  #start(
    request: StoreCall,
    attempt: Attempt,
    tags: Tags | undefined,
    budget: TimeBudget,
  ): Run['outcome'] {
    // The caller may have changed an argument while the store was asked.
    if (storeKeyOf(this.#options.key, request.op.args) !== request.args)
      return attempt().then((value) => ({ value, isShared: false }));
    const [flight, began] = [new InFlightCall(), ++this.#clock];
    return this.#share(request, attempt(flight), { flight, began, tags }, budget);
  }

  /** Lets other calls join a run, and offers its result to the store. */
  #share(
    { op, entryKeys }: StoreCall,
    attempt: Promise<unknown>,
    start: Pick<Run, 'flight' | 'began' | 'tags'>,
    budget: TimeBudget,
  ): Run['outcome'] {
    const { flight } = start;
    const id = idOf(entryKeys);
    const end = (): void => void (this.#runs.get(id) === run && this.#runs.delete(id));
    const outcome = attempt
      .then(async (value) => {
        const isShared = !isSingleUse(value) && !isProlonged(op);
        const tags = isShared && (await start.tags);
        if (tags && !flight.isAbandoned)
          await budget.wait(this.#put(op.path, entryKeys, tags, value));
        return { value, isShared };
      })
      .finally(end);
    const run: Run = { ...start, expires: Date.now() + (this.#options.ttl ?? Infinity), outcome };
    if (isPromise(start.tags)) void start.tags.then((tags) => (run.tags = tags));
    flight.onAbandon = end;
    return setBounded(this.#runs, id, run).outcome;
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

/** An object with a result's class and brands, but not its data. A driver knows a subquery by those. */
function likenessOf(result: object): object {
  const Library = promiseLibraryOf(result);
  if (Library && isPlainPromise(result)) return Library.resolve();
  const brands = Object.getOwnPropertySymbols(result)
    .filter((key) => getOwnPropertyDescriptor(result, key)?.value === true)
    .map((key) => [key, { value: true }] as const);
  const prototype = Object.create(getPrototypeOf(result), Object.fromEntries(brands)) as object;
  return Object.create(prototype) as object;
}

const idOf = ({ fullKey, key }: EntryKeys): string => fullKey ?? key;

/** A run that began before the call may be from before an invalidation, unless its tags still hold. */
function mayShare(run: Run | undefined, began: number, current: Tags | undefined): boolean {
  if (!run || run.flight.isAbandoned || run.expires <= Date.now()) return false;
  if (run.began > began) return true;
  const { tags } = run;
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
