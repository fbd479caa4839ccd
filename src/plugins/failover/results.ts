// Makes a call's first attempt, and follows it in the way that its kind of result needs.

import { rethrow } from '../../base/callbacks.js';
import { isFunction, isObject } from '../../base/reflect.js';
import { isPlainData } from '../../base/search.js';
import { withTimeout } from '../../base/timeout.js';
import { closeStreams } from '../../compat/closing.js';
import { isPlainPromise, isThenable, promiseLibraryOf } from '../../compat/promises.js';
import { readAhead, sourceKindOf } from '../../compat/read-ahead.js';
import { relayStream } from '../../compat/stream-relay.js';
import { streamKindOf } from '../../compat/streams.js';
import { defer, isOngoing, isProlonged, type Asked } from '../../contract.js';
import { isRepeatable } from './arguments.js';
import { ErrorResult, timedOut, type MemberAttempt } from './attempt.js';
import { FailoverCall, lastOutcome, type Send } from './call.js';
import { followCursor } from './cursor.js';
import type { Next } from './members.js';
import { monitorStream } from './monitor.js';

/** Tries members until one returns, so that a synchronous method stays synchronous. */
export function runCall(call: FailoverCall, next: Next, follow: Follow = followResult): unknown {
  for (;;) {
    try {
      return follow(call, next, call.sendNow(next));
    } catch (thrown) {
      if (!call.moveOn(thrown)) return lastOutcome(thrown, call);
    }
  }
}

/** Takes over the result of the current attempt, and returns what the caller gets. */
type Follow = (call: FailoverCall, next: Next, result: unknown) => unknown;

export function followResult(call: FailoverCall, next: Next, result: unknown): unknown {
  const { op, method } = call;
  if (result !== op.self) {
    if (isThenable(result)) return followThenable(call, next, result);
    if (method && isOngoing(result)) return followStream(call, next, result as object);
    if (method && isProlonged(op)) return followBuilder(call, next, result);
    if (method && mayCallBack(op.args, result))
      return keepUnproven(call, result, 'with a function');
    throwIfErrorResult(call, call.attempt, result);
  }
  call.succeed();
  return result;
}

/** Throws if a result stands for an error. */
function throwIfErrorResult(
  { policy }: FailoverCall,
  attempt: MemberAttempt,
  result: unknown,
): void {
  const error = policy.hasErrorIn ? policy.errorIn(result) : undefined;
  if (error === undefined) return;
  attempt.onLoss(() => closeStreams(result));
  throw new ErrorResult(error, result);
}

function followThenable(call: FailoverCall, next: Next, result: PromiseLike<unknown>): unknown {
  const { timeout, hasErrorIn } = call.policy;
  // `defer` also keeps the target of an attempt that has timed out from retiring under it.
  if (timeout !== undefined || !isPlainPromise(result)) return followDeferred(call, next, result);
  const retry = (): Promise<unknown> =>
    call.retry(awaiting(call, startingWith(result, next)), true);
  if (call.attempt.isProbe && !promiseLibraryOf(result)) return retry();
  // The loop is entered only for an outcome that needs more than being passed on.
  return result.then(
    (value) => (hasErrorIn || isOngoing(value) ? retry() : (call.succeed(), value)),
    retry,
  );
}

/** A `next` that returns a result that is there already, and then makes new calls. */
function startingWith(result: unknown, next: Next): Next {
  const results = [result];
  return (op) => (results.length ? results.pop() : next(op));
}

function awaiting(call: FailoverCall, next: Next): Send {
  return async (op, attempt, onStart) => (onStart(), accept(call, attempt, await next(op)));
}

/** An SDK's promise or a query: what the caller does to it is done again on the next member. */
function followDeferred(first: FailoverCall, next: Next, result: object): unknown {
  let plans = 0;
  return defer(first.op, startingWith(result, next), (run, asked, stepArgs, stepKeys) => {
    // A lazy query that has failed on every member is planned again when it is awaited again.
    const isFirst = plans++ === 0;
    const call = isFirst ? first : new FailoverCall(first.policy, first.op, first.method, true);
    call.stepArgs = stepArgs;
    call.stepKeys = stepKeys;
    const send: Send = (op, attempt, onStart) =>
      run(op, onStart).then((value) =>
        isOngoing(value)
          ? asked().then((how) => accept(call, attempt, value, how))
          : accept(call, attempt, value),
      );
    return call.retry(send, isFirst);
  });
}

