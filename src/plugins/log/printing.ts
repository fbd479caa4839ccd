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
import type { ClassInfo } from '../../compat/object-types.js';

export const GETTER_PLACEHOLDER = '[getter]';

/** A copy must not keep a `toJSON`, because a sink would call it and print an unmasked result. */
export function isToJsonMethod(key: Key, value: unknown): boolean {
  return key === 'toJSON' && isFunction(value);
}

/** Whether an object has no print hook, so that a sink prints only its fields. */
export function printsOnlyFields(object: object, { hasInspectHook }: ClassInfo): boolean {
  return !hasInspectHook && tryOr(() => !isFunction((object as Members).toJSON), false);
}

/** The result of an object's `toJSON`. The method is not called if one of the object's own `keys` is a getter. */
export function callToJson(object: object, keys: readonly string[]): unknown {
  if (keys.some((key) => getOwnPropertyDescriptor(object, key)?.get)) return GETTER_PLACEHOLDER;
  const { toJSON } = object as Members;
  const json = isFunction(toJSON) ? toJSON.call(object, '') : object;
  if (isPromise(json)) json.catch(ignore);
  return json;
}

/** The fields that an error's `toJSON` returns. There are none if it throws or returns no record. */
export function errorFieldsOf(error: object, keys: readonly string[]): object {
  return tryOr(() => {
    const json = callToJson(error, keys);
    return json === error || isPlain(json) ? json : {};
  }, {});
}
