import { demand, RECORD } from '../base/checks.js';
import { DelegateError, quote } from '../base/errors.js';
import { Handler } from '../proxy/handler.js';
import type { Extension, Layer } from '../wrapper/layer.js';
import type { CallOp, GetOp } from '../pipeline/plugin.js';
import { getPrototypeOf, isFunction, isIndex, ownKeys } from '../base/reflect.js';
import { NO_RULES, Rules } from '../pipeline/rules.js';
import { stayingAt } from '../wrapper/branches.js';
import { placeOf } from '../wrapper/place.js';
import { isBorrowed } from '../wrapper/receiver.js';
import type { AnyOptions } from './types.js';

/** Under `self`, `base` works as `super` does: the target's code still runs on the whole delegate. */
function rulesOfBase(layer: Layer): Rules {
  const { takesDelegate } = layer.rules.settings;
  if (!takesDelegate) return NO_RULES;
  const onWhole = <O extends GetOp | CallOp>(op: O, next: (op: O) => unknown): unknown => {
    if (op.key === undefined || isBorrowed(op) || !takesDelegate(op.target, op.key, true))
      return next(op);
    const thisArg = stayingAt(placeOf(layer, op.key), true);
    const result = next({ ...op, thisArg });
    return result === thisArg ? layer.self : result;
  };
  return new Rules({ uses: [{ plugin: { get: onWhole, call: onWhole } }] });
}

/** This delegate's own copy of the members that `extend` gives. */
export function extensionFor(layer: Layer, extend: NonNullable<AnyOptions['extend']>): Extension {
  const base = isFunction(extend) ? new Handler(layer.slot, rulesOfBase(layer)).self : undefined;
  const given = (isFunction(extend) ? extend(base) : extend) as object;
  demand('an extension', given, RECORD);
  const members = Object.create(getPrototypeOf(given)) as object;
  for (const key of ownKeys(given)) {
    if (isIndex(key) && Array.isArray(layer.self)) {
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
