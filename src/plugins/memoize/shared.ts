import { remember } from '../../core/base/bounded.js';
import { DelegateError, quote, subject } from '../../core/base/errors.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isAsync,
  isBarePromise,
  isPromise,
  isThenable,
  type Key,
} from '../../core/base/reflect.js';
import {
  defer,
  fail,
  isBorrowed,
  isProlonged,
  type Asked,
  type CallOp,
  type Op,
  type Plan,
  type Site,
} from '../../core/contract.js';
import { warnSeldom } from '../warn.js';
import { copied, isSingleUse, type Backend, type Memo, type MemoizeStats } from './backend.js';
import { Codec } from './codec.js';
import { Entries, type Place } from './entries.js';
import { Flight, signalsIn, throwIfAborted, untilAborted, type Signals } from './flight.js';
import { addressOf, callText, generationKey, stampKey, type Tags } from './format.js';
import { textFor } from './identity.js';
import { Names } from './names.js';
import type { MemoizeOptions } from './options.js';
import { GuardedStore, Patience, type AnyStore } from './store.js';

type Next = (op: CallOp) => unknown;
/** Runs the method: for a flight that others may join, or for this caller alone. */
type Attempt = (flight?: Flight) => Promise<unknown>;

/** One call, and its place in the store. */
interface Request {
  readonly op: CallOp;
  readonly args: string;
  readonly place: Place;
  readonly signals: Signals;
}

/** A run of the method that other calls in this process may share. */
interface Run {
  readonly flight: Flight;
  /** By the clock of `Shared`. */
  readonly began: number;
  /** A first call gets them only after it has begun, and then the promise makes way for them. */
  tags: Tags | undefined | Promise<Tags | undefined>;
  readonly expires: number;
  /** Settles once the result has been offered to the store. */
  readonly outcome: Promise<{ value: unknown; isShared: boolean }>;
}

/** How many times `timeout` one call waits for the store, at most. */
const WAITS = 3;

/** Keeps results in a store that many processes share. */
export class Shared implements Backend {
  readonly #options: MemoizeOptions;
  readonly #store: GuardedStore;
  readonly #entries: Entries;
  readonly #names: Names;
  readonly #codec: Codec;
  readonly #runs = new Map<string, Run>();
  /** A function that is not declared `async` shows what it gives at its first call. */
  readonly #gives = new WeakMap<object, 'promise' | 'value' | object>();
  /** Puts the beginnings of calls and runs in order. */
  #clock = 0;
  #hits = 0;
  #misses = 0;

  constructor(store: AnyStore, options: MemoizeOptions) {
    this.#options = options;
    this.#store = new GuardedStore(store, options.timeout ?? 250, options.onError ?? warnSeldom());
    this.#entries = new Entries(this.#store, options.ttl);
    this.#names = new Names(options.namespace!);
    this.#codec = new Codec(options.serializer);
  }

