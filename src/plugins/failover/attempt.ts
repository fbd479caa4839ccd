import { callSafely, ignore } from '../../base/callbacks.js';
import { quote, quoteMember } from '../../base/errors.js';
import { DelegateError, type CallOp } from '../../contract.js';
import type { Placement } from './policy.js';

/** One try of a call on one member. */
export class MemberAttempt implements Placement {
  readonly member: string;
  readonly startedAt: number;
  /** Whether the member was down, and due to be tried again. */
  readonly isProbe: boolean;
  /** `'kept'` means that the caller gets its outcome, good or bad. */
  status: 'open' | 'kept' | 'lost' = 'open';
  /** Whether its outcome is being waited for. A lazy result does nothing until it is run. */
  isStarted = false;
  /** Set when the caller cancels the call through its result. No failure counts after that. */
  isCancelled = false;
  /** Cancels the timer of `timeout`, once that runs. */
  stopTimer: (() => void) | undefined;
  /** Under `withSignal`, aborts the signal that the attempt was given. */
  abort: (() => void) | undefined;
  /** Is called with the arguments of the call and its steps, just before a builder is run. */
  beforeRun: ((args: readonly unknown[]) => void) | undefined;
  #closers: (() => unknown)[] | undefined;
  #held: (() => unknown)[] | undefined;

  constructor(member: string, startedAt: number, isProbe: boolean) {
    this.member = member;
    this.startedAt = startedAt;
    this.isProbe = isProbe;
  }

  /** Has `close` called if the attempt loses, or at once if it has lost already. */
  onLoss(close: () => unknown): void {
    if (this.status === 'lost') callSafely(close, ignore);
    else if (this.status === 'open') (this.#closers ??= []).push(close);
  }

  /** Has `deliver` called if the attempt is kept, or at once if it has been. */
  onKeep(deliver: () => unknown): unknown {
    if (this.status === 'open') (this.#held ??= []).push(deliver);
    return this.status === 'kept' ? deliver() : undefined;
  }

  end(status: 'kept' | 'lost'): void {
    if (this.status !== 'open') return;
    const due = status === 'kept' ? this.#held : this.#closers;
    this.status = status;
    this.stopTimer?.();
    this.stopTimer = this.#closers = this.#held = undefined;
    if (due) for (const action of due) callSafely(action, status === 'lost' ? ignore : undefined);
  }
}

/** A member could not be asked, or did not answer. That is its fault, whatever `when` says. */
export class Unreachable extends Error {
  constructor(cause: unknown) {
    super('', { cause });
  }
}

/** A member has answered, but its result stands for an error. The caller may still get that result. */
export class ErrorResult extends Error {
  readonly result: unknown;

  constructor(cause: unknown, result: unknown) {
    super('', { cause });
    this.result = result;
  }
}

export function timedOut({ path }: CallOp, name: string, timeout: number): Unreachable {
  const message = `Cannot wait for ${quoteMember(path)} on the member ${quote(name)}: it did not answer in ${timeout} ms. Check that member, or raise "timeout".`;
  return new Unreachable(new DelegateError('TIMED_OUT', message, { path }));
}

export function stillLoading({ path }: CallOp, name: string): Unreachable {
  const message = `Cannot call ${quoteMember(path)} on the member ${quote(name)}: it is still loading, and this call cannot wait. Await its load() first.`;
  return new Unreachable(new DelegateError('NO_TARGET', message, { path }));
}
