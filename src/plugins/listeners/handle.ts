// Some emitters answer `on` with the way to undo it. That is tied to one target, so the caller gets
// one that follows the listener.

import { isPromise } from '../../compat/promises.js';
import { isFunction, isObject, type Callable, type Members } from '../../base/reflect.js';
import { BY_EVENT, methodAmong } from './request.js';

const UNDOERS = ['unsubscribe', 'remove', 'dispose', 'off'];

/** What undoes a call, if its result is an unsubscribe function or an object that has one. */
export function undoOf(result: unknown, listener: unknown): (() => unknown) | undefined {
  // A fluent method gives an emitter back, whose `off` or `remove` means something else.
  if (!isObject(result) || result === listener || methodAmong(result, BY_EVENT.adders)) return;
  if (isFunction(result)) return result.length ? undefined : result;
  const name = methodAmong(result, UNDOERS);
  return name ? ((result as Members)[name] as Callable).bind(result) : undefined;
}

/** What the caller gets in place of such a result. */
export function handleLike(result: object, undo: () => void): object {
  if (isFunction(result)) return withUndo(() => undo(), result, result, undo);
  const name = methodAmong(result, UNDOERS)!;
  return Reflect.set(result, name, undo) ? result : { ...result, [name]: undo };
}

/** What the caller gets in place of the promise of an event, as emittery's `once` gives. */
export function promiseLike(result: object, promise: Promise<unknown>, undo: () => void): object {
  return withUndo(promise, result, (result as Members)[methodAmong(result, UNDOERS)!], undo);
}

export function isEventPromise(method: string, result: unknown): result is Promise<unknown> {
  return method === 'once' && isPromise(result) && !!methodAmong(result, UNDOERS);
}

/** Copies the members of a result. Those that would undo the call on one target now follow it. */
function withUndo(copy: object, result: object, original: unknown, undo: () => void): object {
  for (const [key, value] of Object.entries(result)) {
    (copy as Members)[key] = value === original ? undo : value;
  }
  return Symbol.dispose in result ? Object.assign(copy, { [Symbol.dispose]: undo }) : copy;
}
