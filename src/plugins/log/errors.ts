import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  INSPECT,
  isObject,
  prototypeChain,
  ownKeys,
  type Key,
} from '../../base/reflect.js';
import { kindOf, read } from './kinds.js';

/** What every sink shows of an error, though it is not enumerable. */
export interface ErrorParts {
  name: string;
  message: string;
  stack: string | undefined;
  cause?: unknown;
  errors?: unknown;
}

export const PARTS: readonly Key[] = ['name', 'message', 'stack', 'cause', 'errors'];

export function isError(value: unknown): value is Error {
  return isObject(value) && kindOf(value).form === 'error';
}

/** What the class adds that a sink could come upon, and that could need state that a copy lacks. */
export function inheritedKeys(error: object): Key[] {
  return prototypeChain(getPrototypeOf(error)).flatMap((prototype) =>
    ownKeys(prototype).filter((key) => {
      if (key === '__proto__' || key === 'constructor' || key === 'name') return false;
      const descriptor = getOwnPropertyDescriptor(prototype, key)!;
      return descriptor.get || descriptor.enumerable || key === 'toJSON' || key === INSPECT;
    }),
  );
}

/** An error of the same class, that shows these parts and fields and nothing else. */
export function errorLike(error: object, parts: ErrorParts, fields: object): Error {
  const copy = new Error();
  delete copy.stack;
  const define = (key: Key, value: unknown, enumerable: boolean): unknown =>
    Object.defineProperty(copy, key, { value, enumerable, writable: true, configurable: true });
  for (const key of inheritedKeys(error)) {
    // The code of a DOMException is a getter of its class.
    const code = key === 'code' ? read(error, key) : undefined;
    define(key, typeof code === 'number' ? code : undefined, false);
  }
  for (const [key, value] of Object.entries(fields)) define(key, value, true);
  for (const [key, value] of Object.entries(parts))
    define(key, value, key !== 'stack' && Object.hasOwn(fields, key));
  return Object.setPrototypeOf(copy, getPrototypeOf(error)) as Error;
}

/** The parts of an error that has been masked. */
export function partsOf(error: Error): ErrorParts {
  const { name, message, stack, cause, errors } = error as Partial<AggregateError> & Error;
  const parts: ErrorParts = { name, message, stack };
  if (cause !== undefined) parts.cause = cause;
  if (errors !== undefined) parts.errors = errors;
  return parts;
}

/** An issue of a schema, without the refused value that it may carry in any other field. */
export interface BareIssue {
  readonly message: string;
  readonly path: unknown[];
}

const MAX_ISSUES = 20;

/** The issues of an error from `validate`, or from a schema itself. */
export function issuesOf(error: object): BareIssue[] | undefined {
  const issues = read(error, 'issues');
  if (!Array.isArray(issues)) return undefined;
  const first = Array.from({ length: Math.min(issues.length, MAX_ISSUES) }, (_, at): unknown =>
    read(issues, String(at)),
  );
  if (!first.every((issue) => typeof read(issue, 'message') === 'string')) return undefined;
  return first.map((issue) => {
    const path = read(issue, 'path');
    return {
      message: read(issue, 'message') as string,
      path: Array.from(Array.isArray(path) ? path : [], (step: unknown) =>
        isObject(step) ? read(step, 'key') : step,
      ),
    };
  });
}