/** Under `until`, a result that is no thenable is a builder or a handle. `defer` returns a handle as it is. */
function followBuilder(call: FailoverCall, next: Next, result: unknown): unknown {
  const given = isObject(result) ? followDeferred(call, next, result) : result;
  return given === result ? keepUnproven(call, result, 'all') : given;
}

/** Without `until`, a call that takes a function and returns no data may report its failure to that function. */
function mayCallBack(args: readonly unknown[], result: unknown): boolean {
  if (!isFunction(args[args.length - 1])) return false;
  return result === undefined || (isObject(result) && !isPlainData(result));
}

/** Passes on a result that does not show whether its member works. */
export function keepUnproven(
  call: FailoverCall,
  result: unknown,
  calls: 'all' | 'with a function',
): unknown {
  const { isProbe, member } = call.attempt;
  call.method!.unsaved = calls;
  call.keep();
  if (isProbe) call.policy.health.stateOf(member)?.endCooldown();
  return result;
}

/** Checks the value that an attempt has resolved to. Returns it, or for a stream the promise of it. */
function accept(call: FailoverCall, attempt: MemberAttempt, value: unknown, how?: Asked): unknown {
  const isStream = value !== call.op.self && isOngoing(value);
  if (isStream) attempt.onLoss(() => closeStreams(value));
  if (attempt.status !== 'open') return value;
  throwIfErrorResult(call, attempt, value);
  if (!isStream || !call.method || call.isBound) return value;
  // A stream that a builder's step has returned is with the caller already.
  const kind = streamKindOf(value as object);
  const isWithCaller = how === 'member' && kind !== undefined && kind !== 'response';
  const { firstOutput, probeTime } = call.policy;
  if (isWithCaller || !(firstOutput || call.isVoluntaryProbe))
    return keepStream(call, value as object);
  // Without `firstOutput`, the first item may wait for something that the caller does with the stream.
  return awaitFirstOutput(call, attempt, value as object, firstOutput ? undefined : probeTime);
}

async function awaitFirstOutput(
  call: FailoverCall,
  attempt: MemberAttempt,
  stream: object,
  limit?: number,
): Promise<object> {
  const reading = readAhead(stream, (close) => attempt.onLoss(close));
  const giveUp = (): never => rethrow(timedOut(call.op, attempt.member, limit!));
  const ready = await (limit === undefined ? reading : withTimeout(reading, limit, giveUp));
  if (attempt.status !== 'open') return ready;
  call.succeed();
  return keepStream(call, ready);
}

/** From here on the stream is the caller's, and its failure only counts against its member. */
function keepStream(call: FailoverCall, stream: object): object {
  const { policy, op, args, attempt } = call;
  const { member, isProbe } = attempt;
  call.keep();
  if (isProbe) policy.health.stateOf(member)?.restartCooldown();
  return call.attempt.isCancelled ? stream : monitorStream(policy, op, args, member, stream);
}

/** A stream that a method has returned at once. The caller needs a result before there is a first item. */
function followStream(call: FailoverCall, next: Next, stream: object): unknown {
  if (call.isBound) return stream;
  throwIfErrorResult(call, call.attempt, stream);
  const kind = sourceKindOf(stream);
  const waits = call.policy.firstOutput || call.isVoluntaryProbe;
  if (kind && waits && isRepeatable(call.op.args)) {
    if (kind === 'iterable') return followCursor(call, next, stream, relay);
    return relay(call, startingWith(stream, next), stream);
  }
  if (!kind) call.method!.unsaved = 'all';
  if (!call.isVoluntaryProbe) return keepStream(call, stream);
  call.attempt.onLoss(() => closeStreams(stream));
  call.withdrawProbe();
  return runCall(call, next);
}

/** Returns a Node or web stream that passes on the items of the first member that has any. */
function relay(call: FailoverCall, open: Next, first: object): object {
  const relayed = relayStream(first, (isGone) => {
    call.attempt.isCancelled = true;
    if (isGone) call.attempt.end('lost');
  });
  const send: Send = (op, attempt, onStart) => {
    const stream = open(op) as object;
    attempt.onLoss(() => closeStreams(stream));
    relayed.follow(stream);
    onStart();
    return awaitFirstOutput(call, attempt, stream);
  };
  call.retry(send, true).then((winner) => relayed.connect(winner as object), relayed.fail);
  return relayed.stream;
}
