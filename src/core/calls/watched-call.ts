import type { Key } from '../../base/reflect.js';
import type { CallState, End, Prolonged, Within } from '../wrapper/call-state.js';
import { DONE, DROPPED, failure, worseOf } from './end.js';
import { onStreamEnd } from './stream-ends.js';

/** The callbacks for one operation. Each is called as a method, before the caller gets the outcome. */
export interface Watcher {
  /** The operation has its value. With `goesOn`, it has not ended yet. */
  onValue?(value: unknown, goesOn: boolean): unknown;
  /** The operation has failed before it had a value. */
  onError?(error: unknown): unknown;
  /** Its work is over. This is called exactly once, and last. */
  onEnd?(end: End): unknown;
  /** The caller calls a method of its lazy result, such as `where()`. */
  onStep?(key: Key | undefined, args: readonly unknown[]): unknown;
  /** Runs the operation, and work of it that starts late, in some context. */
  within?: Within | undefined;
  /** Whether a result is a builder: a query that has not run yet, and need not be a thenable. */
  isBuilder?(value: object): boolean;
}

/**
 * Counts what is still open of a call, and calls one watcher. It must not refer to the call's result,
 * or that could never be collected and reported as dropped.
 */
export class WatchedCall {
  readonly watcher: Watcher;
  readonly state: CallState | undefined;
  /** How many subscriptions to the result have not settled. */
  #subscriptions = 0;
  /** How many streams and iterators in the value have not ended. */
  #streams = 0;
  #hasOutcome = false;
  #isEnded = false;
  #end = DONE;

  constructor(watcher: Watcher, state?: CallState) {
    this.watcher = watcher;
    this.state = state;
  }

  /** The watcher that follows a builder prolongs the call itself, and must not wait for itself. */
  get #prolonged(): Prolonged | undefined {
    return this.watcher.isBuilder ? undefined : this.state?.prolonged;
  }

  /** Whether the streams in the value decide when the call ends. */
  get waitsForStreams(): boolean {
    return !!this.watcher.onEnd && !this.#isEnded && !this.#prolonged?.instead;
  }

  /** Counts a subscription, which one `settle` ends. */
  subscribe(): this {
    this.#subscriptions++;
    return this;
  }

  /** Only the first outcome of a call reaches its watcher. */
  settle(failed: boolean, outcome: unknown): void {
    const isFirst = !this.#hasOutcome && !this.#isEnded;
    this.#hasOutcome = true;
    if (failed) this.#end = worseOf(this.#end, failure(outcome));
    try {
      if (isFirst && failed) this.watcher.onError?.(outcome);
      else if (isFirst)
        this.watcher.onValue?.(outcome, this.#streams > 0 || !!this.#prolonged?.open);
    } finally {
      this.#subscriptions--;
      this.#endIfIdle();
    }
  }

  /**
   * Keeps the call open until a stream ends, and returns false if no end can be seen. With `isOutcome`,
   * the caller runs a lazy result through this stream, so its end is also the call's value or error.
   */
  waitFor(stream: object, isOutcome = false): boolean {
    const onEnd = (end: End): void => {
      this.#streams--;
      this.#end = worseOf(this.#end, end);
      if (isOutcome && !end.dropped) this.subscribe().settle(end.failed, end.error);
      else this.#endIfIdle();
    };
    const isWaiting = onStreamEnd(stream, onEnd, this.state);
    if (isWaiting) this.#streams++;
    return isWaiting;
  }

  /** The result is lazy. If a plugin says when the call ends, it need never be run. */
  expectRun(): void {
    if (this.#prolonged?.instead) this.#endIfIdle();
  }

  /** The lazy result was garbage-collected before the caller ran it. */
  drop(): void {
    if (!this.#prolonged?.instead) this.#end = worseOf(this.#end, DROPPED);
    this.#endIfIdle();
  }

  #endIfIdle(): void {
    if (this.#isEnded || this.#subscriptions > 0 || this.#streams > 0 || !this.watcher.onEnd)
      return;
    const prolonged = this.#prolonged;
    if (prolonged?.open) return void prolonged.waiting.push(() => this.#endIfIdle());
    this.#isEnded = true;
    this.watcher.onEnd(prolonged ? worseOf(this.#end, prolonged.end) : this.#end);
  }
}
