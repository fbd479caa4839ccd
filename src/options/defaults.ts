import { DelegateError, quote } from '../base/errors.js';
import { registry } from '../core/wrapper/wrapper.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  prototypeChain,
  ownKeys,
  tagOf,
  type Key,
  type Members,
} from '../base/reflect.js';
import { natureOf } from '../compat/source-text.js';
import { slots } from '../core/target/slot.js';

/** A value for `key` that no other holder of these defaults shares. A getter makes its own. */
export function freshDefault(defaults: object, key: Key): unknown {
  const value = (defaults as Members)[key];
  return getOwnPropertyDescriptor(defaults, key)?.get ? value : copyOf(value, key, new Map());
}

/** Refuses a default that cannot be copied, before any copy is needed. */
export function checkDefaults(defaults: object): void {
  for (const key of ownKeys(defaults))
    copyOf(getOwnPropertyDescriptor(defaults, key)!.value, key, new Map());
}

function copyOf(value: unknown, key: Key, copies: Map<object, object>): unknown {
  // Functions, delegates and sources stand for something, and are meant to be shared.
  if (typeof value !== 'object' || !value || registry.has(value) || slots.has(value)) return value;
  if (copies.has(value)) return copies.get(value);
  const inner = (item: unknown): unknown => copyOf(item, key, copies);
  const copy = Object.setPrototypeOf(blankLike(value, key), getPrototypeOf(value)) as object;
  copies.set(value, copy);
  if (ArrayBuffer.isView(value)) return copy;
  if (value instanceof Map)
    for (const [name, item] of value) (copy as typeof value).set(name, inner(item));
  if (value instanceof Set) for (const item of value) (copy as typeof value).add(inner(item));

  let isConstant = Object.isFrozen(value) && /^(Object|Array)$/.test(tagOf(value));
  for (const name of ownKeys(value)) {
    const descriptor = getOwnPropertyDescriptor(value, name)!;
    const original: unknown = descriptor.value;
    if ('value' in descriptor) descriptor.value = inner(original);
    isConstant &&= Object.is(descriptor.value, original);
    Reflect.defineProperty(copy, name, descriptor);
  }
  // What can never change keeps its identity, as the member of an enumeration must.
  return isConstant ? value : copy;
}

function blankLike(value: object, key: Key): object {
  const natures = prototypeChain(value).map(natureOf);
  if (!natures.includes('private')) {
    if (Array.isArray(value)) return [];
    if (value instanceof Map) return new Map();
    if (value instanceof Set) return new Set();
    if (ArrayBuffer.isView(value) || /^(Date|RegExp|ArrayBuffer)$/.test(tagOf(value)))
      return structuredClone(value);
    if (!natures.includes('built-in')) return {};
  }
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot copy the default of ${quote(key)}: it has state that is out of reach. Make it a getter that returns a new value.`,
  );
}
