import type { Layer } from './layer.js';
import { isObject, type Key } from '../base/reflect.js';

/** Whether a method, getter or setter gets the delegate as `this`, and not the target. */
export function runsOnSelf(layer: Layer, target: object, key: Key): boolean {
  if (layer.holder(target, key) !== target) return true;
  return !!layer.root.rules.settings.runsOnSelf?.(target, key, layer.root === layer);
}

/**
 * The `this` for a member that was used on `receiver`. Another receiver than the delegate is the
 * caller's choice (an heir, or `call`), and stands. With none, the member was detached.
 */
export function thisFor(layer: Layer, target: object, key: Key, receiver: unknown): unknown {
  const ours = receiver === layer.self || receiver == null || receiver === globalThis;
  if (!ours) return receiver;
  return runsOnSelf(layer, target, key) ? layer.self : target;
}

/** Node gives a timer's callback the timer as `this`, where a browser gives it the global object. */
export function isTimer(receiver: unknown): boolean {
  return isObject(receiver) && ('_onTimeout' in receiver || '_onImmediate' in receiver);
}
