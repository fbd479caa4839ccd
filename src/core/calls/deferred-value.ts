import { getOrCreate } from '../../base/bounded.js';
import { DelegateError, quote } from '../../base/errors.js';
import {
  apply,
  getPrototypeOf,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { isThenable, promiseLibraryOf } from '../../compat/promises.js';
import { ArgumentSnapshot } from './argument-snapshot.js';
import type { DeferredCall } from './defer.js';
import type { OutcomeListener, Subject } from './subject.js';

/** Something that the caller does to a result, and that can be done to another attempt's result too. */
export type Step = ((value: unknown) => unknown) & {
  readonly key?: Key;
  readonly snapshot?: ArgumentSnapshot;
};

const callMethod = (value: unknown, key: Key, args: unknown[]): unknown =>
  (value as Record<Key, Callable>)[key]!(...args);

/** What `then`, `catch` and `finally` read as. `call` knows them by their keys. */
const SUBSCRIBE: Callable = () => {};

/** For each prototype, an object that inherits from it, so that no deferred value looks like a plain promise. */
const subPrototypes = /* @__PURE__ */ new WeakMap<object, object>();

/** A promise or a query that may not exist yet. While it does not, each member is taken for a method. */
export class DeferredValue implements Subject {
  readonly isFixed = false;
  readonly prototype: object;
  readonly #call: DeferredCall;
  /** Which value of each attempt it stands for. */
  readonly #index: number;
  readonly #isAwaitable: boolean;

  constructor(call: DeferredCall, index: number, like?: object) {
    this.#call = call;
    this.#index = index;
    const { object } = this;
    const model = object ?? like;
    const base = model ? (getPrototypeOf(model) ?? Object.prototype) : Promise.prototype;
    this.prototype = getOrCreate(subPrototypes, base, () => Object.create(base) as object);
    this.#isAwaitable = !object || isThenable(object);
  }

  get object(): object | undefined {
    return this.#call.objectAt(this.#index);
  }

  read(key: Key): unknown {
    if (this.#subscribes(key)) return SUBSCRIBE;
    if (isProbe(key)) return ((this.object ?? this.prototype) as Members)[key];
    this.#call.ask('member');
    const { object } = this;
    if (!object) return new Proxy(() => {}, { set: () => refuseWrite(key) });
    const value = (object as Members)[key];
    // A getter that returns its own query, as `not` does in knex, is a step that other attempts need too.
    if (value === object)
      this.#call.take(
        this.#index,
        (real) => (real === object ? real : (real as Members)[key]),
        this,
      );
    return value;
  }

  write(key: Key, value: unknown): boolean {
    this.#call.ask('member');
    this.#call.take(this.#index, (real) => void ((real as Members)[key] = value), this);
    return true;
  }

  call(key: Key, fn: Callable, args: unknown[]): unknown {
    if (key === 'catch' && args.length > 1 && this.#isAwaitable) return this.#catchSome(args);
    if (this.#subscribes(key)) return callMethod(this.#call.outcomeOf(this.#index), key, args);
    if (key === Symbol.asyncIterator) return this.#iterate();
    if (isProbe(key) && !this.object) return apply(fn, this.prototype, args);
    const snapshot = new ArgumentSnapshot(args);
    let isLate = false;
    const step: Step = (real) =>
      isLate ? snapshot.replay((old) => callMethod(real, key, old)) : callMethod(real, key, args);
    const result = this.#call.take(this.#index, Object.assign(step, { key, snapshot }), this);
    isLate = true;
    return result;
  }

  onUnawaitedOutcome(listener: OutcomeListener): void {
    this.#call.onUnawaitedOutcome(this.#index, listener);
  }

  #subscribes(key: Key): boolean {
    return this.#isAwaitable && (key === 'then' || key === 'catch' || key === 'finally');
  }

  /** Only a promise library knows what its `catch(ErrorClass, handler)` means. */
  #catchSome(args: unknown[]): Promise<unknown> {
    return this.#call.outcomeOf(this.#index).catch((error: Error) => {
      const Library = promiseLibraryOf(this.#call.objectAt(0));
      if (!Library) throw error;
      return callMethod(Library.reject(error), 'catch', args);
    });
  }

  /** Until its first item has arrived, another attempt can still take the place of the iterator. */
  #iterate(): unknown {
    const start: Step = (real) => callMethod(real, Symbol.asyncIterator, []);
    if (this.#call.hasWinner && this.object) return this.#call.take(this.#index, start, this);
    return deferredIterator(this.#call, this.#call.record(this.#index, start));
  }
}

/** Stands for the iterator that is value `index` of each attempt. Its first read is the attempt's outcome. */
export function deferredIterator(call: DeferredCall, index: number): object {
  const take = (step: Step): Promise<unknown> => Promise.resolve(call.take(index, step, iterator));
  const iterator: object = {
    next: (...args: unknown[]) => take((real) => callMethod(real, 'next', args)),
    return: (value: unknown) =>
      take(
        (real) =>
          (real as AsyncIterator<unknown>).return?.(value) ??
          Promise.resolve({ done: true, value }),
      ),
    throw: (error: Error) =>
      take((real) => (real as AsyncIterator<unknown>).throw?.(error) ?? Promise.reject(error)),
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}

/** Whether code looks for this member on any object, so that it must not pass for a method of the result. */
function isProbe(key: Key): boolean {
  if (typeof key === 'symbol') return key !== Symbol.asyncIterator;
  return key in Object.prototype || key === 'toJSON';
}

/** The member was taken for a method, so what is written into it would never reach the real result. */
function refuseWrite(key: Key): never {
  throw new DelegateError(
    'NO_TARGET',
    `Cannot write into ${quote(key)}: the call is still waiting, and has no result yet. Set it through a method of the result.`,
  );
}
