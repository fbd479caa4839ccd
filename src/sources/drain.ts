// The wait between the replacement of a target and its retirement.

import { ignore } from '../base/callbacks.js';
import { DelegateError, quoteMember } from '../base/errors.js';
import { printable } from '../base/text.js';
import { MAX_DELAY, startTimer } from '../base/timeout.js';
import {
  RUNNING,
  UNFINISHED,
  type InFlight,
  type PendingWork,
  type WorkState,
} from './in-flight.js';

/** Without a `deadline`, the longest wait for work that only its caller can finish. */
const UNFINISHED_MS = 30_000;

/**
 * The wait once only subqueries are left. One may still be run: a query for a page of rows is often
 * used first as a subquery, to count them.
 */
const SUBQUERY_MS = 2000;

export interface DrainOptions {
  readonly deadline?: number | undefined;
  readonly grace?: number | undefined;
}

export interface DrainCallbacks {
  /** Called once, when the target may be retired. */
  onDrained(): void;
  /** Called with `TIMED_OUT`: after `onDrained` if work was still open, or during a wait with no limit. */
  onTimeout(error: DelegateError): void;
}

type TimerName = 'limit' | 'grace' | 'subquery' | 'report';

/** Waits until the grace period is over and no work is left, or until the time limit. */
export class Drain {
  readonly #inFlight: InFlight;
  readonly #options: DrainOptions;
  readonly #callbacks: DrainCallbacks;
  /** The function that cancels each running timer. None of them keeps the process alive. */
  readonly #timers = new Map<TimerName, () => void>();
  #isPastLimit = false;
  #isAwaited = false;
  #hasReported = false;
  #cancelKeepAlive: (() => void) | undefined;

  constructor(inFlight: InFlight, options: DrainOptions, callbacks: DrainCallbacks) {
    this.#inFlight = inFlight;
    this.#options = options;
    this.#callbacks = callbacks;
    inFlight.listeners.add(this.#onChange);
    if (options.grace) this.#startTimer('grace', options.grace, () => this.#check());
    this.#startLimit();
    this.#check();
  }

  /** From now on a caller waits for the end, so the process must not exit while a timer will bring it. */
  markAwaited(): void {
    this.#isAwaited = true;
    this.#updateAwaitedTimers();
  }

  cancel(): void {
    this.#inFlight.listeners.delete(this.#onChange);
    this.#cancelKeepAlive?.();
    for (const name of this.#timers.keys()) this.#stopTimer(name);
  }

  readonly #onChange = (state: WorkState | undefined): void => {
    // A stream that arrives after a long wait has as much time as one that was open at the swap.
    if (state === UNFINISHED && this.#options.deadline === undefined) this.#startLimit();
    this.#stopTimer('subquery');
    this.#check();
  };

  get #isBusy(): boolean {
    return this.#inFlight.has(RUNNING) || this.#inFlight.has(UNFINISHED);
  }

  #startLimit(): void {
    this.#isPastLimit = false;
    this.#startTimer('limit', this.#options.deadline ?? UNFINISHED_MS, () => {
      this.#isPastLimit = true;
      this.#check();
    });
  }

  #check(): void {
    const inFlight = this.#inFlight;
    if (this.#isPastLimit && this.#options.deadline !== undefined) return this.#finish();
    if (!this.#timers.has('grace')) {
      if (inFlight.isEmpty || (this.#isPastLimit && !inFlight.has(RUNNING))) return this.#finish();
      if (!this.#isBusy) {
        // If a call has started meanwhile, its end restarts this timer.
        this.#startTimer('subquery', SUBQUERY_MS, () =>
          this.#isBusy ? this.#check() : this.#finish(),
        );
      }
    }
    this.#updateAwaitedTimers();
  }

  #updateAwaitedTimers(): void {
    const hasNoLimit = this.#options.deadline === Infinity;
    if (this.#isAwaited && hasNoLimit && !this.#hasReported) {
      const isStalled = this.#inFlight.has(UNFINISHED) && !this.#inFlight.has(RUNNING);
      if (!isStalled) this.#stopTimer('report');
      else if (!this.#timers.has('report'))
        this.#startTimer('report', UNFINISHED_MS, () => this.#reportStall());
    }
    // The wait for subqueries is short, so it keeps the process alive even if no caller waits.
    const isNeeded = this.#timers.has('subquery') || (this.#isAwaited && this.#timers.size > 0);
    if (isNeeded) this.#cancelKeepAlive ??= startTimer(MAX_DELAY, ignore);
    else this.#cancelKeepAlive = void this.#cancelKeepAlive?.();
  }

  #startTimer(name: TimerName, ms: number, onTime: () => unknown): void {
    this.#stopTimer(name);
    if (ms === Infinity) return;
    const fire = (): void => {
      this.#timers.delete(name);
      onTime();
    };
    this.#timers.set(name, startTimer(ms, fire, true));
  }

  #stopTimer(name: TimerName): void {
    this.#timers.get(name)?.();
    this.#timers.delete(name);
  }

  #finish(): void {
    const open = this.#inFlight.list(true);
    this.cancel();
    this.#callbacks.onDrained();
    if (open.length === 0) return;
    const { deadline, grace = 0 } = this.#options;
    const ms = deadline ?? Math.max(grace, UNFINISHED_MS);
    this.#callbacks.onTimeout(
      new DelegateError(
        'TIMED_OUT',
        `Cannot wait longer than ${ms} ms to retire a target: it was retired with work still open: ${describeWork(open)}. Read, run or release what its calls returned, or raise "deadline".`,
      ),
    );
  }

  #reportStall(): void {
    this.#hasReported = true;
    this.#updateAwaitedTimers();
    this.#callbacks.onTimeout(
      new DelegateError(
        'TIMED_OUT',
        `Cannot retire a target after ${UNFINISHED_MS} ms, and will wait on for its open work: ${describeWork(this.#inFlight.list(true))}. Read, run or release what its calls returned, or set a finite "deadline".`,
      ),
    );
  }
}

const MAX_REPORTED_CALLS = 10;
const MAX_PATH_SHOWN = 100;

/** As in `"query" (3 times, the oldest for 900 ms), "(job)" (for 20 ms)`. `open` is sorted by age. */
function describeWork(open: readonly PendingWork[]): string {
  const byPath = new Map<string, { ms: number; count: number }>();
  for (const { path, ms } of open) {
    const group = byPath.get(path) ?? { ms, count: 0 };
    group.count++;
    byPath.set(path, group);
  }
  const shown = [...byPath].slice(0, MAX_REPORTED_CALLS).map(([path, { ms, count }]) => {
    const short = path.length > MAX_PATH_SHOWN ? `${path.slice(0, MAX_PATH_SHOWN)}…` : path;
    return `${quoteMember(short)} (${count > 1 ? `${count} times, the oldest ` : ''}for ${ms} ms)`;
  });
  if (byPath.size > MAX_REPORTED_CALLS)
    shown.push(`and ${byPath.size - MAX_REPORTED_CALLS} more paths`);
  return printable(shown.join(', '));
}
