// The engine checks what a trap reports against the Proxy's own target. Ours is an empty stand-in,
// so there is nothing to disagree with. What the real target has locked is copied onto the stand-in
// when it is first asked about, and from then on the stand-in has the last word on it.

import { guardAccessors } from '../../options/children/descriptors.js';
import { wrapperOf } from '../wrapper/wrapper.js';
import { ownValue } from '../../options/children/nested.js';
import { DelegateError, quoteMember } from '../../base/errors.js';
import type { ProxyWrapper } from './proxy-wrapper.js';
import { bindingOf } from '../wrapper/binding.js';
import { present, read } from '../wrapper/read.js';
import { print } from '../wrapper/print.js';
import {
  getOwnPropertyDescriptor,
  INSPECT,
  isExtensible,
  isFunction,
  ownKeys,
  type Key,
  type Kind,
  type Members,
} from '../../base/reflect.js';
import type { Slot } from '../target/slot.js';

/** It is half the size of `{}`, and has no property for the engine to check after each trap. */
class Delegate {}
(Delegate.prototype as Members)[INSPECT] = print;

function blankOf(kind: Kind): object {
  if (kind === 'object') return new Delegate();
  // A bound function can be constructed, yet has no `prototype` that it would have to report.
  return Object.assign(kind === 'array' ? [] : function () {}.bind(0), { [INSPECT]: print });
}

export function standInFor(slot: Slot): object {
  const standIn = blankOf(slot.kind) as Members;
  if (!isLockedIn(slot)) return standIn;
  // Locking will strip the print hook. A second Proxy keeps it, at a cost that only targets which
  // are locked from the start have to pay.
  return new Proxy(standIn, { get: (_, key) => (key === INSPECT ? print : standIn[key]) });
}

/** Another delegate is not asked: it would lock itself, and read its members to do so. */
function isLockedIn(slot: Slot): boolean {
  if (slot.canChange) return false;
  const object = slot.resolve();
  const inner = wrapperOf(object);
  return inner && 'pins' in inner ? isLockedIn(inner.slot) : !isExtensible(object);
}

/** The stand-in's descriptor for `key`, if it can never change again. */
export function pinned(standIn: object, key: Key): PropertyDescriptor | undefined {
  const descriptor = getOwnPropertyDescriptor(standIn, key);
  return descriptor && !descriptor.configurable && !descriptor.writable ? descriptor : undefined;
}

/**
 * The descriptor to report for `key`, with the stand-in brought up to date.
 * `given` is the descriptor that the user has just defined it with.
 */
export function describe(
  handler: ProxyWrapper,
  standIn: object,
  key: Key,
  given?: PropertyDescriptor,
): PropertyDescriptor | undefined {
  const target = handler.slot.resolve(key);
  const final = pinned(standIn, key);
  if (final) return final;

  const found = getOwnPropertyDescriptor(handler.holder(target, key), key);
  const isLocked = !isExtensible(standIn);
  const { canChange: changes } = handler.slot;
  if (
    changes &&
    key === 'prototype' &&
    (keepsPrototype(standIn) || (isFunction(standIn) && found?.writable && !found.configurable))
  ) {
    // Code that copies a function's descriptors onto another, as promisify does, needs this one exact.
    Reflect.defineProperty(standIn, key, { writable: true });
    return {
      value: found?.value as unknown,
      writable: true,
      enumerable: false,
      configurable: false,
    };
  }
  if (!found) {
    if (isLocked) Reflect.deleteProperty(standIn, key);
    return undefined;
  }

  const value: unknown = found.value;
  const isFrozen = !changes && !found.configurable && found.writable === false;
  if (given && isSame(given.value, value, handler)) found.value = given.value as unknown;
  else if (isFrozen) found.value = valueToPin(handler, key, value);
  else if (handler.top.rules.settings.deep && value)
    found.value = present(bindingOf(handler, key), key, value);
  if (handler.top.rules.settings.deep) guardAccessors(handler, key, found, given);

  if (changes) {
    // Nothing may be promised for good. An array's length cannot be configurable, so it is writable.
    found[key === 'length' && Array.isArray(standIn) ? 'writable' : 'configurable'] = true;
  } else if (isLocked || !found.configurable) {
    Reflect.defineProperty(standIn, key, found);
    if (!found.writable) handler.pin();
  }
  return found;
}

/** Once it has reported a function's `prototype`, a delegate has one whatever it is switched to. */
export function keepsPrototype(standIn: object): boolean {
  return isFunction(standIn) && Object.hasOwn(standIn, 'prototype');
}

function isSame(given: unknown, stored: unknown, handler: ProxyWrapper): boolean {
  return given !== undefined && ownValue(handler, given) === stored;
}

/** Every later read has to give this value, so it is what a read gives now, plugins included. */
function valueToPin(handler: ProxyWrapper, key: Key, value: unknown): unknown {
  try {
    return read(handler, key, handler.self);
  } catch {
    // A plugin that refuses the read must not break listing. It still runs on each real read.
    return present(bindingOf(handler, key), key, value);
  }
}

/** Whether the engine will accept that `given` was defined, when a plugin may have changed it. */
export function agrees(
  standIn: object,
  given: PropertyDescriptor,
  shown: PropertyDescriptor | undefined,
): boolean {
  if (!shown) return given.configurable !== false && isExtensible(standIn);
  if (shown.configurable) return given.configurable !== false;
  return Object.entries(given).every(
    ([field, value]) =>
      field in shown &&
      (Object.is(value, (shown as Members)[field]) || (field === 'value' && shown.writable)),
  );
}

/** Makes the stand-in non-extensible, with the prototype and the keys that the delegate shows. */
export function lock(handler: ProxyWrapper, standIn: object): void {
  for (const key of handler.keys()) {
    if (!Object.hasOwn(standIn, key)) Reflect.defineProperty(standIn, key, { configurable: true });
  }
  Reflect.setPrototypeOf(standIn, handler.getPrototypeOf());
  Reflect.preventExtensions(standIn);
  if (handler.extension) Reflect.preventExtensions(handler.extension.members);
  handler.pin();
  for (const key of ownKeys(standIn)) describe(handler, standIn, key);
}

export function refuseLock(key?: Key): never {
  throw new DelegateError(
    'NOT_LOCKABLE',
    `Cannot lock ${quoteMember(key)}: the object behind it can change. Lock the target instead.`,
  );
}
