import {
  apply,
  INSPECT,
  isFunction,
  isNative,
  isObject,
  copySignature,
  ownKeys,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { getOrCreate } from '../../base/bounded.js';
import { copyMetadata } from '../../compat/reflect-metadata.js';
import { Slot } from '../target/slot.js';
import { branchOf } from '../wrapper/branches.js';
import { callItself, callStep, invoke, type Method } from '../wrapper/call.js';
import { registry, type Wrapper } from '../wrapper/wrapper.js';
import { bindTo, bindingOf } from '../wrapper/binding.js';
import { thisFor } from '../wrapper/receiver.js';
import { print } from '../wrapper/print.js';

/** Makes a delegate with no options. */
type Forward = (slot: Slot) => Wrapper;

/**
 * The function that stands for a method. A closure is about twice as fast to call as a Proxy, so
 * the Proxy is kept for functions whose own properties matter.
 */
export function wrapperFor(method: Method, fn: Callable, forward: Forward): Callable {
  if (method.key === PROMISIFY && isFunction(method.wrapper.self)) {
    return promisified(method.wrapper, method.wrapper.method);
  }
  const { name } = fn;
  // A Proxy that makes its members on demand, as an RPC client does, has one for `name` too.
  if (isObject(name)) return proxyFor(method, fn, forward);
  const keys = ownKeys(fn).filter((key) => key !== 'name' && key !== 'length');
  // A copied prototype leads back to the function, and an own function can hold the target.
  const isSimple = keys.every((key) => method.inherited && OF_OLD_FUNCTIONS.includes(key));
  if (!isSimple) return proxyFor(method, fn, forward);
  const text = typeof name === 'string' ? name : '';
  const closure = closureFor(method, text);
  // A bound function has no `prototype` either, and may be a constructor.
  const isMethod = method.inherited && !keys.length && !isNative(fn);
  return disguise(isMethod ? closure : constructible(closure, method), method, fn);
}

const OF_OLD_FUNCTIONS: readonly Key[] = ['prototype', 'arguments', 'caller'];

/**
 * The short cut `direct`. It must stay this short, or the engine stops inlining it at its call sites.
 * Written as a method under a computed key, it needs neither a new name nor a new `prototype`, which
 * would take six times as long as making it.
 */
function closureFor(method: Method, name: string): Callable {
  const { wrapper } = method;
  const holder: Record<string, Callable> = {
    [name](...args) {
      const { slot } = wrapper;
      if (this !== method.direct || method.epoch !== slot.version) return method.run(this, args);
      const { object } = slot;
      const result: unknown = apply(method.held!, object, args);
      return result === object ? this : result;
    },
  };
  return holder[name]!;
}

/** For a function that is no method of a class, and so may be called with `new`. */
function constructible(closure: Callable, method: Method): Callable {
  return function (...args) {
    return new.target ? method.run(this, args, new.target) : apply(closure, this, args);
  };
}

/** Makes a closure look like `fn`, and lets `unwrap` see through it. */
export function disguise(closure: Callable, method: Method, fn: Callable): Callable {
  if (Object.hasOwn(closure, 'prototype')) closure.prototype = fn.prototype as unknown;
  copyMetadata(fn, closure);
  // A new `length` makes the other steps several times slower, so it comes last.
  registry.set(Object.setPrototypeOf(closure, FORWARDER) as Callable, method);
  return copySignature(closure, fn);
}

/** The prototype of every such closure. It finds the properties that a function gains later. */
const FORWARDER: object = new Proxy(Object.create(Function.prototype) as Members, {
  get(inherited, key, closure: object): unknown {
    if (key === INSPECT) return print;
    if (key === 'call' || key === 'apply' || key === 'bind') return inherited[key];
    const method = registry.get(closure)?.method;
    if (!method) return inherited[key];
    const fn = method.unwrap();
    if (key === PROMISIFY && isFunction((fn as object as Members)[key]))
      return getOrCreate(promiseForms, method, () => promisified(method.wrapper, method));
    const value = ((isPropertyOf(fn, key) ? propertiesOf(method) : fn) as Members)[key];
    return key === 'toString' && isFunction(value) ? value.bind(fn) : value;
  },
  set: (inherited, key, value, closure: object) =>
    registry.has(closure)
      ? Reflect.set(propertiesOf(registry.get(closure)!.method!), key, value)
      : Reflect.set(inherited, key, value, closure),
});

/** A function may also inherit its members, or make them on demand. */
function isPropertyOf(fn: object, key: Key): boolean {
  if (Object.hasOwn(fn, key)) return true;
  return !(key in Function.prototype) && isObject((fn as Members)[key]);
}

const branches = new WeakMap<Method, Wrapper>();
const promiseForms = new WeakMap<Method, Callable>();

/** Under `deep`, the properties of a function belong to the tree. Otherwise they are only forwarded. */
function propertiesOf(method: Method): object {
  const fn = method.unwrap();
  return method.top.rules.settings.deep
    ? getOrCreate(branches, method, () => branchFor(method, fn)).self
    : fn;
}

function branchFor(method: Method, fn: Callable): Wrapper {
  const { wrapper, key } = method;
  const branch: Wrapper = branchOf(wrapper, method.path, fn, true, (asked, quiet) => {
    const above = bindingOf(wrapper, key, quiet);
    return above && bindTo(branch, method.functionAt(above), asked, quiet, above, key);
  });
  return branch;
}

function proxyFor(method: Method, fn: Callable, forward: Forward): Callable {
  const { deep } = method.top.rules.settings;
  const resolve = (): object => method.unwrap();
  const ifLoaded = (): object | undefined => method.wrapper.slot.ifLoaded(method.key) && resolve();
  const wrapper = deep
    ? branchFor(method, fn)
    : forward(new Slot(undefined, { kind: 'function', resolve, ifLoaded }));
  wrapper.method = method;
  copyMetadata(fn, wrapper.self);
  return wrapper.self as Callable;
}

const PROMISIFY = Symbol.for('nodejs.util.promisify.custom');

/** The form that `util.promisify` takes of a function. To the plugins, it is a call of that function. */
function promisified(wrapper: Wrapper, method: Method | undefined): Callable {
  const customOf = (fn: object): Callable => (fn as Members)[PROMISIFY] as Callable;
  return function (...args) {
    const binding = method ? bindingOf(method.wrapper, method.key) : bindingOf(wrapper);
    if (!method) return callItself(binding, this, args, undefined, customOf(binding.object));
    const pipeline = method.wrapper.pipelineOf(method.key);
    const fn = customOf(method.functionAt(binding));
    return invoke(
      binding,
      pipeline,
      callStep(pipeline),
      fn,
      thisFor(binding, method.key, this),
      args,
    );
  };
}
