// An async iterator shows its end only to whoever calls it. So while a call waits for one, its methods are
// patched with own properties that are not enumerable. The patches are removed at the end.

import { dataValue, isFunction, isObject, type Callable, type Key } from '../../base/reflect.js';
import { replaceMethod, type Around } from '../../base/replace-method.js';
import {
  CLOSE_METHODS,
  EMIT_METHODS,
  isLastItem,
  ITERATOR_FACTORIES,
  readErrors,
  signalsOf,
} from '../../compat/iterables.js';
import { isThenable } from '../../compat/promises.js';
import { onAbort } from '../../compat/signals.js';
import { weakRef, type WeakReference } from '../../compat/weak.js';
import type { CallState, End } from '../wrapper/call-state.js';
import { DONE, failure, worseOf } from './end.js';
import { methodsOf, patchableIterator } from './frozen.js';

const STEPS = ['next', 'throw', 'return'] as const;

/** Returns false if the end cannot be seen. */
export function watchIterable(
  value: object,
  onEnd: (end: End) => void,
  state?: CallState,
): boolean {
  const iterable = methodsOf(value);
  if (!Object.isExtensible(iterable)) return false;
  new Iteration(value, onEnd, state).start(iterable);
  return true;
}

/** Watches one iterable. Its iterators refer to it, so the iterable is not dropped while one is in use. */
class Iteration {
  readonly #iterable: object;
  readonly #onEnd: (end: End) => void;
  readonly #state: CallState | undefined;
  readonly #undo: (() => void)[] = [];
  readonly #patched = new WeakSet<object>();
  /** The iterators that have been stepped and are not done. */
  readonly #running = new Set<object>();
  /** How many of their steps have not settled. */
  #steps = 0;
  #isStopped = false;
  #isOver = false;
  #end = DONE;

  constructor(iterable: object, onEnd: (end: End) => void, state?: CallState) {
    this.#iterable = iterable;
    this.#onEnd = onEnd;
    this.#state = state;
  }

  start(iterable: object): void {
    if (isFunction(dataValue(iterable, 'next'))) this.#patchSteps(iterable);
    for (const key of ITERATOR_FACTORIES)
      this.#patch(iterable, key, (run) => this.#watchIterator(this.#inContext(run)));
    for (const key of [...CLOSE_METHODS, ...(this.#state?.consumers ?? [])])
      this.#patch(iterable, key, (run) => this.#step(iterable, run, 'return'));
    // An SDK's stream can also end with nobody iterating: it is read through events, or aborted.
    if (this.#listenToEvents(iterable)) return;
    for (const signal of signalsOf(iterable)) {
      if (signal.aborted) return this.stop(DONE);
      this.#undo.push(stopAtAbort(signal, weakRef(this)));
    }
  }

  /** The work has been stopped from outside. A step that is under way may still report why. */
  stop(end: End): void {
    this.#isStopped = true;
    this.#endIfIdle(end);
  }

  #endIfIdle(end: End): void {
    this.#end = worseOf(this.#end, end);
    const isOpen = this.#isStopped ? this.#steps > 0 : this.#running.size > 0;
    if (isOpen || this.#isOver) return;
    this.#isOver = true;
    for (const restore of this.#undo.splice(0).reverse()) restore();
    this.#onEnd(this.#end);
  }

  /** A generator's body runs only at its steps, and is still the work of its call. */
  #inContext(run: () => unknown): unknown {
    const within = this.#state?.within;
    return within ? within(run) : run();
  }

  #watchIterator(made: unknown): unknown {
    if (this.#isOver || !isObject(made) || !('next' in made)) return made;
    const passed = patchableIterator(made);
    const iterator = methodsOf(made);
    this.#patchSteps(iterator);
    // A loop that is left early calls `return` only if there is one.
    if (!('return' in iterator)) {
      const leave: Callable = (value) => Promise.resolve({ done: true, value });
      this.#patch(iterator, 'return', (run) => this.#step(iterator, run, 'return'), leave);
    }
    return passed;
  }

  #patchSteps(iterator: object): void {
    if (this.#patched.has(iterator)) return;
    this.#patched.add(iterator);
    for (const key of STEPS) this.#patch(iterator, key, (run) => this.#step(iterator, run, key));
  }

  #step(iterator: object, run: () => unknown, step: (typeof STEPS)[number]): unknown {
    if (this.#isOver) return run();
    this.#running.add(iterator);
    this.#steps++;
    const settle = (end: End | undefined): void => {
      this.#steps--;
      // A loop over a cursor also calls the cursor's own `next()`, which may never report an end.
      if (end) for (const one of [iterator, methodsOf(this.#iterable)]) this.#running.delete(one);
      if (end || this.#isStopped) this.#endIfIdle(end ?? DONE);
    };
    const onItem = (item: unknown): unknown => {
      settle(step === 'return' || isLastItem(item) ? DONE : undefined);
      return item;
    };
    const onError = (error: unknown): never => {
      if (step === 'next' && isObject(error)) readErrors.add(error);
      settle(failure(error));
      throw error;
    };
    let result: unknown;
    try {
      result = this.#inContext(run);
    } catch (error) {
      onError(error);
    }
    return isThenable(result) ? result.then(onItem, onError) : onItem(result);
  }

  #listenToEvents(emitter: object): boolean {
    const [on, off] = [dataValue(emitter, 'on'), dataValue(emitter, 'off')];
    if (!isFunction(on) || !isFunction(off)) return false;
    // A listener for 'error' would keep an unhandled error from being thrown.
    for (const key of EMIT_METHODS) {
      this.#patch(emitter, key, (run, [event, error]) => {
        if (event === 'error') this.stop(failure(error));
        return run();
      });
    }
    const listener = (): void => this.stop(DONE);
    for (const event of ['end', 'close']) {
      this.#undo.push(() => off.call(emitter, event, listener));
      if (!this.#isOver) on.call(emitter, event, listener);
    }
    return true;
  }

  #patch(object: object, key: Key, around: Around, fallback?: Callable): void {
    this.#undo.push(replaceMethod(object, key, around, fallback));
  }
}

/** The open connection refers to the signal, which must not keep the stream from being dropped. */
function stopAtAbort(signal: AbortSignal, iteration: WeakReference<Iteration>): () => void {
  return onAbort(signal, () => iteration.deref()?.stop(DONE));
}
