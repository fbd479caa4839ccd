// The engine checks what a trap reports against the Proxy's own target. Ours is a shadow: an empty
// object, with which no report can disagree. When a trap first reports that the real target has locked
// something, that is copied onto the shadow, and all later reports follow the shadow.

import { DelegateError, quoteMember } from '../../base/errors.js';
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
import { bindingOf } from '../wrapper/binding.js';
import { print } from '../wrapper/print.js';
import { present, read } from '../wrapper/read.js';
import { wrapperOf, type Wrapper } from '../wrapper/wrapper.js';
import { inputOf } from '../wrapper/write.js';

type Shadowed = Wrapper & { onFinalMember(): void };

/** Debuggers show this name. An instance is half the size of `{}`, and has no own property to check. */
class Delegate {}
(Delegate.prototype as Members)[INSPECT] = print;

function emptyShadow(kind: Kind): object {
  if (kind === 'object') return new Delegate();
  // A bound function can be constructed, yet has no `prototype` that the Proxy would have to report.
  return Object.assign(kind === 'array' ? [] : function () {}.bind(0), { [INSPECT]: print });
}

export function shadowFor(slot: Slot): object {
  const shadow = emptyShadow(slot.kind) as Members;
  if (!holdsLockedTarget(slot)) return shadow;
  // Locking the shadow will remove its inspect method. A second Proxy keeps that, at a cost that only
  // targets which are locked from the start have to pay.
  return new Proxy(shadow, { get: (_, key) => (key === INSPECT ? print : shadow[key]) });
}

/** It looks past an inner Proxy, since `isExtensible` would make that lock itself and read its members. */
function holdsLockedTarget(slot: Slot): boolean {
  if (slot.canChange) return false;
  const object = slot.resolve();
  const inner = wrapperOf(object);
  return inner && 'onFinalMember' in inner ? holdsLockedTarget(inner.slot) : !isExtensible(object);
}

/** The shadow's descriptor for `key`, if that can never change again. */
export function finalDescriptor(shadow: object, key: Key): PropertyDescriptor | undefined {
  const descriptor = getOwnPropertyDescriptor(shadow, key);
  return descriptor && !descriptor.configurable && !descriptor.writable ? descriptor : undefined;
}

/**
 * Returns the descriptor to report for `key`, and updates the shadow to agree with it. `given` is the
 * descriptor that the user has just defined the property with.
 */
export function describe(
  wrapper: Shadowed,
  shadow: object,
  key: Key,
  given?: PropertyDescriptor,
): PropertyDescriptor | undefined {
  const target = wrapper.slot.resolve(key);
  const final = finalDescriptor(shadow, key);
  if (final) return final;

  const found = getOwnPropertyDescriptor(wrapper.holder(target, key), key);
  const isLocked = !isExtensible(shadow);
  const { canChange } = wrapper.slot;
  const isFunctionPrototype =
    key === 'prototype' &&
    (mustReportPrototype(shadow) || (isFunction(shadow) && found?.writable && !found.configurable));
  if (canChange && isFunctionPrototype) {
    // Code that copies a function's descriptors onto another, as promisify does, needs this one exact.
    Reflect.defineProperty(shadow, key, { writable: true });
    const value: unknown = found?.value;
    return { value, writable: true, enumerable: false, configurable: false };
  }
  if (!found) {
    if (isLocked) Reflect.deleteProperty(shadow, key);
    return undefined;
  }

  const shown = shownDescriptor(wrapper, key, found, given);
  if (canChange) {
    // The next target may lack it, so it must not look permanent. An array's length is never configurable.
    shown[key === 'length' && Array.isArray(shadow) ? 'writable' : 'configurable'] = true;
  } else if (isLocked || !shown.configurable) {
    Reflect.defineProperty(shadow, key, shown);
    if (!shown.writable) wrapper.onFinalMember();
  }
  return shown;
}

/** The engine requires that what the user has just defined is reported back as it was given. */
function shownDescriptor(
  wrapper: Wrapper,
  key: Key,
  found: PropertyDescriptor,
  given: PropertyDescriptor | undefined,
): PropertyDescriptor {
  const value: unknown = given?.value;
  if (value !== undefined && inputOf(wrapper, value) === found.value) return { ...found, value };
  const isFrozen = !wrapper.slot.canChange && !found.configurable && found.writable === false;
  if (isFrozen) return { ...found, value: finalValue(wrapper, key, found.value) };
  const shown = wrapper.top.config.hooks.describe?.(wrapper, key, { ...found });
  if (shown?.get) shown.get = given?.get ?? shown.get;
  if (shown?.set) shown.set = given?.set ?? shown.set;
  return shown ?? found;
}

/** Once a delegate has reported a function's `prototype`, it must report one for every later target. */
export function mustReportPrototype(shadow: object): boolean {
  return isFunction(shadow) && Object.hasOwn(shadow, 'prototype');
}

/** Every later read has to return this value, so it is what a read returns now, plugins included. */
function finalValue(wrapper: Wrapper, key: Key, value: unknown): unknown {
  try {
    return read(wrapper, key, wrapper.self);
  } catch {
    // A plugin that refuses the read must not break listing. It still runs on each real read.
    return present(bindingOf(wrapper, key), key, value);
  }
}

/** Whether the engine will accept that `given` was defined, though a plugin may have changed it. */
export function engineAccepts(
  shadow: object,
  given: PropertyDescriptor,
  shown: PropertyDescriptor | undefined,
): boolean {
  if (!shown) return given.configurable !== false && isExtensible(shadow);
  if (shown.configurable) return given.configurable !== false;
  return Object.entries(given).every(
    ([field, value]) =>
      field in shown &&
      (Object.is(value, (shown as Members)[field]) || (field === 'value' && shown.writable)),
  );
}

/** Makes the shadow non-extensible, with the prototype and the keys that the delegate shows. */
export function lock(wrapper: Shadowed, shadow: object): void {
  for (const key of wrapper.keys()) {
    if (!Object.hasOwn(shadow, key)) Reflect.defineProperty(shadow, key, { configurable: true });
  }
  Reflect.setPrototypeOf(shadow, wrapper.prototype());
  Reflect.preventExtensions(shadow);
  wrapper.top.config.hooks.lifecycle?.(wrapper, 'lock');
  wrapper.onFinalMember();
  for (const key of ownKeys(shadow)) describe(wrapper, shadow, key);
}

export function refuseLock(key?: Key): never {
  throw new DelegateError(
    'NOT_LOCKABLE',
    `Cannot lock ${quoteMember(key)}: the object behind it can change. Lock the target instead.`,
  );
}
