// The hooks by which a value controls how a sink prints it: `toJSON` and the inspect method.

import { ignore } from '../../base/callbacks.js';
import { isPromise } from '../../compat/promises.js';
import {
  getOwnPropertyDescriptor,
  isFunction,
  isPlain,
  tryOr,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { tryGet, type ClassInfo } from '../../compat/object-types.js';

export const GETTER = '[getter]';

/** A copy must not keep a `toJSON`, because a sink would call it and print an unmasked result. */
export function isToJsonMethod(key: Key, value: unknown): boolean {
  return key === 'toJSON' && isFunction(value);
}

/** Whether an object has no enumerable property, and no `toJSON` other than that of `builtIn`. */
export function hasNoFields(object: object, builtIn: object = Object.prototype): boolean {
  return Object.keys(object).length === 0 && tryGet(object, 'toJSON') === tryGet(builtIn, 'toJSON');
}

/** Whether an object has no print hook, so that a sink prints only its fields. */
export function printsOnlyFields(object: object, { hasInspectHook }: ClassInfo): boolean {
  return !hasInspectHook && tryOr(() => !isFunction((object as Members).toJSON), false);
}

/** The result of an object's `toJSON`. The method is not called if the object has a getter of its own. */
export function callToJson(object: object): unknown {
  if (Object.keys(object).some((key) => getOwnPropertyDescriptor(object, key)?.get)) return GETTER;
  const { toJSON } = object as Members;
  const json = isFunction(toJSON) ? toJSON.call(object, '') : object;
  if (isPromise(json)) json.catch(ignore);
  return json;
}

/** The fields that an error's `toJSON` returns. There are none if it throws or returns no record. */
export function errorFieldsOf(error: object): object {
  return tryOr(() => {
    const json = callToJson(error);
    return json === error || isPlain(json) ? json : {};
  }, {});
}
