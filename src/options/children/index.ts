// The options `deep` and `returns`. A child is the delegate of an object that was read from a delegate
// or returned by one of its methods. Each kind of child has a file:
//
//   fixed.ts    stays with its object: `deep: true` and `returns`
//   live.ts     stands for whatever is at its path: `deep: 'live'`
//   client.ts   stays with its object until the root is switched: `deep: 'client'`, and a profile's parts

import { BOOLEAN, type Check } from '../../base/checks.js';
import { dataValue, isFunction, isObject, type Callable, type Key } from '../../base/reflect.js';
import { CUT } from '../../core/pipeline/path.js';
import type { Binding } from '../../core/wrapper/binding.js';
import { mustStayUnwrapped } from '../../core/wrapper/functions.js';
import type { Hooks } from '../../core/wrapper/hooks.js';
import { methodOf } from '../../core/wrapper/method-of.js';
import { unwrapOwn, type Wrapper } from '../../core/wrapper/wrapper.js';
import { isFromInternalCopy } from '../self.js';
import type { AnyOptions } from '../types.js';
import { clientChild, dropBindings } from './client.js';
import { describeWithChildren } from './descriptors.js';
import { fixedChild } from './fixed.js';
import { liveChild } from './live.js';
import { methodProperties } from './method-properties.js';
import { NESTED_HOOKS, recordBackReference } from './nested.js';
import { isChildClass, isInternal, isPart } from './selection.js';
import { ancestorFor, cacheChild, cachedChild } from './tree.js';

export const DEEP: Check = [
  'true or false, "client" or "live"',
  (value) => value === 'client' || value === 'live' || BOOLEAN[1](value),
];

type Mode = true | 'client' | 'live';

export function childrenHooks({ deep, returns, profile }: AnyOptions): Hooks | undefined {
  if (!deep && returns === undefined && !profile) return undefined;
  const internals = profile?.internals;
  const reading: Hooks | undefined = deep
    ? {
        read(binding, key, value) {
          if (!isObject(value)) return value;
          if (!internals || !isInternal(binding.wrapper, key, internals))
            return childFor(binding, key, value, deep);
          return isFunction(value) ? value.bind(binding.wrapper.self) : value;
        },
        describe: describeWithChildren,
        methodProperties,
        lifecycle: (top, event) => void (event === 'revoke' && dropBindings(top)),
      }
    : undefined;
  const searches = deep ? deep !== 'client' : returns !== undefined;
  return { input: unwrapOwn, ...reading, ...(searches && NESTED_HOOKS) };
}

/** What a read returns for an object or a function. */
function childFor(binding: Binding, key: Key, value: object, mode: Mode): unknown {
  if (isFunction(value)) return childForFunction(binding, key, value, mode);
  const known = cachedChild(binding, key, value);
  if (known) return known;
  if (key === 'prototype' || key === '__proto__') return value;
  const isChild =
    mode !== 'client' || value === binding.root || isPart(binding.wrapper, key, value);
  return isChild ? newChild(binding, key, value, mode) : value;
}

function childForFunction(binding: Binding, key: Key, fn: Callable, mode: Mode): unknown {
  const { wrapper, object, top } = binding;
  if (key === 'constructor' || key === 'prototype' || key === '__proto__') return fn;
  if (fn === top.object) return ancestorFor(binding, fn);
  if (isChildClass(wrapper, key, fn, mode !== true)) {
    return cachedChild(binding, key, fn) ?? newChild(binding, key, fn, mode);
  }
  // The kernel wraps every other method, but takes a function in an array for data.
  return Array.isArray(object) ? methodOf(wrapper, object, key, fn, mustStayUnwrapped) : fn;
}

function newChild(binding: Binding, key: Key, value: object, mode: Mode): object {
  const { wrapper } = binding;
  const object = unwrapOwn(wrapper, value) as object;
  const path = wrapper.pathTo(key);
  // A path that has been cut no longer says how to find its object.
  const isFixed =
    mode === true ||
    isFromInternalCopy(wrapper) ||
    path.includes(CUT) ||
    // A query that a getter returns holds the caller's steps, which the next target's query would lack.
    (mode === 'client' && isFunction(dataValue(object, 'then')));
  const ancestor = ancestorFor(binding, object, !isFixed);
  if (ancestor === wrapper.top.self && object !== ancestor) recordBackReference(wrapper.top, key);
  if (ancestor) return ancestor;
  let child: Wrapper;
  if (isFixed) child = fixedChild(binding, key, path, object);
  else if (mode === 'live') child = liveChild(binding, key, value);
  else child = clientChild(binding, key, object);
  cacheChild(binding, key, value, child);
  return child.self;
}
