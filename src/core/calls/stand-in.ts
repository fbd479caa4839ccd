import { AsGiven } from './as-given.js';
import { DelegateError, quote } from '../../base/errors.js';
import { isThenable, promiseLibraryOf } from '../../compat/promises.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFunction,
  ownKeys,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { shared } from '../../base/shared.js';
import { isDelegate } from '../wrapper/control.js';

/** Something that the caller does to a result, and that can be done to another one as well. */
export type Use = ((value: unknown) => unknown) & { readonly given?: AsGiven };

/** Keeps what is done to the stand-ins of one call. Each stands for one value, known by its index. */
export interface Script {
  /** The caller is about to use a member other than `then`. */
  ask(how: 'member'): void;
  /** The real value of the newest attempt, if there is one. */
  sample(index: number): object | undefined;
  /** Does something to a value, now or later. For an iterator it may give the new value's index. */
  use(index: number, use: Use, standIn: object, isIterator?: boolean): unknown;
  outcomeOf(index: number): Promise<unknown>;
}

/** Hears of an outcome that comes with nobody subscribed. */
export type Tap = (outcome: Promise<unknown>) => void;

/** The taps of each stand-in. */
export const taps: WeakMap<object, Tap[]> = shared('taps', new WeakMap());

const calling =
  (key: Key, args: unknown[]): Use =>
  (value) =>
    (value as Record<Key, Callable>)[key]!(...args);

/** What code looks for on any object, and what must thus not pass for a method of the result. */
function isProbe(key: Key): boolean {
  if (typeof key === 'symbol') return key !== Symbol.asyncIterator;
  return key in Object.prototype || key === 'toJSON';
}

/** Stands for a promise or a query that may not exist yet. While it does not, each member is a method. */
export function standInFor(script: Script, index: number, like?: object): object {
  // The extra link keeps it from passing for a bare promise, which would lose the other members.
  const prototype = like ? getPrototypeOf(like) : Promise.prototype;
  const likeness = Object.create(Object.create(prototype) as object) as Members;
  const isAwaitable = !like || isThenable(like) || !script.sample(index);
  const standIn: object = new Proxy(likeness, {
    get(_, key) {
      if (isAwaitable && (key === 'then' || key === 'catch' || key === 'finally')) {
        return (...args: unknown[]) =>
          key === 'catch' && args.length > 1
            ? catchSome(script, index, args)
            : calling(key, args)(script.outcomeOf(index));
      }
      if (isProbe(key) && !script.sample(index)) return likeness[key];
      if (!isProbe(key)) script.ask('member');
      const sample = script.sample(index) as Members | undefined;
      if (sample && (!isFunction(sample[key]) || key === 'constructor')) return sample[key];
      if (key === Symbol.asyncIterator) return () => iteratorOf(script, index, standIn);
      const step = (...args: unknown[]): unknown => takeStep(script, index, standIn, key, args);
      return sample ? step : new Proxy(step, { set: () => refuseWrite(key) });
    },
    set(_, key, value) {
      script.ask('member');
      script.use(index, (real) => void ((real as Members)[key] = value), standIn);
      return true;
    },
    has: (_, key) => key in (script.sample(index) ?? likeness),
    ownKeys: () => ownKeys(script.sample(index) ?? likeness),
    getOwnPropertyDescriptor(_, key) {
      const found = getOwnPropertyDescriptor(script.sample(index) ?? likeness, key);
      // The engine lets a Proxy report nothing as fixed that its own target lacks.
      return found && { ...found, configurable: true };
    },
  });
  return standIn;
}

function takeStep(
  script: Script,
  index: number,
  standIn: object,
  key: Key,
  args: unknown[],
): unknown {
  const given = new AsGiven(args, isDelegate);
  let isLate = false;
  const use: Use = (real) =>
    isLate ? given.replay((earlier) => calling(key, earlier)(real)) : calling(key, args)(real);
  const result = script.use(index, Object.assign(use, { given }), standIn);
  isLate = true;
  return result;
}

/** The member was taken for a method, so what is written into it would never reach the real result. */
function refuseWrite(key: Key): never {
  throw new DelegateError(
    'NO_TARGET',
    `Cannot write into ${quote(key)}: the call is still waiting, and has no result yet. Set it through a method of the result.`,
  );
}

/** Only a promise library knows what its `catch(ErrorClass, handler)` means. */
function catchSome(script: Script, index: number, args: unknown[]): Promise<unknown> {
  return script.outcomeOf(index).catch((error: Error) => {
    const Library = promiseLibraryOf(script.sample(0));
    if (!Library) throw error;
    return calling('catch', args)(Library.reject(error));
  });
}

/** Until its first item has come, another attempt can still take the place of the iterator. */
function iteratorOf(script: Script, from: number, standIn: object): unknown {
  const index = script.use(from, calling(Symbol.asyncIterator, []), standIn, true);
  if (typeof index !== 'number') return index;
  const step = (use: Use): Promise<unknown> => Promise.resolve(script.use(index, use, iterator));
  const iterator: object = {
    next: (...args: unknown[]) => step(calling('next', args)),
    return: (value: unknown) =>
      step(
        (real) =>
          (real as AsyncIterator<unknown>).return?.(value) ??
          Promise.resolve({ done: true, value }),
      ),
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}
