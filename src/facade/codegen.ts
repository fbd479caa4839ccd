// An engine optimises each piece of source text for the types that it has seen there. Closures share
// their text between all keys and classes, and stay slow. A copy of the text for each member is inlined.

import { getOrCreate, MAX_NAMES } from '../base/bounded.js';
import { callOp } from '../core/wrapper/call.js';
import { methodOf } from '../core/wrapper/method-of.js';
import type { Key } from '../base/reflect.js';
import { closuresFor, WRAPPER, type Accessors } from './accessors.js';

/** The same for every member: the key comes in as a value, and is never part of the text. */
const TEMPLATE = `(key, general) => ({
  get() {
    const wrapper = this[WRAPPER], object = wrapper.slot.object;
    if (object === undefined || !wrapper.config.directGet || this !== wrapper.self) return general.get.call(this);
    const value = object[key];
    return typeof value === 'function' ? methodOf(wrapper, object, key, value) : value;
  },
  set(value) {
    const wrapper = this[WRAPPER], object = wrapper.slot.object;
    if (object === undefined || !wrapper.config.directSet || this !== wrapper.self || typeof value === 'function') {
      general.set.call(this, value);
    } else {
      object[key] = value;
    }
  },
  makeMethod(method) {
    const wrapper = method.wrapper;
    if (method.direct !== wrapper.self) return function (...args) {
      const binding = wrapper.binding, fn = binding?.object[key];
      if (this !== method.simple || typeof fn !== 'function') return method.run(this, args, new.target);
      return method.step(callOp(method.pipeline, binding, fn, binding.object, args));
    };
    return function (...args) {
      const object = wrapper.slot.object;
      if (this !== method.direct || typeof object?.[key] !== 'function') return method.run(this, args, new.target);
      const result = object[key](...args);
      return result === object ? this : result;
    };
  },
})`;

type Factory = (key: Key, general: Accessors) => Accessors;

/** By prototype, then by key. A class keeps at most MAX_NAMES; further members get closures. */
const generated = new WeakMap<object, Map<Key, Accessors>>();
const closures = new WeakMap<object, Map<Key, Accessors>>();

let isForbidden = false;
let serial = 0;

/** The functions for the given members of a class. Code is generated only for those not seen yet. */
export function accessorsFor(
  prototype: object,
  keys: readonly Key[],
  codegen: boolean,
): Accessors[] {
  const known = getOrCreate(
    codegen ? generated : closures,
    prototype,
    () => new Map<Key, Accessors>(),
  );
  const missing = keys.filter((key) => !known.has(key)).slice(0, MAX_NAMES - known.size);
  const factories = codegen && missing.length ? compile(missing.length) : [];
  missing.forEach((key, index) => {
    const general = closuresFor(key);
    // The tag of a Date is not on the target, so generated code would miss it.
    const factory = key === Symbol.toStringTag ? undefined : factories[index];
    known.set(key, factory?.(key, general) ?? general);
  });
  return keys.map((key) => known.get(key) ?? closuresFor(key));
}

function compile(count: number): Factory[] {
  if (isForbidden) return [];
  // The serial number keeps the engine from reusing another class's copy.
  const source = `'use strict'; return [${Array(count).fill(TEMPLATE).join()}]; // ${serial++}`;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the text holds nothing of the user's
    const make = new Function('WRAPPER', 'methodOf', 'callOp', source) as (
      ...bindings: unknown[]
    ) => Factory[];
    return make(WRAPPER, methodOf, callOp);
  } catch {
    // A Content Security Policy reports each attempt, so there is only one.
    isForbidden = true;
    return [];
  }
}
