// A call that `until` marks as 'callback'. Each attempt gets a callback of its own, and only the
// attempt that is kept reaches the caller's.

import { ignore } from '../../base/callbacks.js';
import {
  apply,
  copySignature,
  hasOwnMethod,
  isObject,
  isPlain,
  type Callable,
} from '../../base/reflect.js';
import { cancellerOf, closeStreams, forwardCancel } from '../../compat/closing.js';
import { isPromise, isThenable } from '../../compat/promises.js';
import { isError } from '../../compat/realms.js';
import { isOngoing, type CallOp } from '../../contract.js';
import { ErrorResult, type MemberAttempt } from './attempt.js';
import type { FailoverCall, Send } from './call.js';
import type { Next } from './members.js';
import { monitorCall } from './monitor.js';
import { followResult, keepUnproven, runCall } from './results.js';

export function runWithCallback(call: FailoverCall, next: Next): unknown {
  const callback = call.op.args.at(-1) as Callable;
  let current: CallbackAttempt;
  const send: Next = (op) => (current = new CallbackAttempt(call, callback)).send(op, next);

  return runCall(call, send, (_, __, result) => {
    const { self } = call.op;
    const first = current;
    const returnsPromise = result !== self && isThenable(result);
    // The function is the work itself, as in `transaction((tx) => …)`, or the result is a query still to run.
    if (returnsPromise ? !isPromise(result) : first.isWork) {
      first.passThrough();
      return followResult(call, next, result);
    }
    // What the caller writes into a stream cannot be sent again.
    if (result !== self && isOngoing(result)) return keepStreamingCall(call, next, first, result);

    const outcome: Send = (op, attempt, onStart) => {
      if (attempt !== first.attempt) send(op);
      onStart();
      return current.outcome;
    };
    const settled = call.retry(outcome, true).then(
      (last) => (last as CallbackAttempt).finish(),
      (error) => {
        if (!current.isWork) apply(callback, undefined, [error]);
        if (returnsPromise) throw error;
      },
    );
    if (returnsPromise) return settled;
    if (result === self || !isObject(result)) return result;
    forwardCancel(result, () => {
      call.attempt.isCancelled = true;
      return current.result;
    });
    return result;
  });
}

function keepStreamingCall(
  call: FailoverCall,
  next: Next,
  first: CallbackAttempt,
  stream: unknown,
): unknown {
  call.method!.unsaved = 'with a function';
  if (call.isVoluntaryProbe) {
    call.attempt.onLoss(() => closeStreams(stream));
    call.withdrawProbe();
    return runWithCallback(call, next);
  }
  keepUnproven(call, stream, 'with a function');
  return monitorCall(
    call.policy,
    call.op,
    () => (first.passThrough(), stream),
    first.attempt.member,
  );
}

/** One attempt, with the callback that it gets in place of the caller's. */
class CallbackAttempt {
  readonly attempt: MemberAttempt;
  /** Resolves to this object when the callback gets a result, and rejects when it gets an error. */
  readonly outcome: Promise<unknown>;
  result: unknown;
  /** Whether the function has been called with something to work on, as in `transaction((tx) => …)`. */
  isWork = false;
  readonly #call: FailoverCall;
  readonly #callback: Callable;
  /** The calls of the callback that wait until it is known whether the attempt is the last. */
  #held: (() => unknown)[] | undefined = [];
  #resolve!: (value: unknown) => void;
  #reject!: (error: unknown) => void;

  constructor(call: FailoverCall, callback: Callable) {
    this.#call = call;
    this.#callback = callback;
    this.attempt = call.attempt;
    this.outcome = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    this.outcome.catch(ignore);
  }

  send(op: CallOp, next: Next): unknown {
    const onCall = this.#onCall.bind(this);
    function callback(this: unknown, ...values: unknown[]): unknown {
      return onCall(this, values);
    }
    // Some libraries distinguish callbacks by their length.
    const args = [...op.args.slice(0, -1), copySignature(callback, this.#callback)];
    const result = (this.result = next({ ...op, args }));
    if (result === op.self) return result;
    if (isPromise(result)) result.then(() => this.isWork && this.#resolve(this), this.#reject);
    else {
      const cancel = cancellerOf(result);
      this.attempt.onLoss(() => this.#held?.length || cancel());
    }
    return result;
  }

  /** Lets the held calls and all later ones reach the caller's callback. */
  passThrough(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const deliver of held) deliver();
  }

  /** Returns the promise that the method has returned besides calling back, if any. */
  finish(): unknown {
    this.passThrough();
    return this.result !== this.#call.op.self && isPromise(this.result) ? this.result : undefined;
  }

  #onCall(thisArg: unknown, values: unknown[]): unknown {
    const deliver = (): unknown => apply(this.#callback, thisArg, values);
    const { policy } = this.#call;
    if (!this.#held) return deliver();
    if (this.#held.length) return void this.#held.push(deliver);
    if (this.attempt.status === 'lost') return closeStreams(values[1]);
    if (values[0] && !isErrorArgument(values[0])) this.isWork = true;
    if (this.isWork) return deliver();
    const error = values[0] || policy.errorIn(values[1]);
    if (error) {
      this.#held.push(deliver);
      this.attempt.onLoss(() => closeStreams(values[1]));
      return this.#reject(new ErrorResult(error, this));
    }
    this.#held = undefined;
    this.#call.succeed();
    this.#resolve(this);
    // What the caller's callback throws from here on is no fault of the member.
    this.#call.attempt.isCancelled = true;
    return deliver();
  }
}

/** An error may be a text or a record, but it is no object to work with. */
function isErrorArgument(value: unknown): boolean {
  if (!isObject(value) || isError(value)) return true;
  return isPlain(value) && !hasOwnMethod(value);
}
