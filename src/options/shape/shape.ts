import { KEY, type Check } from '../../base/checks.js';
import { isFunction, isObject, toKey, type Key } from '../../base/reflect.js';

/** A class, or a list of keys and classes. On a delegate, a key may be a dotted path to a method. */
export type Shape = Class | readonly (PropertyKey | Class)[];

type Class = abstract new (...args: never) => unknown;

const isClass = (value: unknown): boolean => isFunction(value) && isObject(value.prototype);

export const SHAPE: Check = [
  'a class, or a list of keys and classes',
  (value) =>
    Array.isArray(value) ? value.every((one) => KEY[1](one) || isClass(one)) : isClass(value),
];

export function prototypesIn(shape: Shape | undefined): object[] {
  return [shape]
    .flat()
    .flatMap((one) => (typeof one === 'function' ? [one.prototype as object] : []));
}

export function keysIn(shape: Shape | undefined): Key[] {
  return [shape ?? []].flat().flatMap((one) => (typeof one === 'function' ? [] : [toKey(one)]));
}
