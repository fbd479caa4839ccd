import type { Check } from './checks.js';
import { DelegateError } from './errors.js';
import { getOwnPropertyDescriptor, isFunction, isPlain, ownKeys, tagOf } from './reflect.js';

/** Written as a method, so that a key function may declare the arguments that it expects. */
type KeyFunction = { key(args: readonly unknown[]): unknown }['key'];

/** How arguments are compared: `'value'` for plain data, or by the key that a function makes. */
export type Keying = 'value' | KeyFunction;

export const KEYING: Check = [
  '"value" or a function',
  (value) => value === 'value' || isFunction(value),
];

/** The keys that stand for a list of arguments. By default they are the arguments themselves. */
export function keysOf(keying: Keying | undefined, args: readonly unknown[]): readonly unknown[] {
  return keying === undefined ? args : [keying === 'value' ? valueKey(args) : keying(args)];
}

/**
 * A text that is the same for equal plain data, and different for all other plain data.
 * Shared stores hold keys in this form, so it must not change: docs/caching.md gives the format.
 */
export function valueKey(value: unknown, above: readonly unknown[] = []): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'symbol' || typeof value === 'function') refuse(`a ${typeof value}`);
  if (typeof value !== 'object' || !value) return Object.is(value, -0) ? '-0' : String(value);
  if (above.includes(value)) refuse('a cycle');
  if (tagOf(value) === 'Date') return `Date(${(value as Date).getTime()})`;

  const inner = (key: string | symbol): string => {
    const descriptor = getOwnPropertyDescriptor(value, key);
    if (typeof key === 'symbol') refuse('a symbol key');
    if (descriptor?.get) refuse('a getter');
    return descriptor
      ? valueKey(descriptor.value, [...above, value])
      : refuse('an array with holes');
  };
  const keys = ownKeys(value);
  if (Array.isArray(value)) {
    if (keys.length > value.length + 1) refuse('an array with named properties');
    return `[${Array.from(value, (_, index) => inner(String(index))).join()}]`;
  }
  if (!isPlain(value)) refuse('an instance of a class');
  return `{${keys
    .map((key) => `${JSON.stringify(String(key))}:${inner(key)}`)
    .sort()
    .join()}}`;
}

function refuse(what: string): never {
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot compare arguments by value: they hold ${what}. Pass plain data, or give "key" a function that makes a key of them.`,
  );
}
