// What a method, getter or setter gets as `this`.

import type { Key } from '../../base/reflect.js';
import type { Op } from '../pipeline/plugin.js';
import { bindingOfOp, targetsOf, type Binding } from './binding.js';

/** The `this` for a member that was used on the delegate. A member that an option adds gets the delegate. */
export function thisAt(binding: Binding, key: Key): object {
  const { wrapper, object } = binding;
  if (wrapper.holder(object, key) !== object) return wrapper.self;
  return wrapper.top.config.hooks.thisArg?.(binding, key, object) ?? object;
}

/**
 * The `this` for a member that was used on `receiver`. A detached method, which has no receiver, runs
 * as if called on the delegate. Any other receiver, as in `p.f.call(other)`, is the caller's choice.
 */
export function thisFor(binding: Binding, key: Key, receiver: unknown): unknown {
  const isOwn = receiver === binding.wrapper.self || receiver == null || receiver === globalThis;
  return isOwn ? thisAt(binding, key) : receiver;
}

/**
 * Whether the caller has chosen a `this` that is neither the target nor a wrapper of it, as
 * `p.f.call(other)` and an object that inherits from `p` do. The operation then says nothing about the
 * target's state.
 *
 * @example
 * if (isBorrowed(op)) return next(op);
 */
export function isBorrowed(op: Op): boolean {
  if (!('thisArg' in op) || op.key === undefined || op.thisArg === op.target) return false;
  const { thisArg, self, target } = op;
  const isOwn = thisArg === self || thisArg === bindingOfOp(op)?.object;
  return !isOwn && !targetsOf(thisArg).includes(target);
}
