// Some emitters return a handle from `on`, which unsubscribes. It works on one target only, so the
// caller gets a replacement that removes the listener from whichever target has it.
//
// For: emittery, which returns a function; and objects with one of the methods below.
// Breaks when: `on` returns a function without parameters that does something else.

import { isPromise } from '../promises.js';
import { isFunction, isObject, type Callable, type Members } from '../../base/reflect.js';
import { BY_EVENT, findMethod } from './methods.js';

const UNSUBSCRIBE_METHODS = ['unsubscribe', 'remove', 'dispose', 'off'];

/** The unsubscribe function in the result of `on`: the result itself, or one of its methods. */
export function undoOf(result: unknown, listener: unknown): (() => unknown) | undefined {
  // A fluent method returns an emitter, whose `off` or `remove` means something else.
  if (!isObject(result) || result === listener || findMethod(result, BY_EVENT.adders)) return;
  if (isFunction(result)) return result.length ? undefined : result;
  const name = findMethod(result, UNSUBSCRIBE_METHODS);
  return name ? ((result as Members)[name] as Callable).bind(result) : undefined;
}

/** A handle of the same form as `result`, which calls `undo`. */
export function handleLike(result: object, undo: () => void): object {
  if (isFunction(result)) return withUndo(() => undo(), result, result, undo);
  const name = findMethod(result, UNSUBSCRIBE_METHODS)!;
  return Reflect.set(result, name, undo) ? result : { ...result, [name]: undo };
}

/** The same for the promise that emittery's `once` returns, which has an `off` method. */
export function promiseLike(result: object, promise: Promise<unknown>, undo: () => void): object {
  return withUndo(
    promise,
    result,
    (result as Members)[findMethod(result, UNSUBSCRIBE_METHODS)!],
    undo,
  );
}

export function isEventPromise(method: string, result: unknown): result is Promise<unknown> {
  return method === 'once' && isPromise(result) && !!findMethod(result, UNSUBSCRIBE_METHODS);
}

/** Copies the members of `result` to `copy`, with `undo` in place of the original unsubscribe function. */
function withUndo(copy: object, result: object, original: unknown, undo: () => void): object {
  for (const [key, value] of Object.entries(result)) {
    (copy as Members)[key] = value === original ? undo : value;
  }
  return Symbol.dispose in result ? Object.assign(copy, { [Symbol.dispose]: undo }) : copy;
}
