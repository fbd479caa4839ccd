// The option `withSignal`. A promise that is still pending has no handle to close its request by, so each
// attempt gets a signal of its own, which is aborted if the attempt times out or another one replaces it.

import { isFunction, isObject } from '../../base/reflect.js';
import { isPlainData } from '../../base/search.js';
import { isPromise } from '../../compat/promises.js';
import { LinkedController } from '../../compat/signals.js';
import { watch, type CallOp, type Watcher } from '../../contract.js';
import { signalsIn } from './arguments.js';
import type { MemberAttempt } from './attempt.js';
import type { Next } from './members.js';
import type { Policy } from './policy.js';

/** Where the op of an attempt that needs a signal carries that attempt. */
export const ATTEMPT: unique symbol = Symbol();

type AttemptOp = CallOp & { readonly [ATTEMPT]?: MemberAttempt };

/** Returns a `next` that adds a signal to each attempt. */
export function addingSignals(policy: Policy, next: Next): Next {
  return ({ [ATTEMPT]: attempt, ...op }: AttemptOp) => {
    if (!attempt) return next(op);
    const controller = new LinkedController();
    const given = policy.safely(() => checked(policy.withSignal!(op, controller.signal)));
    if (!given) return next(op);
    attempt.abort = () => controller.abort();
    if (isFunction(given)) return withStep(policy, attempt, controller, given, next(op));
    const args = given as unknown[];
    const replaced = signalsIn(op.args, args);
    if (!replaced.length) return next({ ...op, args });
    controller.follow(replaced);
    return watch({ ...op, args }, next, unlinkAtEnd(controller));
  };
}

function checked(given: unknown): unknown {
  if (given === undefined || Array.isArray(given) || isFunction(given)) return given;
  throw new TypeError('"withSignal" must return the arguments, a step for a builder, or nothing.');
}

function unlinkAtEnd(controller: LinkedController): Watcher {
  return {
    onValue(value, goesOn) {
      // Such an object may go on using the signal, as a page does to fetch the next one.
      if (!goesOn && isObject(value) && !isPlainData(value)) controller.followWeakly(value);
    },
    onEnd: () => controller.release(),
  };
}

/** Takes the step that adds the signal, and returns the builder to go on with. */
function withStep(
  policy: Policy,
  attempt: MemberAttempt,
  controller: LinkedController,
  step: (builder: object) => unknown,
  result: unknown,
): unknown {
  // A plugin further in may have answered or refused with a promise.
  if (!isObject(result) || isPromise(result)) return result;
  // The array keeps `safely` from subscribing to a query, which would run it.
  const take = (builder: object): unknown => policy.safely(() => [step(builder)])?.[0];
  const stepped = take(result);
  const builder = isObject(stepped) ? stepped : result;
  attempt.beforeRun = (args) => {
    const signals = signalsIn(args);
    if (!signals.length) return;
    // The builder keeps only one signal, so ours must follow the caller's and come last. It may be run many times.
    controller.follow(signals);
    controller.followWeakly(builder);
    take(builder);
  };
  return builder;
}
