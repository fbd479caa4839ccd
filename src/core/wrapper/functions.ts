// Which functions a read returns unwrapped.

import { getOrCreate } from '../../base/bounded.js';
import {
  dataValue,
  getOwnPropertyDescriptor,
  isFunction,
  isIndex,
  isNative,
  sourceOf,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { mayUseThis } from '../../compat/source-text/functions.js';
import { verifiesIdentity } from '../../compat/test-doubles.js';
import type { Wrapper } from './wrapper.js';

/** Whether a function that was read from `object` is not one of its methods. */
export function isNoMethod(object: object, key: Key, fn: Callable): boolean {
  return (Array.isArray(object) && isIndex(key)) || mustStayUnwrapped(object, key, fn);
}

/** Whether a function is compared by identity, or is generic and must get the delegate as `this`. */
export function mustStayUnwrapped(object: object, key: Key, fn: Callable): boolean {
  return (
    key === 'constructor' ||
    key === 'prototype' ||
    key === '__proto__' ||
    fn === (Object.prototype as Members)[key] ||
    (isFunction(object) && isOfFunctionPrototype(object, key, fn)) ||
    isClass(fn)
  );
}

export const isCallHelper = (key: Key): boolean =>
  key === 'call' || key === 'apply' || key === 'bind';

function isOfFunctionPrototype(object: Callable, key: Key, fn: Callable): boolean {
  // Plugins should not see `instanceof` as a call. Only a bound function needs the real `this` for it.
  if (key === Symbol.hasInstance) return 'prototype' in object && isNative(fn);
  // A Proxy of a function looks native too, so the function must be the inherited one.
  return isCallHelper(key) && isNative(fn) && fn === dataValue(object, key);
}

/** A class has a read-only `prototype`. So has a frozen function, so only the source text distinguishes them. */
export function isClass(fn: Callable): boolean {
  if (getOwnPropertyDescriptor(fn, 'prototype')?.writable !== false) return false;
  return !Object.isFrozen(fn) || isNative(fn) || sourceOf(fn).startsWith('class');
}

/** For each wrapper, the functions that were written through it and are read back unwrapped. */
const written = new WeakMap<Wrapper, WeakMap<object, 'always' | 'once'>>();

/**
 * Records a function that is about to be written through a wrapper. A callback must read back as
 * itself, so that `off(p.onmessage)` finds it. A function that replaces a method and uses `this`, as a
 * spy does, needs the real object as `this`, and so is wrapped like any method.
 */
export function recordWritten(
  wrapper: Wrapper,
  holder: object,
  key: Key,
  fn: Callable,
  isDefined: boolean,
): void {
  const functions = getOrCreate(written, wrapper, () => new WeakMap<object, 'always' | 'once'>());
  const before = dataValue(holder, key);
  const replacesMethod = isFunction(before) && functions.get(before) !== 'always';
  if (isDefined && verifiesIdentity(fn)) functions.set(fn, 'once');
  else if (!replacesMethod || !mayUseThis(fn)) functions.set(fn, 'always');
}

/** Whether a written function is returned unwrapped. One whose calls a plugin sees must be wrapped. */
export function readsBackAsItself(
  wrapper: Wrapper,
  fn: Callable,
  hasPlugins: () => boolean,
): boolean {
  const functions = written.get(wrapper);
  const how = functions?.get(fn);
  return how === 'once' ? functions!.delete(fn) : how === 'always' && !hasPlugins();
}
