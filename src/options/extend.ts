import { checkArgument, RECORD } from '../base/checks.js';
import { DelegateError, quote } from '../base/errors.js';
import { ProxyWrapper } from '../core/proxy/proxy-wrapper.js';
import type { Extension, Wrapper } from '../core/wrapper/wrapper.js';
import type { CallOp, GetOp } from '../core/pipeline/plugin.js';
import { getPrototypeOf, isFunction, isIndex, ownKeys } from '../base/reflect.js';
import { NO_RULES, Rules } from '../core/wrapper/config.js';
import { stayingAt } from '../core/wrapper/branches.js';
import { bindingOf } from '../core/wrapper/binding.js';
import { isBorrowed } from '../core/wrapper/receiver.js';
import type { AnyOptions } from './types.js';

/** Under `self`, `base` works as `super` does: the target's code still runs on the whole delegate. */
function rulesOfBase(wrapper: Wrapper): Rules {
  const { takesDelegate } = wrapper.rules.settings;
  if (!takesDelegate) return NO_RULES;
  const onWhole = <O extends GetOp | CallOp>(op: O, next: (op: O) => unknown): unknown => {
    if (op.key === undefined || isBorrowed(op) || !takesDelegate(op.target, op.key, true))
      return next(op);
    const thisArg = stayingAt(bindingOf(wrapper, op.key), true);
    const result = next({ ...op, thisArg });
    return result === thisArg ? wrapper.self : result;
  };
  return new Rules({ uses: [{ plugin: { get: onWhole, call: onWhole } }] });
}

/** This delegate's own copy of the members that `extend` gives. */
export function extensionFor(
  wrapper: Wrapper,
  extend: NonNullable<AnyOptions['extend']>,
): Extension {
  const base = isFunction(extend)
    ? new ProxyWrapper(wrapper.slot, rulesOfBase(wrapper)).self
    : undefined;
  const given = (isFunction(extend) ? extend(base) : extend) as object;
  checkArgument('an extension', given, RECORD);
  const members = Object.create(getPrototypeOf(given)) as object;
  for (const key of ownKeys(given)) {
    if (isIndex(key) && Array.isArray(wrapper.self)) {
      throw new DelegateError(
        'INVALID_ARGUMENT',
        `Cannot extend an array with ${quote(key)}: its length would not know of it. Copy the array.`,
      );
    }
    // The copy can be written even where many delegates share one frozen original.
    const descriptor = Object.getOwnPropertyDescriptor(given, key)!;
    const writable = 'value' in descriptor && { writable: true };
    Object.defineProperty(members, key, { ...descriptor, ...writable, configurable: true });
  }
  return { members, base };
}
