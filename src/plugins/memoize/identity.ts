// Two calls are the same if they have the same real object, member, receiver and key of the arguments.
// Memory compares these directly, and a store compares texts that stand for them.

import { getOrCreate } from '../../base/bounded.js';
import { dataValue, isObject, tryOr } from '../../base/reflect.js';
import { valueKey, type Keying } from '../../base/value-key.js';
import { isAbortSignal } from '../../compat/signals.js';
import {
  isDelegate,
  ownersOf,
  partsOf,
  wrappersOf,
  type CallOp,
  type GetOp,
} from '../../contract.js';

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

/** The text by which a store finds a list of arguments, or nothing if it is not to be cached. */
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
  while (isAbortSignal(key[length - 1])) length--;
  return valueKey(length < key.length ? key.slice(0, length) : key, isAbortSignal);
}

/** The text of the arguments of each part, or `false` if they are not plain data. */
const partTexts = new WeakMap<object, string | false>();

/** Call this as a part is made, too: the caller may change an argument afterwards. */
export function textOfPart(args: readonly unknown[]): string | false {
  return getOrCreate(partTexts, args, () => tryOr(() => valueKey(args), false));
}

/**
 * A text for the arguments that led to a profile's part, such as `["app"]["users"]`. It returns nothing
 * if the op is below no part, or if those do not identify its object, which then stands for itself.
 */
export function partKeyOf(op: CallOp | GetOp): string | undefined {
  const texts = partsOf(op)?.map(textOfPart);
  return texts?.length && !texts.includes(false) && isAtItsPath(op) ? texts.join('') : undefined;
}

/** A token for each list of wrappers, looked up by the token of the shorter list and the last wrapper. */
const stacks = new WeakMap<object, WeakMap<object, object>>();

/**
 * What stands for a call's `this` in its key, or nothing if that is the target. An object that inherits
 * from the target, a view or a wrapper in between can change the result.
 */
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

/** Whether only plain fields and parts lead from the root to the target. A getter may differ by tenant. */
export function isAtItsPath(op: CallOp | GetOp): boolean {
  const { root, target, path, key } = op;
  if (root === target) return true;
  const toTarget = key === undefined ? path : path.slice(0, -String(key).length - 1);
  if (!toTarget.includes('()')) return fieldAt(root, toTarget.split('.')) === target;
  // In `a.db().b.table()`, the fields `a` and `b` each lead from one object on the path to another.
  const owners: unknown[] = ownersOf(op);
  return toTarget.split('()').every((stretch, index, { length }) => {
    const fields = stretch
      .split('.')
      .filter(Boolean)
      .slice(0, index < length - 1 ? -1 : undefined);
    return owners.some((owner) => owners.includes(fieldAt(owner, fields)));
  });
}

/** The value at a path of data properties, unless a delegate lies on the way. */
function fieldAt(object: unknown, fields: readonly string[]): unknown {
  for (const field of fields) {
    object = isObject(object) ? dataValue(object, field) : undefined;
    if (isDelegate(object)) return undefined;
  }
  return object;
}
