// An async iterator shows its end only to whoever calls it. So while a call waits for one, its
// methods are laid over with own properties that are not enumerable, and these go again at the end.

import {
  apply,
  getOwnPropertyDescriptor,
  isFunction,
  isObject,
  ownKeys,
  type Callable,
  type Key,
  type Members,
} from '../base/reflect.js';
import { plainDelegate } from '../proxy/handler.js';
import { Slot } from '../target/slot.js';
import { layerOf } from '../wrapper/layer.js';
import type { CallRecord, End } from '../wrapper/record.js';
import { DONE, failure, worseOf } from './end.js';
import { dataOf } from './ongoing.js';
import type { Work } from './work.js';

/** The helpers of an SDK's stream, such as `tee()`, may start from `iterator()`. */
const STARTERS: readonly Key[] = [Symbol.asyncIterator, 'iterator'];

/** A frozen iterator can take no methods, so its caller gets a delegate of it that can. */
export function unfrozen(value: object): object {
  if (Object.isExtensible(value)) return value;
  const layer = plainDelegate(new Slot(value));
  const members = {};
  for (const key of [...STARTERS, 'next', 'return', 'throw']) {
    const method = dataOf(value, key);
    if (!isFunction(method)) continue;
    const onValue: Callable = (...args) => {
      const result = apply(method, value, args);
      return result === value ? layer.self : result;
    };
    Object.defineProperty(members, key, { value: onValue, configurable: true, writable: true });
  }
  layer.extension = { members };
  layer.adopt(layer.rules.with({ extended: true }));
  return layer.self;
}

export function watchIterable(given: object, work: Work, record?: CallRecord): boolean {
  const value = layerOf(given)?.extension?.members ?? given;
  if (!Object.isExtensible(value)) return false;
  const undo: (() => void)[] = [];
  const running = new Set<object>();
  let outcome = DONE;

  function end(how: End, iterator?: object): void {
    outcome = worseOf(outcome, how);
    running.delete(iterator!);
    if (running.size) return;
    for (const restore of undo.splice(0)) restore();
    work.end(outcome);
  }

  /** `around` holds the iterable, which is thus not dropped while one of its iterators is in use. */
  function layOver(
    object: object,
    key: Key,
    around: (run: () => unknown) => unknown,
    absent?: Callable,
  ): void {
    const method = dataOf(object, key) ?? absent;
    if (!isFunction(method)) return;
    const own = getOwnPropertyDescriptor(object, key);
    function watched(this: unknown, ...args: unknown[]): unknown {
      const run = (): unknown => apply(method as Callable, this, args);
      return around(() => (given && record?.within ? record.within(run) : run()));
    }
    const descriptor = own
      ? { value: watched }
      : { value: watched, configurable: true, writable: true };
    if (!Reflect.defineProperty(object, key, descriptor)) return;
    undo.push(() => {
      if ((object as Members)[key] !== watched) return;
      if (own) Reflect.defineProperty(object, key, own);
      else Reflect.deleteProperty(object, key);
    });
  }

  const seen = new WeakSet<object>();
  function watchIterator(iterator: object): void {
    if (seen.has(iterator)) return;
    seen.add(iterator);
    const step = (isLast: boolean) => async (run: () => unknown) => {
      if (!work.isOver) running.add(iterator);
      try {
        const item = (await run()) as IteratorResult<unknown> | undefined;
        if (isLast || item?.done) end(DONE, iterator);
        return item;
      } catch (error) {
        end(failure(error), iterator);
        throw error;
      }
    };
    layOver(iterator, 'next', step(false));
    layOver(iterator, 'throw', step(false));
    // A loop that is left early calls `return` only if there is one.
    layOver(iterator, 'return', step(true), (value) => ({ done: true, value }));
  }

  if (isFunction(dataOf(value, 'next'))) watchIterator(value);
  for (const key of STARTERS) {
    layOver(value, key, (run) => {
      const made = run();
      if (made === given || !isObject(made) || !('next' in made)) return made;
      const iterator = unfrozen(made);
      watchIterator(layerOf(iterator)?.extension?.members ?? iterator);
      return iterator;
    });
  }
  undo.push(...otherEnds(value, (how) => end(how)));
  return true;
}

/**
 * An SDK's stream can also end with nobody iterating: its controller aborts it, or it is read through
 * its events. It gives the functions that stop listening for those.
 */
function otherEnds(value: object, end: (how: End) => void): (() => void)[] {
  const stops: (() => void)[] = [];
  const [on, off] = [dataOf(value, 'on'), dataOf(value, 'off')];
  if (isFunction(on) && isFunction(off)) {
    const onEnd = (): void =>
      end((value as Members).errored === true ? failure(new Error('The stream failed.')) : DONE);
    for (const event of ['end', 'close']) {
      on.call(value, event, onEnd);
      stops.push(() => off.call(value, event, onEnd));
    }
    return stops;
  }
  const onAbort = (): void => end(DONE);
  for (const key of ownKeys(value)) {
    const controller = dataOf(value, key);
    if (!(controller instanceof AbortController)) continue;
    controller.signal.addEventListener('abort', onAbort);
    stops.push(() => controller.signal.removeEventListener('abort', onAbort));
  }
  return stops;
}
