// A call first gives its value, and ends when the work behind that value is over. Everything that
// waits for either stands on this file: `retire`, `observe` and the plugins.

import { isAsync, isBarePromise, isObject, isPromise, isThenable } from '../base/reflect.js';
import type { CallOp, Op } from '../pipeline/plugin.js';
import { layerOf } from '../wrapper/layer.js';
import { realsOf, type Place } from '../wrapper/place.js';
import { recordOf, type CallRecord, type End, type Within } from '../wrapper/record.js';
import { abandoned, DONE, DROPPED, failure, holdTargets, placeOfOp, worseOf } from './end.js';
import { unfrozen } from './iterators.js';
import { ongoingIn, sortOf } from './ongoing.js';
import { taps } from './stand-in.js';
import { viewOf, type Rider, type Subscribe } from './view.js';
import { isWatched, waitFor } from './work.js';

/** What to tell of one operation. Each is called on this object, before the caller hears. */
export interface Watcher {
  /** It has given its value. With `goesOn`, it has not ended yet. */
  onValue?(value: unknown, goesOn: boolean): unknown;
  /** It has failed before giving one. */
  onError?(error: unknown): unknown;
  /** Its work is over. This comes exactly once, and last. */
  onEnd?(end: End): unknown;
  /** Runs the operation, and work of it that starts late, in some context. */
  within?: Within | undefined;
  /** Says which results are builders: not yet run, though they may be no thenables. */
  isBuilder?(value: object): boolean;
}

/** One watcher's account of one call. It holds neither the op nor the result, which may be dropped. */
class Account {
  readonly watcher: Watcher;
  readonly record: CallRecord | undefined;
  readonly place: Place | undefined;
  /** The subscriptions and streams that are under way. */
  #open = 0;
  #told = false;
  #ended = false;
  #end = DONE;
  /** Whether a view of the result is waited for, and may be dropped. */
  #isRegistered = false;

  constructor(watcher: Watcher, record?: CallRecord, place?: Place) {
    this.watcher = watcher;
    this.record = record;
    this.place = place;
  }

