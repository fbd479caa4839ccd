// What `validate` assumes about schema libraries, beyond the Standard Schema specification.

import type { Issue } from '../base/errors.js';
import { isObject, type Members } from '../base/reflect.js';
import { isError } from './realms.js';

/**
 * For a schema that is no Standard Schema, the text that says what to pass in its place.
 *
 * For: Effect and TypeBox. An Effect schema is a function, and as a predicate would accept everything.
 * Breaks when: they rename `ast`, `pipe` or the marker of a kind.
 */
export function adapterAdviceFor(value: unknown): string | undefined {
  if (!isObject(value)) return undefined;
  if ('ast' in value && 'pipe' in value)
    return 'a Standard Schema: Schema.toStandardSchemaV1(schema), or in Effect 3 Schema.standardSchemaV1(schema)';
  if (Symbol.for('TypeBox.Kind') in value || '~kind' in value)
    return 'a predicate for this TypeBox schema: (value) => Value.Check(schema, value)';
  return undefined;
}

/**
 * The error of a synchronous schema that returned a promise because one of its transforms threw.
 *
 * For: zod 3 and 4, where only `safeParse` distinguishes that case from an asynchronous schema.
 * Breaks when: zod rewords its error for an asynchronous schema, which is then taken for a throw.
 */
export function errorBehindPromise(schema: object, value: unknown): { cause: unknown } | undefined {
  const zod = schema as { '~standard'?: Members; safeParse?(value: unknown): unknown };
  if (zod['~standard']?.vendor !== 'zod') return undefined;
  try {
    zod.safeParse?.(value);
  } catch (cause) {
    const message = isObject(cause) && (cause as Members).message;
    if (typeof message !== 'string' || !message.includes('during synchronous parse'))
      return { cause };
  }
  return undefined;
}

/**
 * Whether an object that a predicate returned reports a failure, although it is truthy.
 *
 * For: the libraries named below.
 * Breaks when: a library reports in another form. The value then passes, so the manual lists these.
 */
export function reportsFailure(report: Members): boolean {
  const keys = Object.keys(report);
  return (
    // `safeParse` of zod and valibot, and the results of JSON Schema validators.
    [report.success, report.valid, report.ok].includes(false) ||
    isError(report) ||
    // Joi.
    isError(report.error) ||
    // Superstruct's `[error, value]`, and a bare list of issues.
    (Array.isArray(report) && (isError(report[0]) || isIssueList(report))) ||
    (Array.isArray(report.errors) && report.errors.length > 0 && keys.length === 1) ||
    report[' arkKind'] === 'errors' ||
    // Either, Result, Exit and Option of Effect and fp-ts.
    ['Left', 'Failure', 'None'].includes(report._tag as string) ||
    // The result of a Standard Schema, to which valibot adds `typed`.
    (keys.every((key) => /^(issues|value|typed)$/.test(key)) && !!issuesIn(report))
  );
}

/** The issues in a report of failure, if it has any. */
export function issuesIn(report: Members): readonly Issue[] | undefined {
  const standard = [report.issues, (report.error as Members | undefined)?.issues].find(isIssueList);
  // The items of other lists do not follow Standard Schema, and may have a `path` of any type.
  return standard ?? [report, report.errors].find(isIssueList)?.map(({ message }) => ({ message }));
}

function isIssueList(list: unknown): list is Issue[] {
  const isIssue = (item: Partial<Issue> | undefined): boolean => typeof item?.message === 'string';
  return Array.isArray(list) && list.length > 0 && list.every(isIssue);
}
