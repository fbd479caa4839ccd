import { Handler } from './handler.js';
import { wrappings } from '../wrapper/layer.js';
import type { Method } from '../wrapper/method.js';
import { print } from '../wrapper/print.js';
import {
  apply,
  INSPECT,
  isFunction,
  nameLike,
  ownKeys,
  type Callable,
  type Members,
} from '../base/reflect.js';
import { NO_RULES } from '../pipeline/rules.js';
import { Slot } from '../target/slot.js';

/**
 * The function that stands for a method. A closure is about twice as fast to call as a Proxy, so
 * the Proxy is kept for functions whose own properties matter.
 */
export function wrapperFor(method: Method, fn: Callable): Callable {
  const isSimple = ownKeys(fn).every(
    (key) =>
      key === 'name' ||
      key === 'length' ||
      // A copied prototype leads back to the function, and an own function can hold the target.
      (method.inherited && (key === 'prototype' || key === 'arguments' || key === 'caller')),
  );
  return isSimple && !method.root.rules.settings.deep
    ? disguise(closureFor(method), method, fn)
    : proxyFor(method);
}

/** It must stay this short. With more in it, the engine stops inlining it at its call sites. */
function closureFor(method: Method): Callable {
  const { layer } = method;
  return function (...args) {
    const { slot } = layer;
    if (this !== method.direct || method.epoch !== slot.epoch)
      return method.run(this, args, new.target);
    const { target } = slot;
    const result: unknown = apply(method.held!, target, args);
    return result === target ? this : result;
  };
}

/** Makes a closure look like `fn`, and lets `unwrap` see through it. */
export function disguise(closure: Callable, method: Method, fn: Callable): Callable {
  closure.prototype = fn.prototype as unknown;
  wrappings.set(closure, method);
  return Object.setPrototypeOf(nameLike(closure, fn), FORWARDER) as Callable;
}

/** The prototype of every such closure. It finds the properties that a function gains later. */
const FORWARDER: object = new Proxy(Object.create(Function.prototype) as Members, {
  get(inherited, key, closure: object): unknown {
    if (key === INSPECT) return print;
    if (key === 'call' || key === 'apply' || key === 'bind') return inherited[key];
    const fn = wrappings.get(closure)?.unwrap() ?? inherited;
    const value = (fn as Members)[key];
    return key === 'toString' && isFunction(value) ? value.bind(fn) : value;
  },
  set: (inherited, key, value, closure: object) =>
    wrappings.has(closure)
      ? Reflect.set(wrappings.get(closure)!.unwrap(), key, value)
      : Reflect.set(inherited, key, value, closure),
});

function proxyFor(method: Method): Callable {
  const { layer, root, key } = method;
  const slot = new Slot(undefined, {
    kind: 'function',
    resolve: () => method.unwrap(),
    peek: () => layer.slot.peek(key) && method.unwrap(),
    origin: () => layer.originOf(layer.slot.resolve(key)),
  });
  // Under `deep` its properties belong to the tree. Otherwise they are only forwarded.
  const { deep } = root.rules.settings;
  const handler = deep
    ? new Handler(slot, root.rules, root, method.path)
    : new Handler(slot, NO_RULES);
  handler.apply = (_, receiver, args) => method.run(receiver, args);
  handler.construct = (_, args, newTarget) => method.run(undefined, args, newTarget) as object;
  if (!deep) wrappings.set(handler.self, method);
  return handler.self as Callable;
}