  /** Whether another plugin says when the call ends, whatever its value shows. */
  get #isOverruled(): boolean {
    return !!this.record?.prolonged?.instead && !this.watcher.isBuilder;
  }

  /** Takes a result, and gives what the caller must get in its place. */
  take(result: unknown): unknown {
    const isLazy = isThenable(result)
      ? !isBarePromise(result)
      : isObject(result) && !!this.watcher.isBuilder?.(result) && !ongoingIn(result).length;
    if (isLazy) return this.#ride(result as object);
    this.#open++;
    if (!isThenable(result)) return this.fulfil(result);
    return result.then(
      (value) => this.fulfil(value),
      (error) => this.reject(error),
    );
  }

  /** A subscription has given its value. `isWhole` says that nothing behind that is part of the call. */
  fulfil(value: unknown, isWhole?: boolean): unknown {
    const looks = !isWhole && isObject(value) && this.watcher.onEnd && !this.#isOverruled;
    const passed = looks && !this.#ended ? this.#awaitWork(value) : value;
    try {
      if (!this.#told) {
        this.#told = true;
        this.watcher.onValue?.(value, this.#open > 1 || !!this.record?.prolonged?.open);
      }
    } finally {
      this.#leave(DONE);
    }
    return passed;
  }

  reject(error: unknown): never {
    try {
      if (!this.#told) {
        this.#told = true;
        this.watcher.onError?.(error);
      }
    } finally {
      this.#leave(failure(error));
    }
    throw error;
  }

  enter(): this {
    this.#open++;
    return this;
  }

  #leave(end: End): void {
    this.#end = worseOf(this.#end, end);
    if (--this.#open === 0) this.#finish();
  }

  #finish(): void {
    const prolonged = this.watcher.isBuilder ? undefined : this.record?.prolonged;
    if (this.#ended || (this.#open > 0 && !this.#isOverruled)) return;
    if (prolonged?.open) return void prolonged.waiting.unshift(() => this.#finish());
    this.#ended = true;
    if (this.#isRegistered) abandoned.unregister(this);
    this.watcher.onEnd?.(prolonged ? worseOf(this.#end, prolonged.end) : this.#end);
  }

  drop(): void {
    this.#open = 1;
    this.#leave(DROPPED);
  }

  #awaitWork(value: object, onEnd = (end: End): void => this.#leave(end)): object {
    // A method that resolves to its own object gives no new work.
    if (value === this.place?.target || value === this.place?.root) return value;
    const parts = isWatched(value) ? [value] : ongoingIn(value);
    const [first] = parts;
    const isFrozen = first === value && sortOf(value) === 'iterable' && !isWatched(value);
    const passed = isFrozen ? unfrozen(value) : value;
    for (const part of passed === value ? parts : [passed]) {
      if (waitFor(part, onEnd, this.record)) this.#open++;
    }
    return passed;
  }

  /** A helper has given a stream. That is the caller's way to wait, so its end is the call's value. */
  stream(value: object): object {
    const before = this.#open;
    const passed = this.#awaitWork(value, (end) => {
      if (end.dropped) return this.#leave(end);
      if (!end.failed) return void this.fulfil(undefined, true);
      try {
        this.reject(end.error);
      } catch (error) {
        if (error !== end.error) throw error;
      }
    });
    if (this.#open === before) this.enter().fulfil(value, true);
    else this.#unregister();
    return passed;
  }

  /** Once the caller has started the work, the view that it came from may go. */
  #unregister(): void {
    if (this.#isRegistered) abandoned.unregister(this);
    this.#isRegistered = false;
  }

  #ride(result: object): object {
    const rider = new Ride(this);
    const prolonged = this.record?.prolonged;
    if (this.#isOverruled)
      prolonged!.open ? prolonged!.waiting.unshift(() => this.#finish()) : this.#finish();
    else if (this.watcher.onEnd) {
      this.#isRegistered = true;
      abandoned.register(rider, this, this);
    }
    return rider.viewOf(result);
  }
}

/** What the views of one lazy result share. They and their subscriptions hold it, and nothing else does. */
class Ride implements Rider {
  readonly #account: Account;

  constructor(account: Account) {
    this.#account = account;
  }

  viewOf(result: object): object {
    // A call that was deferred may turn out to run with nobody waiting for it.
    taps.get(layerOf(result) ? realsOf(result)[0]! : result)?.push((outcome) => {
      const account = this.#account.enter();
      outcome
        .then(
          (value) => account.fulfil(value),
          (error) => account.reject(error),
        )
        .catch(() => {});
    });
    return viewOf(result, this);
  }

  onThen(subscribe: Subscribe, thenable?: object): unknown {
    const { record, place } = this.#account.enter();
    // A query that is run again after its call has ended must not lose its target either.
    const release = holdTargets(record?.sentTo ?? place);
    // A list that can be awaited or iterated gives one page if it is awaited, and no more is fetched.
    const isPaged = !!thenable && Symbol.asyncIterator in thenable && isPromise(thenable);
    let isSettled = false;
    const settle = (ok: boolean) => (outcome: unknown) => {
      const account = isSettled ? this.#account.enter() : this.#account;
      isSettled = true;
      release?.();
      return ok ? account.fulfil(outcome, isPaged) : account.reject(outcome);
    };
    try {
      return this.#within(() => subscribe(settle(true), settle(false)));
    } catch (error) {
      return settle(false)(error);
    }
  }

  onMethod(op: CallOp, run: (op: CallOp) => unknown): unknown {
    const account = this.#account;
    const result = this.#within(() => run(op));
    if (result === op.self || !isObject(result)) return result;
    if (op.key === Symbol.asyncIterator) return account.stream(iterableOver(result));
    if (isThenable(result)) {
      // withResponse() and exec() are other ways to wait. Any other thenable is a derived query.
      return isBarePromise(result)
        ? this.onThen((ok, fail) => result.then(ok, fail))
        : this.viewOf(result);
    }
    if (ongoingIn(result).length) return account.stream(result);
    return account.watcher.isBuilder?.(result) ? this.viewOf(result) : result;
  }

  #within<R>(run: () => R): R {
    const within = this.#account.record?.within;
    return within ? within(run) : run();
  }
}

/** An iterator need not be iterable itself, but only an iterable shows that it is an async one. */
function iterableOver(iterator: object): object {
  if (Symbol.asyncIterator in iterator) return iterator;
  return (async function* () {
    yield* { [Symbol.asyncIterator]: () => iterator as AsyncIterator<unknown> };
  })();
}

/**
 * Runs an operation, tells a watcher of its value and of its end, and returns what the plugin must
 * return. Nothing is read, started or subscribed to that the caller did not start.
 *
 * @example
 * const count: Plugin = { call: (op, next) => (open++, watch(op, next, { onEnd: () => open-- })) };
 */
export function watch<O extends Op, R>(op: O, next: (op: O) => R, watcher: Watcher): R {
  const record = op.kind === 'call' ? recordOf(op) : undefined;
  const account = new Account(watcher, record, placeOfOp(op));
  const { within } = watcher;
  if (within && record) record.within = nested(record.within, within);
  let result: R;
  try {
    result = within ? within(() => next(op)) : next(op);
  } catch (error) {
    return account.enter().reject(error);
  }
  return (mayWait(op, result) ? account.take(result) : account.enter().fulfil(result, true)) as R;
}

function nested(outer: Within | undefined, inner: Within): Within {
  return outer ? (run) => outer(() => inner(run)) : inner;
}

/**
 * Shows a plugin the value of a call, once, and returns what the plugin must return. An SDK's promise
 * keeps its helpers, and a lazy query runs only when the caller awaits it.
 *
 * @example
 * const count: Plugin = { call: (op, next) => observe(next(op), () => ok++, () => failed++) };
 */
export function observe<T>(
  result: T,
  onValue?: (value: Awaited<T>) => unknown,
  onError?: (error: unknown) => unknown,
): T {
  const watcher = { onValue: (value: unknown) => onValue?.(value as Awaited<T>), onError };
  return new Account(watcher).take(result) as T;
}

/** Only a call has a result to wait for. A fluent one has ended, even on a thenable target. */
export function mayWait(op: Op, result: unknown): boolean {
  return op.kind === 'call' && result !== op.self;
}

/**
 * Fails an operation as its member would: an `async` method rejects, and anything else throws.
 *
 * @example
 * call: (op, next) => (allowed(op) ? next(op) : fail(op, new Error('Not allowed')));
 */
export function fail(op: Op, error: Error): never {
  if (op.kind === 'call' && isAsync(op.fn)) return Promise.reject(error) as never;
  throw error;
}
