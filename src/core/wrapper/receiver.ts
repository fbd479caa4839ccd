// What a method, getter or setter gets as `this`.

import { isObject, type Key } from '../../base/reflect.js';
import type { Op } from '../pipeline/plugin.js';
import { stayingAt } from './branches.js';
import { targetsOf, type Binding, type BoundOp } from './binding.js';

/** The `this` for a member that was used on the delegate: that, or the object behind it. */
export function thisAt(binding: Binding, key: Key): object {
  const { wrapper, object, target } = binding;
  if (wrapper.holder(object, key) !== object) return wrapper.self;
  const { takesDelegate } = wrapper.top.rules.settings;
  // What the real object lacks is a member that a wrapper in between has added.
  return takesDelegate?.(key in target ? target : object, key, wrapper.path === '')
    ? stayingAt(binding, true)
    : object;
}

/**
 * The `this` for a member that was used on `receiver`. Another receiver than the delegate is the
 * caller's choice (an heir, or `call`), and stands. With none, the member was detached.
 */
export function thisFor(binding: Binding, key: Key, receiver: unknown): unknown {
  const isOurs = receiver === binding.wrapper.self || receiver == null || receiver === globalThis;
  return isOurs ? thisAt(binding, key) : receiver;
}

/** Node gives a timer's callback the timer as `this`, where a browser gives it the global object. */
export function isTimer(receiver: unknown): boolean {
  return isObject(receiver) && ('_onTimeout' in receiver || '_onImmediate' in receiver);
}

/**
 * Whether the caller has chosen another `this` for a member than its target or a wrapper of that,
 * as with an heir or `call`. The operation then says nothing about the target's state.
 *
 * @example
 * if (isBorrowed(op)) return next(op);
 */
export function isBorrowed(op: Op): boolean {
  if (!('thisArg' in op) || op.key === undefined || op.thisArg === op.target) return false;
  const { thisArg, self, target } = op;
  const isOurs = thisArg === self || thisArg === (op as BoundOp).$binding?.object;
  return !isOurs && !targetsOf(thisArg).includes(target);
}
