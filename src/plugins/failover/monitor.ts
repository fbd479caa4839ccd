// Work that cannot move to another member, but whose failure counts against the member that it is on.

import { isFunction } from '../../base/reflect.js';
import { isCallersEnd, noticeCancel } from '../../compat/closing.js';
import { watch, type CallOp, type End, type Watcher } from '../../contract.js';
import { isAborted } from './arguments.js';
import type { MemberAttempt } from './attempt.js';
import type { Next } from './members.js';
import type { Placement, Policy } from './policy.js';

/** Counts how a call or a stream ends. It must hold neither, or they could never be seen to be dropped. */
class Monitor implements Watcher {
  isCancelled: (() => boolean) | undefined;
  readonly #policy: Policy;
  readonly #placement: Placement;
  readonly #args: readonly unknown[];
  /** Whether the value is a stream, whose end then shows whether the member works. */
  #isStream = false;

  constructor(policy: Policy, member: string, args: readonly unknown[]) {
    this.#policy = policy;
    this.#placement = { member, startedAt: policy.health.now() };
    this.#args = args.filter((arg) => !isFunction(arg));
  }

  onValue(_: unknown, goesOn: boolean): void {
    this.#isStream = goesOn;
  }

  failWith(error: unknown): void {
    this.#policy.reportUnsaved(error, this.#placement, this.#args);
  }

  onEnd({ failed, error, dropped }: End): void {
    if (dropped || this.isCancelled?.()) return;
    if (failed) return isCallersEnd(error) ? undefined : this.failWith(error);
    const { health, selector } = this.#policy;
    const { member, startedAt } = this.#placement;
    const isBack = this.#isStream && member === selector.active && !health.isUp(member);
    if (isBack && !isAborted(this.#args)) health.markUp(member, startedAt);
  }
}

/** Runs a call that is never repeated: one inside a job, or one that `match` does not cover. */
export function monitorCall(policy: Policy, op: CallOp, next: Next, member: string): unknown {
  const monitor = new Monitor(policy, member, op.args);
  return watch(op, next, callWatcher(policy, monitor));
}

function callWatcher(policy: Policy, monitor: Monitor): Watcher {
  let isErrorResult = false;
  return {
    onValue(value, goesOn) {
      monitor.onValue(value, goesOn);
      if (goesOn) monitor.isCancelled = noticeCancel(value);
      const error = policy.hasErrorIn ? policy.errorIn(value) : undefined;
      isErrorResult = error !== undefined;
      if (isErrorResult) monitor.failWith(error);
    },
    onEnd: (end) => isErrorResult || monitor.onEnd(end),
  };
}

/** Returns what the caller must get for a stream whose failure is to count. */
export function monitorStream(
  policy: Policy,
  op: CallOp,
  args: readonly unknown[],
  member: string,
  stream: object,
): object {
  const monitor = new Monitor(policy, member, args);
  monitor.isCancelled = noticeCancel(stream);
  return watchAlone(op, stream, monitor);
}

/** Counts the failure of a cursor after its first read, and calls `onEnd` unless its attempt loses. */
export function monitorCursor(
  policy: Policy,
  op: CallOp,
  attempt: MemberAttempt,
  cursor: object,
  onEnd: (end: End) => void,
): object {
  const { args } = op;
  let monitor: Monitor | undefined;
  attempt.onKeep(() => (monitor = new Monitor(policy, attempt.member, args)));
  return watchAlone(op, cursor, {
    onEnd(end) {
      const count = (): void => (attempt.isCancelled || monitor?.onEnd(end), onEnd(end));
      return attempt.isStarted ? attempt.onKeep(count) : count();
    },
  });
}

/** Watches one value of a call. The op is built anew, so that the value's end is not taken for the call's. */
export function watchAlone(op: CallOp, value: object, watcher: Watcher): object {
  const { kind, key, path, target, root, self, fn, thisArg } = op;
  if (value === target || value === root) return value;
  const alone = { kind, key, path, target, root, self, fn, thisArg, args: [] };
  return watch(alone, () => value, watcher);
}
