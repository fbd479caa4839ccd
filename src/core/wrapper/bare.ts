import type { Layer } from './layer.js';
import {
  getOwnPropertyDescriptor,
  isFunction,
  isIndex,
  isNative,
  sourceOf,
  type Callable,
  type Key,
  type Members,
} from '../base/reflect.js';

/** Whether a function is handed out as it is. */
export function staysBare(layer: Layer, target: object, key: Key, fn: Callable): boolean {
  return (
    key === 'constructor' ||
    key === 'prototype' ||
    key === '__proto__' ||
    // These are generic, and must run on the delegate to go through it.
    fn === (Object.prototype as Members)[key] ||
    (isFunction(target) && isGenericOfFunctions(target, key) && isNative(fn)) ||
    (Array.isArray(target) && isIndex(key) && !layer.top.rules.settings.deep) ||
    isClass(fn)
  );
}

function isGenericOfFunctions(target: Callable, key: Key): boolean {
  // `instanceof` is no call for plugins to see. Only a bound function needs the real one for it.
  if (key === Symbol.hasInstance) return 'prototype' in target;
  return key === 'call' || key === 'apply' || key === 'bind';
}

/** A class has a read-only `prototype`. So has a frozen function, which only its source tells apart. */
function isClass(fn: Callable): boolean {
  if (getOwnPropertyDescriptor(fn, 'prototype')?.writable !== false) return false;
  return !Object.isFrozen(fn) || isNative(fn) || sourceOf(fn).startsWith('class');
}
