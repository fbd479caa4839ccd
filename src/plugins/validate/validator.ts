// How a schema or a predicate is asked, and what its answer means.

import { DelegateError, quote, type Issue } from '../../base/errors.js';
import { isThenable } from '../../compat/promises.js';
import { isFunction, isObject, type Members } from '../../base/reflect.js';

export type Verdict =
  | { readonly value: unknown; readonly issues?: undefined }
  | { readonly issues: readonly Issue[]; readonly cause?: unknown };

/** The part of Standard Schema (zod, valibot, arktype) that `validate` uses. */
export interface StandardSchema<Input = unknown, Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Verdict | Promise<Verdict>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

/** Written as a method, so that a predicate may declare the type that it expects. */
export type Predicate = { test(value: unknown): unknown }['test'];

export type Validator = StandardSchema | Predicate;

const isSchema = (value: unknown): value is StandardSchema =>
  isObject(value) && isFunction((value as Partial<StandardSchema>)['~standard']?.validate);

/** What to pass in place of a value that is no validator. For a validator, it is `undefined`. */
export function wayOutOf(value: unknown): string | undefined {
  if (isSchema(value)) return undefined;
  if (isObject(value)) {
    // A schema of Effect is a function, and would pass everything if it were taken for a predicate.
    if ('ast' in value && 'pipe' in value) {
      return 'a Standard Schema: Schema.toStandardSchemaV1(schema), or in Effect 3 Schema.standardSchemaV1(schema)';
    }
    if (Symbol.for('TypeBox.Kind') in value || '~kind' in value) {
      return 'a predicate for this TypeBox schema: (value) => Value.Check(schema, value)';
    }
  }
  return isFunction(value)
    ? undefined
    : 'a Standard Schema, or a predicate that asks your schema: (value) => boolean';
}

/** Asks a validator. One that throws or rejects has said no, as `(user) => user.id > 0` does to null. */
export function judge(validator: Validator, value: unknown): Verdict | Promise<Verdict> {
  let answer: unknown;
  try {
    // An arktype schema is a function too, so this comes first.
    answer = isSchema(validator) ? validator['~standard'].validate(value) : validator(value);
  } catch (cause) {
    return thrown(cause);
  }
  const read = (settled: unknown): Verdict =>
    isSchema(validator) ? (settled as Verdict) : verdictOf(validator, value, settled);
  return isThenable(answer) ? Promise.resolve(answer).then(read, thrown) : read(answer);
}

/**
 * Zod answers with a promise when a transform throws, as it does for an asynchronous schema. Only
 * its own `safeParse` tells the two apart at once.
 */
export function throwBehindPromise(validator: Validator, value: unknown): Verdict | undefined {
  const schema = validator as Partial<{ '~standard': Members; safeParse: Predicate }>;
  if (schema['~standard']?.vendor !== 'zod') return undefined;
  try {
    schema.safeParse?.(value);
  } catch (cause) {
    if (!messageOf(cause).includes('during synchronous parse')) return thrown(cause);
  }
  return undefined;
}

function thrown(cause: unknown): Verdict {
  return { issues: [{ message: messageOf(cause) }], cause };
}

function messageOf(error: unknown): string {
  const message = isObject(error) ? (error as Members).message : error;
  return typeof message === 'string' ? message : `it threw ${quote(error)}`;
}

function verdictOf(predicate: Predicate, value: unknown, answer: unknown): Verdict {
  if (answer !== value && isSchema(answer)) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      'Cannot use a function that makes a schema as a predicate: everything would pass. Call it, with parentheses.',
    );
  }
  const isReport = answer !== value && isObject(answer);
  if (answer && !(isReport && reportsFailure(answer as Members))) return { value };
  const issues = isReport ? issuesIn(answer as Members) : undefined;
  return { issues: issues ?? [{ message: `it fails ${predicate.name || 'the predicate'}` }] };
}

/** The ways in which schema libraries say no with an object, which would count as true. */
function reportsFailure(report: Members): boolean {
  return (
    [report.success, report.valid, report.ok].includes(false) ||
    report instanceof Error ||
    report.error instanceof Error ||
    (Array.isArray(report) && (report[0] instanceof Error || isIssues(report))) ||
    (Array.isArray(report.errors) &&
      report.errors.length > 0 &&
      Object.keys(report).length === 1) ||
    report[' arkKind'] === 'errors' ||
    ['Left', 'Failure', 'None'].includes(report._tag as string) ||
    (Object.keys(report).every((key) => /^(issues|value|typed)$/.test(key)) && !!issuesIn(report))
  );
}

function issuesIn(report: Members): readonly Issue[] | undefined {
  const found = [report.issues, (report.error as Members | undefined)?.issues].find(isIssues);
  // The items of a bare list are no Standard Schema's, and may have a `path` of any type.
  return found ?? [report, report.errors].find(isIssues)?.map(({ message }) => ({ message }));
}

function isIssues(list: unknown): list is Issue[] {
  const isIssue = (one: Partial<Issue> | undefined): boolean => typeof one?.message === 'string';
  return Array.isArray(list) && list.length > 0 && list.every(isIssue);
}
