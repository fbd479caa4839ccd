// Finds or creates the one function that a wrapper returns for a method, so that `p.f === p.f`.

import { getOrCreate, setBounded } from '../../base/bounded.js';
import {
  dataValue,
  findDescriptor,
  getPrototypeOf,
  isFunction,
  type Callable,
  type Key,
} from '../../base/reflect.js';
import type { Binding } from './binding.js';
import { callStep, callTarget } from './call.js';
import { isCallHelper, isNoMethod, readsBackAsItself } from './functions.js';
import { CallHelper } from './indirect-call.js';
import { Method } from './method.js';
import { registry, type Wrapper } from './wrapper.js';

/** What the caller gets for a function that was read from `object`, which is behind the wrapper. */
export function methodOf(
  wrapper: Wrapper,
  object: object,
  key: Key,
  fn: Callable,
  staysUnwrapped = isNoMethod,
): Callable {
  const last = wrapper.methods?.get(key);
  const { slot } = wrapper;
  return last !== undefined &&
    last.cached === fn &&
    (last.slotVersion === slot.version ? object === slot.object : last.wasRead(object, fn))
    ? last.self
    : findOrWrap(wrapper, object, key, fn, staysUnwrapped);
}

/** The result of the same read before, if the method's last call was on this binding. */
export function cachedMethodAt(binding: Binding, key: Key, fn: Callable): Callable | undefined {
  const last = binding.wrapper.methods?.get(key);
  return last !== undefined && last.cached === fn && last.bindingId === binding.id
    ? last.self
    : undefined;
}

const newTable = (): Map<Key, Method> => new Map();

function findOrWrap(
  wrapper: Wrapper,
  object: object,
  key: Key,
  value: Callable,
  staysUnwrapped: typeof isNoMethod,
): Callable {
  const fn = withoutOwnWrapper(wrapper, value) ?? value;
  let method = wrapper.methodsByFunction?.get(fn)?.get(key);
  if (!method) {
    const hasPlugins = (): boolean => callStep(wrapper.pipelineOf(key)) !== callTarget;
    if (staysUnwrapped(object, key, fn) || readsBackAsItself(wrapper, fn, hasPlugins)) return fn;
    const isMadeOnDemand = isCallHelper(key) && isFunction(object) && fn !== dataValue(object, key);
    method = new (isMadeOnDemand ? CallHelper : Method)(wrapper, key);
    method.isInherited = findDescriptor(getPrototypeOf(object), key)?.value === fn;
    method.self = wrapper.wrapMethod(method, fn);
    setBounded(
      getOrCreate((wrapper.methodsByFunction ??= new WeakMap()), fn, newTable),
      key,
      method,
    );
  }
  method.recordRead(object, fn);
  return method.self;
}

/** A method of this tree may have been stored on the target. It must not be wrapped again at each read. */
function withoutOwnWrapper(wrapper: Wrapper, fn: object): Callable | undefined {
  const wrapped = registry.get(fn);
  if (!wrapped?.path || !wrapped.top.slot.ifLoaded()) return undefined;
  const inner = wrapped.unwrap() as Callable;
  return wrapped.top === wrapper.top ? inner : withoutOwnWrapper(wrapper, inner);
}
