// Copies the default values of `container` and `fields` for each object that gets them.

import { DelegateError, quote } from './errors.js';
import { isWrapper } from './registry.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  prototypeChain,
  ownKeys,
  tagOf,
  type Key,
  type Members,
} from './reflect.js';
import { copyBuiltIn } from '../compat/copy-built-in.js';
import { isMap, isSet } from '../compat/realms.js';
import { stateKindOf } from '../compat/source-text/private-members.js';

/** A deep copy of the default for `key`. The result of a getter is returned as it is. */
export function freshDefault(defaults: object, key: Key): unknown {
  const value = (defaults as Members)[key];
  return getOwnPropertyDescriptor(defaults, key)?.get ? value : copyDefault(value, key, new Map());
}

/** Refuses a default that cannot be copied, before any copy is needed. */
export function checkDefaults(defaults: object): void {
  for (const key of ownKeys(defaults))
    copyDefault(getOwnPropertyDescriptor(defaults, key)!.value, key, new Map());
}

function copyDefault(value: unknown, key: Key, copies: Map<object, object>): unknown {
  // Functions, delegates and sources are references, and are shared on purpose.
  if (typeof value !== 'object' || !value || isWrapper(value) || tagOf(value) === 'Source')
    return value;
  if (copies.has(value)) return copies.get(value);
  const inner = (item: unknown): unknown => copyDefault(item, key, copies);
  const copy = Object.setPrototypeOf(emptyCopyOf(value, key), getPrototypeOf(value)) as object;
  copies.set(value, copy);
  if (ArrayBuffer.isView(value)) return copy;
  if (isMap(value)) for (const [name, item] of value) (copy as typeof value).set(name, inner(item));
  if (isSet(value)) for (const item of value) (copy as typeof value).add(inner(item));

  let isConstant = Object.isFrozen(value) && /^(Object|Array)$/.test(tagOf(value));
  for (const name of ownKeys(value)) {
    const descriptor = getOwnPropertyDescriptor(value, name)!;
    const original: unknown = descriptor.value;
    if ('value' in descriptor) descriptor.value = inner(original);
    isConstant &&= Object.is(descriptor.value, original);
    Reflect.defineProperty(copy, name, descriptor);
  }
  // A deeply frozen value keeps its identity, as the member of an enumeration must.
  return isConstant ? value : copy;
}

/** An object of the same built-in kind as `value`, without its properties and entries. */
function emptyCopyOf(value: object, key: Key): object {
  const stateKinds = prototypeChain(value).map(stateKindOf);
  if (!stateKinds.includes('private')) {
    if (Array.isArray(value)) return [];
    if (isMap(value)) return new Map();
    if (isSet(value)) return new Set();
    const builtIn = copyBuiltIn(value);
    if (builtIn) return builtIn;
    if (!stateKinds.includes('built-in')) return {};
  }
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot copy the default of ${quote(key)}: it has state that is out of reach. Make it a getter that returns a new value.`,
  );
}
