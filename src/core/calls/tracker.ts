import { callSafely, ignore, reportUnhandled } from '../../base/callbacks.js';
import { isObject, type Key } from '../../base/reflect.js';
import { isPagedList } from '../../compat/promises.js';
import { streamKindOf } from '../../compat/streams.js';
import type { Binding } from '../wrapper/binding.js';
import type { CallState, Within } from '../wrapper/call-state.js';
import { abandoned, afterAwait, holdTargets } from './end.js';
import { patchable } from './frozen.js';
import { ongoingIn } from './ongoing.js';
import { findParts, type PartWatcher } from './parts.js';
import { onUnawaitedOutcome } from './result-proxy.js';
import type { Stage } from './stages.js';
import type { WatchedCall, Watcher } from './watched-call.js';

/**
 * Follows one result for all the watchers that see it unchanged, so that it is subscribed to, searched
 * for streams and finalized once. Only the result's proxies and subscriptions refer to a lazy tracker.
 */
export class Tracker implements Stage {
  readonly state: CallState | undefined;
  /** The innermost watcher comes first. */
  readonly #calls: WatchedCall[];
  readonly #binding: Binding | undefined;
  /** The result, if it is lazy. */
  #lazyResult: object | undefined;
  #isStarted = false;
  #hasFinalizer = false;
  /** For each open subscription to a lazy result, the function that releases its targets. */
  #releases: (() => void)[] | undefined;

  constructor(call: WatchedCall, binding: Binding | undefined) {
    this.state = call.state;
    this.#calls = [call];
    this.#binding = binding;
  }

  get within(): Within | undefined {
    return this.state?.within;
  }

  get watchers(): Watcher[] {
    return this.#calls.map(({ watcher }) => watcher);
  }

  /** Whether the caller has run the lazy result. A watcher that joined now would have missed that. */
  get isStarted(): boolean {
    return this.#isStarted;
  }

  join(call: WatchedCall): void {
    this.#calls.push(call);
  }

  /** Follows a result that runs only when the caller says so, which may be never. */
  expectRun(result: object): this {
    this.#lazyResult = result;
    afterAwait(() => {
      if (this.#isStarted) return;
      this.#hasFinalizer = !!this.state;
      if (this.#hasFinalizer) abandoned.register(this, dropperOf(this.#calls), this);
      onUnawaitedOutcome(result, (outcome) => {
        this.onSubscribe();
        outcome.then(this.onValue.bind(this), this.onError.bind(this)).catch(ignore);
      });
    });
    return this;
  }

  onSubscribe(): void {
    this.#start();
    for (const call of this.#calls) call.subscribe();
    // A query that runs is waited for as a promise is, even if its call has ended before.
    const release = holdTargets(this.state?.sentTo ?? this.state?.front ?? this.#binding);
    if (release) (this.#releases ??= []).push(release);
  }

  onValue(value: unknown): unknown {
    return this.settle(false, value);
  }

  onError(error: unknown): unknown {
    return this.settle(true, error);
  }

  /**
   * Passes an outcome to each watcher, and then returns or throws it for the caller. An error of a watcher
   * replaces the outcome, unless other callers share that.
   */
  settle(failed: boolean, outcome: unknown, isShared = false): unknown {
    const passed = !failed && isObject(outcome) ? this.#waitForStreams(outcome) : outcome;
    for (const call of this.#calls) {
      try {
        call.settle(failed, outcome);
      } catch (error) {
        if (isShared) reportUnhandled(error);
        else [failed, outcome] = [true, error];
      }
    }
    this.#releases?.shift()?.();
    if (failed) throw outcome;
    return passed;
  }

  onMethod(key: Key | undefined, args: readonly unknown[]): void {
    for (const { watcher } of this.#calls) {
      findParts(watcher, args);
      watcher.onStep?.(key, args);
    }
  }

  forHelper(): this {
    return this;
  }

  onStream(value: object): object {
    this.#start();
    const streams = this.#streamsIn(value);
    const passed = streams[0] === value ? patchable(value) : value;
    for (const call of this.#calls) {
      (call.watcher as PartWatcher).onStream?.();
      const open = streams.filter((stream) => call.waitFor(stream, true));
      if (!open.length) call.subscribe().settle(false, value);
    }
    return passed;
  }

  #start(): void {
    if (this.#hasFinalizer && !this.#isStarted) abandoned.unregister(this);
    this.#isStarted = true;
  }

  /** Returns what the caller must get in place of the value. */
  #waitForStreams(value: object): object {
    if (!this.#calls.some(waitsForStreams)) return value;
    let streams = this.#streamsIn(value);
    if (!streams.length) return value;
    // Iterating the page of an awaited list fetches more pages, which is no part of this call.
    if (this.#lazyResult && isPagedList(this.#lazyResult))
      streams = streams.filter((stream) => streamKindOf(stream) !== 'async iterable');
    const passed = streams[0] === value ? patchable(value) : value;
    for (const call of this.#calls.filter(waitsForStreams))
      for (const stream of streams) call.waitFor(stream);
    return passed;
  }

  /** A method that resolves to its own object has started no new work. */
  #streamsIn(value: object): readonly object[] {
    return value === this.#binding?.target || value === this.#binding?.root ? [] : ongoingIn(value);
  }
}

const waitsForStreams = (call: WatchedCall): boolean => call.waitsForStreams;

/** It is made outside the tracker, so that no closure of it keeps the tracker alive. */
function dropperOf(calls: readonly WatchedCall[]): { drop(): void } {
  return { drop: () => calls.forEach((call) => callSafely(() => call.drop())) };
}
