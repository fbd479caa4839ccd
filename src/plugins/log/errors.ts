import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  INSPECT,
  isObject,
  prototypeChain,
  ownKeys,
  type Key,
} from '../../base/reflect.js';
import { domExceptionCodeOf } from '../../compat/error-fields.js';
import { classInfoOf } from '../../compat/object-types.js';

/** The fields of an error that every sink prints, though they are not enumerable. */
export interface StandardErrorFields {
  name: string;
  message: string;
  stack: string | undefined;
  cause?: unknown;
  errors?: unknown;
}

export const STANDARD_ERROR_KEYS: readonly Key[] = ['name', 'message', 'stack', 'cause', 'errors'];

export function isErrorObject(value: unknown): value is Error {
  return isObject(value) && classInfoOf(value).category === 'error';
}

/** The inherited members that a sink could read or call: getters, enumerable fields and print hooks. */
export function printableInheritedKeys(error: object): Key[] {
  return prototypeChain(getPrototypeOf(error)).flatMap((prototype) =>
    ownKeys(prototype).filter((key) => {
      if (key === '__proto__' || key === 'constructor' || key === 'name') return false;
      const descriptor = getOwnPropertyDescriptor(prototype, key)!;
      return descriptor.get || descriptor.enumerable || key === 'toJSON' || key === INSPECT;
    }),
  );
}

/** An error of the same class, that has only the given fields. Inherited getters are shadowed. */
export function copyError(error: object, standard: StandardErrorFields, fields: object): Error {
  const copy = new Error();
  delete copy.stack;
  const define = (key: Key, value: unknown, enumerable: boolean): unknown =>
    Object.defineProperty(copy, key, { value, enumerable, writable: true, configurable: true });
  for (const key of printableInheritedKeys(error))
    define(key, key === 'code' ? domExceptionCodeOf(error) : undefined, false);
  for (const [key, value] of Object.entries(fields)) define(key, value, true);
  for (const [key, value] of Object.entries(standard))
    define(key, value, key !== 'stack' && Object.hasOwn(fields, key));
  return Object.setPrototypeOf(copy, getPrototypeOf(error)) as Error;
}

/** For an error that is already masked, since it reads through getters. */
export function standardFieldsOf(error: Error): StandardErrorFields {
  const { name, message, stack, cause, errors } = error as Partial<AggregateError> & Error;
  const standard: StandardErrorFields = { name, message, stack };
  if (cause !== undefined) standard.cause = cause;
  if (errors !== undefined) standard.errors = errors;
  return standard;
}