  memoFor(site: Site): Memo {
    // Neither a symbol nor a path that was cut is a name that another process would know.
    if (typeof site.key === 'symbol' || site.path.includes('…')) {
      return { recall: (op, next) => next(op) };
    }
    return { recall: (op, next) => this.#recall(op as CallOp, next as Next, site) };
  }

  emptier(op: Op): () => Promise<unknown> {
    const own = this.#names.namespacesToEmpty(op);
    return () => this.#invalidate(new Set([...own, ...this.#names.readersOf(op)]));
  }

  async forget(path: Key, given: readonly unknown[]): Promise<void> {
    const args = textFor(this.#options.key, given);
    if (typeof path === 'symbol' || args === undefined) return;
    const call = callText(path, args);
    const places = [...this.#names.known.keys()].map((name) => this.#placeOf(name, call));
    await this.#entries.forget(this.#stampKey(call), places);
  }

  async clear(): Promise<void> {
    await this.#invalidate(this.#names.known.keys());
  }

  stats(): MemoizeStats {
    return { hits: this.#hits, misses: this.#misses, size: this.#runs.size };
  }

  #invalidate(namespaces: Iterable<string>): Promise<unknown> {
    return Promise.all(Array.from(namespaces, (name) => this.#entries.invalidate(name)));
  }

  #placeOf(namespace: string, call: string, variant?: string): Place {
    return {
      ...addressOf(namespace, call, variant),
      generationKey: generationKey(namespace),
      stampKey: this.#stampKey(call),
      isWellKnown: typeof this.#options.namespace === 'string',
    };
  }

  /** A function's namespaces share their stamps, so `forget` reaches those that it has never seen. */
  #stampKey(call: string): string {
    const { namespace } = this.#options;
    return stampKey(typeof namespace === 'string' ? namespace : '', call);
  }

  #recall(op: CallOp, next: Next, site: Site): unknown {
    let request: Request | undefined;
    try {
      request = this.#requestFor(op, site);
    } catch (error) {
      return fail(op, error as Error);
    }
    if (!request) return next(op);
    const gives = isAsync(op.fn) ? 'promise' : this.#gives.get(op.fn);
    if (gives === undefined) return this.#firstCall(request, next);
    if (gives === 'value') refuseSynchronous(op);
    if (gives !== 'promise') return this.#defer(request, next, gives);
    return Promise.resolve(this.#defer(request, next));
  }

  /** `like` is present for an SDK's promise or a query, which the caller may do more with than await. */
  #defer(request: Request, next: Next, like?: object): unknown {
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

  /** Gives nothing for a call that is not to be cached. */
  #requestFor(op: CallOp, site: Site): Request | undefined {
    const { key, when } = this.#options;
    // The namespace names the target, and says nothing of another `this`.
    if ((op.key !== undefined && isBorrowed(op)) || isProlonged(op)) return undefined;
    const args = when && !when(op.args) ? undefined : textFor(key, op.args);
    if (args === undefined) return undefined;
    // The path of a child that a call returned leaves out that call's arguments.
    if (op.path.includes('()')) refuseResultOf(op.path);
    const signals = signalsIn(op.args);
    if (signals.some(({ aborted }) => aborted)) return undefined;
    const namespace = this.#names.namespaceToRead(op);
    const variant = this.#names.variantOf(op, namespace, site);
    const place = this.#placeOf(namespace, callText(op.path, args), variant);
    return { op, args, place, signals };
  }

  /** It has to run before the store can answer, so it is never served from there. */
  #firstCall(request: Request, next: Next): unknown {
    const { op, place, signals } = request;
    const [flight, began] = [new Flight(), ++this.#clock];
    const result = flight.lead(op, next, signals);
    if (isProlonged(op)) return result;
    if (result === op.self || !isThenable(result)) {
      this.#gives.set(op.fn, 'value');
      refuseSynchronous(op);
    }
    this.#gives.set(op.fn, isBarePromise(result) ? 'promise' : likenessOf(result));
    this.#misses++;
    const patience = new Patience(WAITS * this.#store.timeout);
    const tags = patience.wait(this.#entries.tagsAfterStart(place));
    const plan: Plan = async (run, asked) => {
      const attempt = run();
      let answer = attempt;
      // A filter or a raw response is no part of the key, and a query that nobody awaits never ends.
      const share = (how: Asked): void => {
        if (how === 'member') return;
        const outcome = this.#share(request, attempt, { flight, began, tags }, patience);
        answer = outcome.then(({ value }) => this.#ownOf(op, value));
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

  async #answer(request: Request, attempt: Attempt): Promise<unknown> {
    const { op, place, signals } = request;
    const { copy } = this.#options;
    const id = idOf(place);
    const began = ++this.#clock;
    throwIfAborted(signals);
    // A run may end while the store is asked, and its entry come too late for that answer.
    const earlier = this.#runs.get(id);
    const patience = new Patience(WAITS * this.#store.timeout);
    // A first call may still be making the tokens that show whether it can be joined.
    if (isPromise(earlier?.tags)) await patience.wait(earlier.tags);
    const found = await patience.wait(this.#entries.find(place));
    const stored = found?.payload && this.#codec.unpack(found.payload);
    if (stored) {
      this.#hits++;
      return copied(copy, op.path, stored.value);
    }
    const tags = found && (await patience.wait(found.tags()));
    throwIfAborted(signals);

    const run = [this.#runs.get(id), earlier].find((one) => mayShare(one, began, found?.current));
    if (!run) {
      this.#misses++;
      const { value } = await this.#start(request, attempt, tags, patience);
      return this.#ownOf(op, value);
    }
    this.#hits++;
    const { value, isShared } = await run.outcome.finally(run.flight.join(signals));
    if (isShared) return copied(copy, op.path, value);
    throwIfAborted(signals);
    return attempt();
  }

  #start(
    request: Request,
    attempt: Attempt,
    tags: Tags | undefined,
    patience: Patience,
  ): Run['outcome'] {
    // The caller may have changed an argument while the store was asked.
    if (textFor(this.#options.key, request.op.args) !== request.args)
      return attempt().then((value) => ({ value, isShared: false }));
    const [flight, began] = [new Flight(), ++this.#clock];
    return this.#share(request, attempt(flight), { flight, began, tags }, patience);
  }

  /** Lets other calls join a run, and offers its result to the store. */
  #share(
    { op, place }: Request,
    attempt: Promise<unknown>,
    start: Pick<Run, 'flight' | 'began' | 'tags'>,
    patience: Patience,
  ): Run['outcome'] {
    const { flight } = start;
    const id = idOf(place);
    const end = (): void => void (this.#runs.get(id) === run && this.#runs.delete(id));
    const outcome = attempt
      .then(async (value) => {
        const isShared = !isSingleUse(value) && !isProlonged(op);
        const tags = isShared && (await start.tags);
        if (tags && !flight.isAbandoned)
          await patience.wait(this.#put(op.path, place, tags, value));
        return { value, isShared };
      })
      .finally(end);
    const run: Run = { ...start, expires: Date.now() + (this.#options.ttl ?? Infinity), outcome };
    if (isPromise(start.tags)) void start.tags.then((tags) => (run.tags = tags));
    flight.onAbandon = end;
    return remember(this.#runs, id, run).outcome;
  }

  #ownOf(op: CallOp, value: unknown): unknown {
    return isSingleUse(value) ? value : copied(this.#options.copy, op.path, value);
  }

  async #put(path: string, place: Place, tags: Tags, value: unknown): Promise<void> {
    try {
      await this.#entries.put(place, tags, this.#codec.pack(value));
    } catch (cause) {
      const why = cause instanceof Error ? cause.message : 'the serializer threw';
      const message = `Cannot store the result of ${subject(path)}, so it is not cached: ${why}. Return plain data within the limits, or pass a "serializer" that knows it.`;
      this.#store.report(new DelegateError('INVALID_VALUE', message, { path, cause }));
    }
  }
}

/** Its class and its brands, by which a driver knows a query inside another, and none of its data. */
function likenessOf(result: object): object {
  const brands = Object.getOwnPropertySymbols(result)
    .filter((key) => getOwnPropertyDescriptor(result, key)?.value === true)
    .map((key) => [key, { value: true }] as const);
  const prototype = Object.create(getPrototypeOf(result), Object.fromEntries(brands)) as object;
  return Object.create(prototype) as object;
}

const idOf = ({ fullKey, key }: Place): string => fullKey ?? key;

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
    `Cannot cache ${subject(path)} in a store: it is synchronous, and cannot wait for one. Leave it out of "match", or use memoize() without a store.`,
    { path },
  );
}

function refuseResultOf(path: string): never {
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot cache ${quote(path)} in a store: its object came from a call, and has no name that another process would know. Leave it out of "match".`,
    { path },
  );
}
