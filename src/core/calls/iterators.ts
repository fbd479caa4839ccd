// An async iterator shows its end only to whoever calls it. So while a call waits for one, its
// methods are laid over with own properties that are not enumerable, and these go again at the end.

import { isThenable } from '../../compat/promises.js';
import {
  apply,
  dataValue,
  getOwnPropertyDescriptor,
  isFunction,
  isObject,
  ownKeys,
  type Callable,
  type Key,
} from '../../base/reflect.js';
import type { CallState, End } from '../wrapper/call-state.js';
import { DONE, failure, worseOf, type OnEnd } from './end.js';
import { STARTERS, surfaceOf, unfrozen } from './unfrozen.js';

/** Stands in for a method, which `run` runs. */
type Around = (run: () => unknown, args: unknown[]) => unknown;

/** Returns false if there is no end to wait for, or no way to see it. */
export function watchIterable(value: object, onEnd: OnEnd, record?: CallState): boolean {
  if (!Object.isExtensible(surfaceOf(value))) return false;
  new Iteration(value, onEnd, record).start();
  return true;
}

/** The watch on one iterable. Its iterators hold it, so the iterable is not dropped while one is in use. */
class Iteration {
  readonly #iterable: object;
  readonly #onEnd: OnEnd;
  readonly #record: CallState | undefined;
  readonly #undo: (() => void)[] = [];
  readonly #watched = new WeakSet<object>();
  /** The iterators that have been stepped and are not done. */
  readonly #running = new Set<object>();
  /** How many of their steps have not settled. */
  #steps = 0;
  #isStopped = false;
  #isOver = false;
  #end = DONE;

  constructor(iterable: object, onEnd: OnEnd, record?: CallState) {
    this.#iterable = iterable;
    this.#onEnd = onEnd;
    this.#record = record;
  }

  start(): void {
    const surface = surfaceOf(this.#iterable);
    if (isFunction(dataValue(surface, 'next'))) this.#watchSteps(surface);
    for (const key of STARTERS) this.#layOver(surface, key, (run) => this.#adopt(this.#late(run)));
    for (const key of ['close', Symbol.asyncDispose]) {
      if (key) this.#layOver(surface, key, (run) => this.#step(surface, run, true));
    }
    // An SDK's stream can also end with nobody iterating: it is read through events, or aborted.
    if (!this.#watchEvents(surface)) this.#watchAborts(surface);
  }

  /** The work has stopped from outside. A step that is under way may yet tell why. */
  stop(end: End): void {
    this.#isStopped = true;
    this.#note(end);
  }

  #note(end: End): void {
    this.#end = worseOf(this.#end, end);
    const isOpen = this.#isStopped ? this.#steps > 0 : this.#running.size > 0;
    if (isOpen || this.#isOver) return;
    this.#isOver = true;
    for (const restore of this.#undo.splice(0).reverse()) restore();
    this.#onEnd(this.#end);
  }

  /** A generator's body runs only at its steps, and is still the work of its call. */
  #late(run: () => unknown): unknown {
    const within = this.#record?.within;
    return within ? within(run) : run();
  }

  #adopt(made: unknown): unknown {
    if (this.#isOver || !isObject(made) || !('next' in made)) return made;
    const iterator = unfrozen(made);
    const surface = surfaceOf(iterator);
    this.#watchSteps(surface);
    // A loop that is left early calls `return` only if there is one.
    if (!('return' in surface)) {
      const leave: Callable = (value) => Promise.resolve({ done: true, value });
      this.#layOver(surface, 'return', (run) => this.#step(surface, run, true), leave);
    }
    return iterator;
  }

  #watchSteps(iterator: object): void {
    if (this.#watched.has(iterator)) return;
    this.#watched.add(iterator);
    for (const key of ['next', 'throw', 'return']) {
      this.#layOver(iterator, key, (run) => this.#step(iterator, run, key === 'return'));
    }
  }

  #step(iterator: object, run: () => unknown, isLast: boolean): unknown {
    if (this.#isOver) return run();
    this.#running.add(iterator);
    this.#steps++;
    const settle = (end: End | undefined): void => {
      this.#steps--;
      // A loop over a cursor steps that too, by a `next()` which gives bare rows and never says `done`.
      if (end) for (const one of [iterator, surfaceOf(this.#iterable)]) this.#running.delete(one);
      if (end || this.#isStopped) this.#note(end ?? DONE);
    };
    const onItem = (item: unknown): unknown => {
      settle(isLast || isDone(item) ? DONE : undefined);
      return item;
    };
    const onError = (error: unknown): never => {
      settle(failure(error));
      throw error;
    };
    let result: unknown;
    try {
      result = this.#late(run);
    } catch (error) {
      onError(error);
    }
    return isThenable(result) ? result.then(onItem, onError) : onItem(result);
  }

  #watchEvents(emitter: object): boolean {
    const [on, off] = [dataValue(emitter, 'on'), dataValue(emitter, 'off')];
    if (!isFunction(on) || !isFunction(off)) return false;
    // A listener for 'error' would keep an unheard error from being thrown. SDKs emit by `_emit`.
    for (const key of ['emit', '_emit']) {
      this.#layOver(emitter, key, (run, [event, error]) => {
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

  #watchAborts(stream: object): void {
    for (const key of ownKeys(stream)) {
      const controller = dataValue(stream, key);
      if (!(controller instanceof AbortController)) continue;
      if (controller.signal.aborted) return this.stop(DONE);
      this.#undo.push(stopAtAbort(controller.signal, new WeakRef(this)));
    }
  }

  #layOver(object: object, key: Key, around: Around, fallback?: Callable): void {
    const method = dataValue(object, key) ?? fallback;
    if (!isFunction(method)) return;
    const own = getOwnPropertyDescriptor(object, key);
    const value: Callable = function (...args) {
      return around(() => apply(method, this, args), args);
    };
    const descriptor = own ? { value } : { value, configurable: true, writable: true };
    if (!Reflect.defineProperty(object, key, descriptor)) return;
    this.#undo.push(() => {
      if (dataValue(object, key) !== value) return;
      if (own) Reflect.defineProperty(object, key, own);
      else Reflect.deleteProperty(object, key);
    });
  }
}

/** The open connection holds the signal, which must not keep the stream from being dropped. */
function stopAtAbort(signal: AbortSignal, iteration: WeakRef<Iteration>): () => void {
  const listener = (): void => iteration.deref()?.stop(DONE);
  signal.addEventListener('abort', listener);
  return () => signal.removeEventListener('abort', listener);
}

/** The `next()` of a database cursor gives rows, and a row may have a column that is named `done`. */
function isDone(item: unknown): boolean {
  if (!isObject(item) || !(item as IteratorResult<unknown>).done) return false;
  return 'value' in item || Object.keys(item).length <= 1;
}
