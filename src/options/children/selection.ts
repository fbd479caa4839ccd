// Which objects and classes become children.

import {
  getOwnPropertyDescriptor,
  hasOwnMethod,
  isFunction,
  isNative,
  isPlain,
  ownKeys,
  prototypeChain,
  tryOr,
  type Callable,
  type Key,
} from '../../base/reflect.js';
import { isWrapper } from '../../base/registry.js';
import { search } from '../../base/search.js';
import { isBuiltInData } from '../../compat/data-types.js';
import { makesMembersOnDemand } from '../../compat/proxies.js';
import { matches, type Match } from '../../core/pipeline/match.js';
import { targetsOf } from '../../core/wrapper/binding.js';
import { isClass } from '../../core/wrapper/functions.js';
import type { Wrapper } from '../../core/wrapper/wrapper.js';

/** A plain object is a part if it has a method, or holds one within this many further plain objects. */
const METHOD_DEPTH = 3;

/** Data with more properties than this is searched only once, and not at each read. */
const LARGE = 100;
const largeData = new WeakSet<object>();

/** Under `deep: 'client'`: whether an object is a part of the client, and not data. */
export function isPart(wrapper: Wrapper, key: Key, value: object): boolean {
  // An object that cannot be inspected may have methods that a guard must see.
  return tryOr(() => {
    const [object] = isWrapper(value) ? targetsOf(value) : [value];
    if (!object || leadsToMethod(object)) return true;
    return isOnNamedPath(wrapper, key, isPlain(object));
  }, true);
}

/** Whether a member is one of a profile's `internals`. A plugin that names it, or a path through it, wins. */
export function isInternal(wrapper: Wrapper, key: Key, internals: Match): boolean {
  const path = wrapper.pathTo(key);
  if (!matches(internals, { path, key })) return false;
  return !wrapper.top.config.namedPaths.includes(path) && !isOnNamedPath(wrapper, key, false);
}

function leadsToMethod(value: object): boolean {
  if (largeData.has(value)) return false;
  let size = 0;
  const mayHaveMethod = (object: object): boolean => {
    if (isWrapper(object)) return true;
    if (isBuiltInData(object)) return false;
    if (!isPlain(object)) return true;
    const keys = ownKeys(object);
    size += keys.length;
    return keys.length
      ? keys.some((key) => mayBeMethod(object, key))
      : makesMembersOnDemand(object);
  };
  const test = (object: object): boolean => tryOr(() => mayHaveMethod(object), true);
  if (search([value], test, { depth: METHOD_DEPTH, enters: isPlain }) !== 'none') return true;
  if (size > LARGE) largeData.add(value);
  return false;
}

/** A getter is not run, so it counts. A Proxy may return more for a key than its descriptor shows. */
function mayBeMethod(object: Record<Key, unknown>, key: Key): boolean {
  const descriptor = getOwnPropertyDescriptor(object, key);
  if (descriptor?.get || isFunction(descriptor?.value)) return true;
  return descriptor?.value === undefined && object[key] !== undefined;
}

/**
 * Whether a plugin names a path through the member `key`. With `orPattern`, a pattern above it counts
 * too, as `'config.*'` does for `config.db`.
 */
function isOnNamedPath(wrapper: Wrapper, key: Key, orPattern: boolean): boolean {
  const { namedPaths } = wrapper.top.config;
  if (!namedPaths.length) return false;
  const prefix = `${wrapper.pathTo(key)}.`;
  return namedPaths.some(
    (named) =>
      named.startsWith(prefix) ||
      (orPattern && named.endsWith('.*') && prefix.startsWith(named.slice(0, -1))),
  );
}

/**
 * A class is compared by identity, so it is normally returned as it is. It is a child if a plugin names
 * a path through it, or with `orStatics` if it has static methods, as the model of an ORM does.
 */
export function isChildClass(
  wrapper: Wrapper,
  key: Key,
  fn: Callable,
  orStatics: boolean,
): boolean {
  if (!isClass(fn)) return false;
  if (isOnNamedPath(wrapper, key, true)) return true;
  return orStatics && !(fn.prototype instanceof Error) && prototypeChain(fn).some(hasStaticMethods);
}

function hasStaticMethods(Class: object): boolean {
  return isFunction(Class) && !isNative(Class) && hasOwnMethod(Class);
}
