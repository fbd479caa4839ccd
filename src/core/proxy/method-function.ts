// Creates the function that a caller gets for a method. A closure is about twice as fast to call as a
// Proxy, so a Proxy is used only for a function whose own properties matter.

import { getOrCreate } from '../../base/bounded.js';
import {
  apply,
  copySignature,
  INSPECT,
  isFunction,
  isNative,
  isObject,
  ownKeys,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { PROMISIFY } from '../../compat/node.js';
import { isStubName } from '../../compat/proxies.js';
import { copyMetadata } from '../../compat/reflect-metadata.js';
import { Slot } from '../target/slot.js';
import { isCallHelper } from '../wrapper/functions.js';
import { callIndirectly } from '../wrapper/indirect-call.js';
import type { Method } from '../wrapper/method.js';
import { print } from '../wrapper/print.js';
import { registry, type Wrapped, type Wrapper } from '../wrapper/wrapper.js';

/** Creates a delegate with no options. It is passed in, since its class imports this file. */
type CreatePlain = (slot: Slot) => Wrapper;

/** The own keys that a function has merely for being written with the keyword `function`. */
const OF_KEYWORD_FUNCTIONS: readonly Key[] = ['prototype', 'arguments', 'caller'];

export function functionFor(method: Method, fn: Callable, createPlain: CreatePlain): Callable {
  if (method.key === PROMISIFY && isFunction(method.wrapper.self)) {
    return promiseFormOf(method.wrapper);
  }
  const { name } = fn;
  if (isStubName(name)) return proxyFor(method, fn, createPlain);
  const keys = ownKeys(fn).filter((key) => key !== 'name' && key !== 'length');
  // A closure that copied the `prototype` of an own function could keep the target alive through it.
  const fitsClosure = keys.every((key) => method.isInherited && OF_KEYWORD_FUNCTIONS.includes(key));
  if (!fitsClosure) return proxyFor(method, fn, createPlain);
  const closure = closureFor(method, typeof name === 'string' ? name : '');
  // A bound function has no `prototype` either, and may be a constructor.
  const isClassMethod = method.isInherited && !keys.length && !isNative(fn);
  return makeLike(isClassMethod ? closure : constructible(closure, method), method, fn);
}

/**
 * The closure makes a `direct` call itself. It must stay this short, or the engine stops inlining it.
 * As a method under a computed key it needs neither a new name nor a new `prototype`, and setting those
 * would take six times as long as creating it.
 */
function closureFor(method: Method, name: string): Callable {
  const { wrapper } = method;
  const holder: Record<string, Callable> = {
    [name](...args) {
      const { slot } = wrapper;
      if (this !== method.direct || method.slotVersion !== slot.version) {
        return method.run(this, args);
      }
      const { object } = slot;
      const result: unknown = apply(method.cached!, object, args);
      return result === object ? this : result;
    },
  };
  return holder[name]!;
}

function constructible(closure: Callable, method: Method): Callable {
  return function (...args) {
    return new.target ? method.run(this, args, new.target) : apply(closure, this, args);
  };
}

/** Copies the name, length and properties of `fn` to a closure, and registers it as the method. */
export function makeLike(closure: Callable, method: Method, fn: Callable): Callable {
  if (Object.hasOwn(closure, 'prototype')) closure.prototype = fn.prototype as unknown;
  copyMetadata(fn, closure);
  // A new `length` makes the other steps several times slower, so it comes last.
  registry.set(Object.setPrototypeOf(closure, CLOSURE_PROTOTYPE) as Callable, method);
  return copySignature(closure, fn);
}

/** The prototype of every such closure. It forwards the properties that the real function gains later. */
const CLOSURE_PROTOTYPE: object = new Proxy(Object.create(Function.prototype) as Members, {
  get(inherited, key, closure: object): unknown {
    if (key === INSPECT) return print;
    const method = isCallHelper(key) ? undefined : registry.get(closure)?.method;
    if (!method) return inherited[key];
    const fn = method.unwrap();
    if (key === PROMISIFY && isFunction((fn as object as Members)[key])) {
      return getOrCreate(promiseForms, method, () => promiseFormOf(method));
    }
    const value = ((isPropertyOf(fn, key) ? propertiesOf(method) : fn) as Members)[key];
    return key === 'toString' && isFunction(value) ? value.bind(fn) : value;
  },
  set: (inherited, key, value, closure: object) =>
    registry.has(closure)
      ? Reflect.set(propertiesOf(registry.get(closure)!.method!), key, value)
      : Reflect.set(inherited, key, value, closure),
});

/** Besides its own properties, a function may inherit some from another function, or make them on demand. */
function isPropertyOf(fn: object, key: Key): boolean {
  if (Object.hasOwn(fn, key)) return true;
  return !(key in Function.prototype) && isObject((fn as Members)[key]);
}

const propertyWrappers = new WeakMap<Method, Wrapper | undefined>();
const promiseForms = new WeakMap<Method, Callable>();

const wrapperFromHook = (method: Method): Wrapper | undefined =>
  method.top.config.hooks.methodProperties?.(method, undefined);

function propertiesOf(method: Method): object {
  const fn = method.unwrap();
  return getOrCreate(propertyWrappers, method, () => wrapperFromHook(method))?.self ?? fn;
}

function proxyFor(method: Method, fn: Callable, createPlain: CreatePlain): Callable {
  const resolve = (): object => method.unwrap();
  const ifLoaded = (): object | undefined => method.wrapper.slot.ifLoaded(method.key) && resolve();
  const wrapper =
    wrapperFromHook(method) ??
    createPlain(new Slot(undefined, { kind: 'function', resolve, ifLoaded }));
  wrapper.method = method;
  copyMetadata(fn, wrapper.self);
  return wrapper.self as Callable;
}

/** What `util.promisify` returns for a function with a custom form. Plugins see a call of the function. */
function promiseFormOf(callee: Wrapped): Callable {
  return function (...args) {
    return callIndirectly(callee, this, args, (fn) => fn[PROMISIFY]);
  };
}
