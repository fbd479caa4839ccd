// What runtimes and schema libraries put on an error.

import { getOwnPropertyDescriptor, isObject, type Key } from '../base/reflect.js';
import { tryGet } from './object-types.js';

/** A frame of a stack as V8 and Bun write it. Firefox and Safari write `name@file`, which is not matched. */
export function isStackFrame(line: string): boolean {
  return /^\s+at /.test(line);
}

/** Whether a frame is in a package or in Node. In a bundle, every frame looks like the program's own. */
export function isLibraryFrame(line: string): boolean {
  return isStackFrame(line) && /node_modules|[( ]node:|<anonymous>\)$/.test(line);
}

/**
 * Whether a property is a primitive that is not enumerable. Bun puts `line`, `column` and `sourceURL`
 * on each error in this way. If Bun made them objects, `log` would copy every error.
 */
export function isRuntimeTag(error: object, key: Key): boolean {
  const descriptor = getOwnPropertyDescriptor(error, key);
  return !!descriptor && !descriptor.enumerable && !descriptor.get && !isObject(descriptor.value);
}

/** The numeric `code` of a DOMException, which is a getter of its class and so is lost in a copy. */
export function domExceptionCodeOf(error: object): number | undefined {
  const code = tryGet(error, 'code');
  return typeof code === 'number' ? code : undefined;
}

/** An issue of a schema, without its other fields, which may hold the refused value. */
export interface SchemaIssue {
  readonly message: string;
  readonly path: unknown[];
}

/**
 * The issues of an error from `validate`, zod, valibot or another library that follows Standard Schema.
 * The first 20 must have a message. A list under another name, such as yup's `inner`, is not recognised.
 */
export function issueListOf(error: object): readonly unknown[] | undefined {
  const issues = tryGet(error, 'issues');
  if (!Array.isArray(issues)) return undefined;
  for (let at = 0; at < Math.min(issues.length, 20); at++)
    if (typeof tryGet(tryGet(issues, at), 'message') !== 'string') return undefined;
  return issues as unknown[];
}

/** Reads one issue of such a list, with at most `maxSteps` steps of its path. */
export function schemaIssueOf(
  issues: readonly unknown[],
  index: number,
  maxSteps: number,
): SchemaIssue {
  const issue = tryGet(issues, index);
  const [message, path] = [tryGet(issue, 'message'), tryGet(issue, 'path')];
  const length = Array.isArray(path) ? Math.min(path.length, maxSteps) : 0;
  return {
    message: typeof message === 'string' ? message : '',
    path: Array.from({ length }, (_, at) => {
      const step = tryGet(path, at);
      return isObject(step) ? tryGet(step, 'key') : step;
    }),
  };
}
