import { isObject } from '../../base/reflect.js';
import type { Binding } from '../wrapper/binding.js';
import type { CallState, End, Prolonged, Within } from '../wrapper/call-state.js';
import { abandoned, DONE, DROPPED, failure, worseOf } from './end.js';
import { streamKindOf } from '../../compat/streams.js';
import { ongoingIn } from './ongoing.js';
import { isUnfrozen, unfrozen } from './unfrozen.js';
import { waitFor } from './work.js';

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
export class Account {
  readonly watcher: Watcher;
  readonly record: CallState | undefined;
  readonly binding: Binding | undefined;
  /** How many waits for the value have begun, and have had neither it nor an error. */
  #waits = 0;
  /** How many streams and iterators behind the value are not over. */
  #streams = 0;
  #isTold = false;
  #isEnded = false;
  #isRegistered = false;
  #end = DONE;

  constructor(watcher: Watcher, record?: CallState, binding?: Binding) {
    this.watcher = watcher;
    this.record = record;
    this.binding = binding;
  }

  /** What plugins have put off. Whoever follows a builder is one of them, and must not wait for itself. */
  get #prolonged(): Prolonged | undefined {
    return this.watcher.isBuilder ? undefined : this.record?.prolonged;
  }

  /** Begins a wait for the value. One `fulfil`, `give` or `reject` ends it. */
  begin(): this {
    this.#waits++;
    return this;
  }

  /**
   * Ends a wait with a value, and goes on to wait for the work behind that. With `isPage`, the value
   * can be iterated only to fetch more, which is no part of this call.
   */
  fulfil(value: unknown, isPage = false): unknown {
    const looks = isObject(value) && this.watcher.onEnd && !this.#prolonged?.instead;
    const passed = looks && !this.#isEnded ? this.#awaitWork(value, isPage, false) : value;
    this.give(value);
    return passed;
  }

  /** Ends a wait with a value, whatever is behind it. */
  give(value: unknown): void {
    try {
      const goesOn = this.#streams > 0 || !!this.#prolonged?.open;
      if (this.#isNews()) this.watcher.onValue?.(value, goesOn);
    } finally {
      this.#waits--;
      this.#finish();
    }
  }

  /** Ends a wait with an error, and throws that on to the caller. */
  reject(error: unknown): never {
    this.#fail(error);
    throw error;
  }

  /** Fails the wait for a promise, if that is over without having settled. */
  cancel(): void {
    if (this.#waits > 0) this.#fail(new Error('The call was cancelled.'));
  }

  #fail(error: unknown): void {
    this.#end = worseOf(this.#end, failure(error));
    try {
      if (this.#isNews()) this.watcher.onError?.(error);
    } finally {
      this.#waits--;
      this.#finish();
    }
  }

  /** The watcher hears of the first outcome alone, and of none after the end. */
  #isNews(): boolean {
    if (this.#isTold || this.#isEnded) return false;
    return (this.#isTold = true);
  }

  /** A helper has given a stream. That is the caller's way to wait, so its end is the call's value. */
  stream(value: object): object {
    const before = this.#streams;
    const passed = this.#awaitWork(value, false, true);
    if (this.#streams === before) this.begin().give(value);
    return passed;
  }

  /** The result is lazy. The call is dropped if `holder` is collected before the caller has run it. */
  awaitRun(holder: object): void {
    if (!this.watcher.onEnd) return;
    this.#isRegistered = true;
    abandoned.register(holder, this, this);
    // Where a plugin says when the call ends, the result need never be run.
    if (this.#prolonged?.instead) this.#finish();
  }

  /** The lazy result has gone, and with it every wait. A stream that came of it may still be read. */
  drop(): void {
    const wasRun = this.#isTold || this.#streams > 0 || this.#prolonged?.instead;
    if (this.#waits > 0 || !wasRun) this.#end = worseOf(this.#end, DROPPED);
    this.#waits = 0;
    this.#finish();
  }

  /** Waits for the streams in a value, and gives what the caller must get in its place. */
  #awaitWork(value: object, isPage: boolean, isOutcome: boolean): object {
    // A method that resolves to its own object gives no new work.
    if (value === this.binding?.target || value === this.binding?.root) return value;
    let passed = value;
    for (const part of isUnfrozen(value) ? [value] : ongoingIn(value)) {
      const isIterable = streamKindOf(part) === 'async iterable';
      if (isIterable && isPage) continue;
      if (isIterable && part === value) passed = unfrozen(value);
      this.#awaitStream(part === value ? passed : part, isOutcome);
    }
    return passed;
  }

  #awaitStream(stream: object, isOutcome: boolean): void {
    if (waitFor(stream, (end) => this.#endStream(end, isOutcome), this.record)) this.#streams++;
  }

  #endStream(end: End, isOutcome: boolean): void {
    this.#streams--;
    this.#end = worseOf(this.#end, end);
    if (!isOutcome || end.dropped) this.#finish();
    else if (end.failed) this.begin().#fail(end.error);
    else this.begin().give(undefined);
  }

  /** Ends the call, unless something of it is still open. */
  #finish(): void {
    if (this.#isEnded || this.#waits > 0 || this.#streams > 0 || !this.watcher.onEnd) return;
    const prolonged = this.#prolonged;
    if (prolonged?.open) return void prolonged.waiting.push(() => this.#finish());
    this.#isEnded = true;
    if (this.#isRegistered) abandoned.unregister(this);
    this.watcher.onEnd(prolonged ? worseOf(this.#end, prolonged.end) : this.#end);
  }
}
