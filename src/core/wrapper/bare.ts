import { mayUseThis } from '../../compat/source-text/functions.js';
import type { Wrapper, Written } from './wrapper.js';
import {
  dataValue,
  getOwnPropertyDescriptor,
  isFunction,
  isIndex,
  isNative,
  prototypeChain,
  ownKeys,
  sourceOf,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';

/** Whether a function is handed out as it is. */
export function staysBare(wrapper: Wrapper, target: object, key: Key, fn: Callable): boolean {
  return (
    key === 'constructor' ||
    key === 'prototype' ||
    key === '__proto__' ||
    // These are generic, and must run on the delegate to go through it.
    fn === (Object.prototype as Members)[key] ||
    (isFunction(target) && isGenericOfFunctions(target, key) && isNative(fn)) ||
    (Array.isArray(target) && isIndex(key) && !wrapper.top.rules.settings.deep) ||
    isClass(fn)
  );
}

function isGenericOfFunctions(target: Callable, key: Key): boolean {
  // `instanceof` is no call for plugins to see. Only a bound function needs the real one for it.
  if (key === Symbol.hasInstance) return 'prototype' in target;
  return key === 'call' || key === 'apply' || key === 'bind';
}

/**
 * Under `deep`, a class stays as it is, since it is compared by identity. It is a child where a
 * plugin names a path through it, and under `'live'` where it has methods, as an ORM's model does.
 */
export function isChildClass(wrapper: Wrapper, key: Key, fn: Callable): boolean {
  if (key === 'constructor' || !isClass(fn)) return false;
  const { uses, deep } = wrapper.top.rules.settings;
  const path = `${wrapper.pathTo(key)}.`;
  const leadsThrough = (given: unknown): boolean =>
    typeof given === 'string' &&
    (given.startsWith(path) || (given.endsWith('.*') && path.startsWith(given.slice(0, -1))));
  return (
    uses.some(({ plugin }) =>
      ([plugin.match, plugin.paths] as unknown[]).flat(Infinity).some(leadsThrough),
    ) ||
    (deep === 'live' &&
      !(fn.prototype instanceof Error) &&
      prototypeChain(fn).some(hasStaticMethods))
  );
}

function hasStaticMethods(link: object): boolean {
  if (!isFunction(link) || isNative(link)) return false;
  return ownKeys(link).some((key) => isFunction(getOwnPropertyDescriptor(link, key)?.value));
}

/** A class has a read-only `prototype`. So has a frozen function, which only its source tells apart. */
function isClass(fn: Callable): boolean {
  if (getOwnPropertyDescriptor(fn, 'prototype')?.writable !== false) return false;
  return !Object.isFrozen(fn) || isNative(fn) || sourceOf(fn).startsWith('class');
}

/**
 * Notes a function that is about to be written through a delegate. A callback is to be read back as
 * itself, so that `off(p.onmessage)` finds it. What replaces a method, as a spy does, must still get
 * the real object as `this`, and so is wrapped like that method if it can tell.
 */
export function noteWritten(
  wrapper: Wrapper,
  object: object,
  key: Key,
  fn: Callable,
  isDefined: boolean,
): void {
  const written = (wrapper.written ??= new WeakMap<object, Written>());
  const before = dataValue(object, key);
  const replacesMethod = isFunction(before) && written.get(before) !== 'callback';
  if (isDefined && 'isSinonProxy' in fn) written.set(fn, 'checked');
  else if (!replacesMethod || !mayUseThis(fn)) written.set(fn, 'callback');
}

/** Whether a function that was written through this delegate is read back as itself. */
export function comesBack(wrapper: Wrapper, fn: Callable, isWatched: () => boolean): boolean {
  const written = wrapper.written?.get(fn);
  // sinon reads a stub once after defining it, and deletes the member if it finds another function.
  if (written === 'checked') return wrapper.written!.delete(fn);
  return written === 'callback' && !isWatched();
}
