// What makes two calls the same, in memory and in a store alike: the real object, the member, the
// receiver where that is not the object itself, and the key of the arguments. Memory compares these
// as they are, and a store by the texts that stand for them.

import { getOrCreate } from '../../base/bounded.js';
import { isObject } from '../../base/reflect.js';
import { isDelegate, wrappersOf, type CallOp, type GetOp } from '../../contract.js';
import { valueKey, type Keying } from '../../base/value-key.js';
import { isSignal } from './in-flight.js';

/** Comes before the items of a key that is an array, so that `[1]` is not taken for `1`. */
const ITEMS = Symbol('items');

/** The keys by which memory finds a list of arguments, or nothing if it is not to be cached. */
export function memoryKeysOf(
  keying: Keying | undefined,
  args: readonly unknown[],
): readonly unknown[] | undefined {
  if (keying === undefined) return args;
  if (keying === 'value') return [textOf(args)];
  const key = keying(args);
  if (key === undefined) return undefined;
  return Array.isArray(key) ? [ITEMS, ...(key as unknown[])] : [key];
}

/** The same for a store, where all keys are by value. */
export function storeKeyOf(
  keying: Keying | undefined,
  args: readonly unknown[],
): string | undefined {
  const key = typeof keying === 'function' ? keying(args) : args;
  return key === undefined ? undefined : textOf(key);
}

function textOf(key: unknown): string {
  if (!Array.isArray(key)) return valueKey(key);
  let length = key.length;
  while (isSignal(key[length - 1])) length--;
  return valueKey(length < key.length ? key.slice(0, length) : key, isSignal);
}

/** One object for each list of wrappers, found by the object for the list without its last one. */
const stacks = new WeakMap<object, WeakMap<object, object>>();

/** An heir, a view or any wrapper in between can answer otherwise than the object itself. */
export function receiverOf(op: CallOp | GetOp): unknown {
  const { thisArg, target } = op;
  if (thisArg === target) return undefined;
  if (!isObject(thisArg) && op.key !== undefined) return thisArg;
  const longer = (stack: object, wrapper: object): object =>
    wrapper === stack
      ? stack
      : getOrCreate(
          getOrCreate(stacks, stack, () => new WeakMap<object, object>()),
          wrapper,
          () => ({}),
        );
  const wrappers = wrappersOf(op);
  return wrappers.length
    ? wrappers.reduce(longer, isObject(thisArg) ? thisArg : wrappers[0]!)
    : thisArg;
}

/** Under `intercept`, a method and its override are two members with one path. */
export function isDecorated({ self, target }: CallOp | GetOp): boolean {
  return self === target || !isDelegate(self);
}
