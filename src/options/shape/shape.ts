import { KEY, type Check } from '../../base/checks.js';
import { isFunction, isObject, toKey, type Key } from '../../base/reflect.js';
import { shared } from '../../base/shared.js';
import type { Slot } from '../../core/target/slot.js';
import type { Config } from '../../core/wrapper/config.js';
import type { Wrapper } from '../../core/wrapper/wrapper.js';

/** A class, or a list of keys and classes. On a delegate, a key may be a dotted path to a method. */
export type Shape = AnyClass | readonly (PropertyKey | AnyClass)[];

type AnyClass = abstract new (...args: never) => unknown;

const hasPrototype = (value: unknown): boolean => isFunction(value) && isObject(value.prototype);

export const SHAPE: Check = [
  'a class, or a list of keys and classes',
  (value) =>
    Array.isArray(value)
      ? value.every((one) => KEY[1](one) || hasPrototype(one))
      : hasPrototype(value),
];

export function prototypesIn(shape: Shape | undefined): object[] {
  return [shape]
    .flat()
    .flatMap((one) => (typeof one === 'function' ? [one.prototype as object] : []));
}

export function keysIn(shape: Shape | undefined): Key[] {
  return [shape ?? []].flat().flatMap((one) => (typeof one === 'function' ? [] : [toKey(one)]));
}

/** Only a source can be empty, so the sources bring the code for `shape`, and `delegate` stays small. */
export const shapeSupport: {
  createWrapper?: (slot: Slot, config: Config, shape: Shape) => Wrapper;
} = shared('shapeSupport', {});
