// For: Jest, `node:vm` and iframes, where a built-in of another realm fails `instanceof`.
// Breaks when: a class that is no error is named `Error` and has that `name` on its prototype.

import {
  isFunction,
  isObject,
  ownDataValue,
  prototypeChain,
  tagOf,
  tryOr,
} from '../base/reflect.js';

/** An error of any realm, including a DOMException and an error with its own `Symbol.toStringTag`. */
export function isError(value: unknown): value is Error {
  return isObject(value) && tryOr(() => prototypeChain(value).some(isErrorPrototype), false);
}

function isErrorPrototype(link: object): boolean {
  if (link === Error.prototype) return true;
  const Class = ownDataValue(link, 'constructor');
  return isFunction(Class) && Class.name === 'Error' && ownDataValue(link, 'name') === 'Error';
}

export function isMap(value: unknown): value is Map<unknown, unknown> {
  return value instanceof Map || hasSlotsOf(Map, value);
}

export function isSet(value: unknown): value is Set<unknown> {
  return value instanceof Set || hasSlotsOf(Set, value);
}

/** Any object can claim the tag, but `has` throws unless the object is the real collection. */
function hasSlotsOf(Class: MapConstructor | SetConstructor, value: unknown): boolean {
  if (tagOf(value) !== Class.name) return false;
  return tryOr(() => (Reflect.apply(Class.prototype.has, value, []), true), false);
}
