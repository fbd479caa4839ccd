// Concurrent callers share one run of a method, in memory and with a store alike. Each caller's
// AbortSignal ends only its own wait, so the method gets a signal that aborts once all callers have.

import {
  getPrototypeOf,
  isFunction,
  isPlain,
  namesAndSymbols,
  ownDataValue,
  ownKeys,
  type Key,
} from '../../base/reflect.js';
import { newAbortController } from '../../compat/globals.js';
import { abortReason, isAbortSignal, onAbort } from '../../compat/signals.js';
import { Finalizer } from '../../compat/weak.js';
import { isProlonged, observe, transform, watch, type CallOp, type Op } from '../../contract.js';
import { dataOfEnvelope, type ResultPolicy } from './results.js';

export type Signals = readonly AbortSignal[];

export const NO_SIGNALS: Signals = [];

/** The signals among the arguments and their options. No getter runs. */
export function signalArguments(args: readonly unknown[]): Signals {
  const signals: AbortSignal[] = [];
  for (const arg of args) {
    if (isAbortSignal(arg)) signals.push(arg);
    else if (isPlain(arg))
      for (const one of optionValuesOf(arg)) if (isAbortSignal(one)) signals.push(one);
  }
  return signals;
}

function optionValuesOf(arg: object): unknown[] {
  return namesAndSymbols(arg).map((key) => ownDataValue(arg, key));
}

export function throwIfAborted(signals: Signals): void {
  for (const signal of signals) if (signal.aborted) throw abortReason(signal);
}

/** Settles as `work` does, unless a signal aborts first. */
export function untilAborted<T>(signals: Signals, work: PromiseLike<T>): PromiseLike<T> {
  if (signals.length === 0) return work;
  let stop: () => void;
  return new Promise<T>((resolve, reject) => {
    stop = onAnyAbort(signals, reject);
    work.then(resolve, reject);
  }).finally(() => stop());
}

const releaseWhenCollected = /* @__PURE__ */ new Finalizer<() => void>((release) => release());

/** One run of a method, and the callers that wait for it. */
export class InFlightCall {
  /** Is called when all callers have aborted. The run's result may then be partial. */
  onAbandon: (() => void) | undefined;
  isAbandoned = false;
  readonly #results: ResultPolicy;
  #controller: AbortController | undefined;
  #callers = 0;
  /** Whether a plugin further in has tied the call's end to a handle or a callback. */
  #isProlonged = false;

  constructor(results: ResultPolicy) {
    this.#results = results;
  }

  /** Makes the call for the first caller. */
  start(op: CallOp, next: (op: CallOp) => unknown, signals: Signals): unknown {
    if (signals.length === 0) return (this.#callers++, next(op));
    const { signal } = (this.#controller = newAbortController('Leave the member out of "match".'));
    const leave = this.addCaller(signals);
    // Nothing shows when these are done with, so the caller can abort for as long as they are in use.
    let open: readonly object[] = [];
    const onValue = (value: unknown, goesOn: boolean): void => {
      if (goesOn) return;
      const callback = value === undefined && op.args.at(-1);
      open = isFunction(callback) ? [callback] : this.#results.singleUsePartsOf(value);
    };
    const onEnd = (): void => whenCollected(open, leave);
    const args = op.args.map((arg) => replaceSignal(arg, signal));
    return watch({ ...op, args }, next, { onValue, onEnd });
  }

  /** Counts a caller until it aborts, or until the returned function is called. */
  addCaller(signals: Signals): () => void {
    this.#callers++;
    let isWaiting = true;
    const leave = (): void => {
      if (isWaiting) this.#callers--;
      isWaiting = false;
      stop();
    };
    const stop = onAnyAbort(signals, (reason) => {
      leave();
      if (this.#callers > 0) return;
      this.isAbandoned = true;
      this.onAbandon?.();
      this.#controller?.abort(reason);
    });
    return leave;
  }

  /** Whether the value of the run may be cached. `op` is the first caller's. */
  isCacheable(op: Op, value: unknown): boolean {
    this.#isProlonged = isProlonged(op);
    return !this.isAbandoned && this.#isShareable(value) && !this.#results.isError(value);
  }

  /** A later caller's wait for `result`. If only one caller can use its value, `ownCall` is made. */
  join(result: unknown, signals: Signals, ownCall: () => unknown): unknown {
    const leave = this.addCaller(signals);
    return transform(
      observe(result, leave, leave),
      (value) => (this.#isShareable(value) ? value : ownCall()),
      undefined,
      (value, helper) =>
        this.#isShareable(dataOfEnvelope(value))
          ? value
          : (ownCall() as Record<Key, () => unknown>)[helper!]!(),
    );
  }

  #isShareable(value: unknown): boolean {
    return !this.#isProlonged && this.#results.isShareable(value);
  }
}

/** Calls `callback` once all of the objects have been garbage-collected, or at once if there are none. */
function whenCollected(objects: readonly object[], callback: () => void): void {
  let left = objects.length;
  if (left === 0) callback();
  for (const object of objects)
    releaseWhenCollected.register(object, () => void (--left || callback()));
}

function onAnyAbort(signals: Signals, callback: (reason: unknown) => void): () => void {
  const stops = signals.map((signal) => onAbort(signal, callback));
  return () => stops.forEach((stop) => stop());
}

/** An argument with `signal` in place of the signal that it is, or has as an option. */
function replaceSignal(arg: unknown, signal: AbortSignal): unknown {
  if (isAbortSignal(arg)) return signal;
  if (!isPlain(arg) || !optionValuesOf(arg).some(isAbortSignal)) return arg;
  const options = Object.getOwnPropertyDescriptors(arg);
  for (const key of ownKeys(options)) {
    const option = options[key as string]!;
    if (isAbortSignal(option.value)) option.value = signal;
  }
  return Object.create(getPrototypeOf(arg), options);
}
