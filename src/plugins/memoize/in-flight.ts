// Concurrent callers share one run of a method, but each has a wait of its own, which its
// AbortSignal ends. So the method gets a signal that aborts only when nobody is left waiting.

import { watch, type CallOp } from '../../contract.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isPlain,
  namesAndSymbols,
  ownKeys,
  type Members,
} from '../../base/reflect.js';

export type Signals = readonly AbortSignal[];

export function isSignal(value: unknown): value is AbortSignal {
  return typeof value === 'object' && (value as Members)?.[Symbol.toStringTag] === 'AbortSignal';
}

/** The signals among the arguments and their options. It runs no getter. */
export function signalsIn(args: readonly unknown[]): Signals {
  const signals: AbortSignal[] = [];
  for (const arg of args) {
    for (const one of isPlain(arg) ? optionsOf(arg) : [arg]) if (isSignal(one)) signals.push(one);
  }
  return signals;
}

function optionsOf(arg: object): unknown[] {
  return namesAndSymbols(arg).map((key) => getOwnPropertyDescriptor(arg, key)!.value as unknown);
}

export function throwIfAborted(signals: Signals): void {
  for (const signal of signals) signal.throwIfAborted();
}

/** Settles as `work` does, unless a signal aborts first. */
export function untilAborted<T>(signals: Signals, work: PromiseLike<T>): PromiseLike<T> {
  if (signals.length === 0) return work;
  let stop: () => void;
  return new Promise<T>((resolve, reject) => {
    stop = onAbort(signals, reject);
    work.then(resolve, reject);
  }).finally(() => stop());
}

/** One run of a method, and the count of those who want it. */
export class InFlightCall {
  /** Told when all of them have aborted. What the run then gives may be partial. */
  onAbandon: (() => void) | undefined;
  isAbandoned = false;
  #controller: AbortController | undefined;
  #callers = 0;

  /** Makes the call for the first caller, who can abort it to its end, as when it gives a stream. */
  lead(op: CallOp, next: (op: CallOp) => unknown, signals: Signals): unknown {
    const leave = this.join(signals);
    if (signals.length === 0) return next(op);
    const { signal } = (this.#controller = new AbortController());
    const args = op.args.map((arg) => withSignal(arg, signal));
    return watch({ ...op, args }, next, { onEnd: leave });
  }

  /** Counts a caller in, until it aborts or the function that this gives is called. */
  join(signals: Signals): () => void {
    this.#callers++;
    let isIn = true;
    const leave = (): void => {
      if (isIn) this.#callers--;
      isIn = false;
      stop();
    };
    const stop = onAbort(signals, (reason) => {
      leave();
      if (this.#callers > 0) return;
      this.isAbandoned = true;
      this.onAbandon?.();
      this.#controller?.abort(reason);
    });
    return leave;
  }
}

function onAbort(signals: Signals, hear: (reason: unknown) => void): () => void {
  const listener = (): void => hear(signals.find(({ aborted }) => aborted)?.reason);
  for (const signal of signals) signal.addEventListener('abort', listener, { once: true });
  return () => signals.forEach((signal) => signal.removeEventListener('abort', listener));
}

function withSignal(arg: unknown, signal: AbortSignal): unknown {
  if (isSignal(arg)) return signal;
  if (!isPlain(arg) || !optionsOf(arg).some(isSignal)) return arg;
  const options = Object.getOwnPropertyDescriptors(arg);
  for (const key of ownKeys(options)) {
    const option = options[key as string]!;
    if (isSignal(option.value)) option.value = signal;
  }
  return Object.create(getPrototypeOf(arg), options);
}
