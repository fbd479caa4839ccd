// How a value may have a say in what a sink prints of it.

import { isPromise } from '../../compat/promises.js';
import {
  getOwnPropertyDescriptor,
  isFunction,
  isPlain,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { read, type Kind } from './kinds.js';

export const GETTER = '[getter]';

/** A method that a sink would call on the copy. */
export function isHook(key: Key, value: unknown): boolean {
  return key === 'toJSON' && isFunction(value);
}

/** It carries no properties, and no toJSON but that of `builtIn`. */
export function isBare(object: object, builtIn: object = Object.prototype): boolean {
  return Object.keys(object).length === 0 && read(object, 'toJSON') === read(builtIn, 'toJSON');
}

/** Whether a sink would find in it only the fields that were searched. */
export function showsItsFields(object: object, { printsItself }: Kind): boolean {
  try {
    return !printsItself && !isFunction((object as Members).toJSON);
  } catch {
    return false;
  }
}

/** What an object says of itself. It is not asked where that could run a getter of its own. */
export function jsonOf(object: object): unknown {
  if (Object.keys(object).some((key) => getOwnPropertyDescriptor(object, key)?.get)) return GETTER;
  const { toJSON } = object as Members;
  const json = isFunction(toJSON) ? toJSON.call(object, '') : object;
  if (isPromise(json)) json.catch(() => {});
  return json;
}

/** An error keeps its message and its stack, whatever its toJSON does. */
export function fieldsByJson(error: object): object {
  try {
    const json = jsonOf(error);
    return json === error || isPlain(json) ? json : {};
  } catch {
    return {};
  }
}
