// Runs a schema or a predicate, and converts its result to the form of Standard Schema.

import { DelegateError, quote, type Issue } from '../../base/errors.js';
import { isThenable } from '../../compat/promises.js';
import {
  adapterAdviceFor,
  errorBehindPromise,
  issuesIn,
  reportsFailure,
} from '../../compat/schemas.js';
import { isFunction, isObject, type Members } from '../../base/reflect.js';

export type Validation =
  | { readonly value: unknown; readonly issues?: undefined }
  | { readonly issues: readonly Issue[]; readonly cause?: unknown };

/** The part of Standard Schema (zod, valibot, arktype) that `validate` uses. */
export interface StandardSchema<Input = unknown, Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Validation | Promise<Validation>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

/** Written as a method, so that a predicate may declare the type that it expects. */
export type Predicate = { test(value: unknown): unknown }['test'];

export type Validator = StandardSchema | Predicate;

const isSchema = (value: unknown): value is StandardSchema =>
  isObject(value) && isFunction((value as Partial<StandardSchema>)['~standard']?.validate);

/** For a value that is not a validator, the text that says what to pass instead. */
export function adviceFor(value: unknown): string | undefined {
  if (isSchema(value)) return undefined;
  const advice = adapterAdviceFor(value);
  if (advice || isFunction(value)) return advice;
  return 'a Standard Schema, or a predicate that asks your schema: (value) => boolean';
}

/** A validator that throws or rejects refuses the value, as `(user) => user.id > 0` does for null. */
export function runValidator(
  validator: Validator,
  value: unknown,
): Validation | Promise<Validation> {
  let result: unknown;
  try {
    // A schema may be a function too, as in arktype, so test for a schema first.
    result = isSchema(validator) ? validator['~standard'].validate(value) : validator(value);
  } catch (cause) {
    return failureFrom(cause);
  }
  const read = (settled: unknown): Validation =>
    isSchema(validator) ? (settled as Validation) : fromPredicate(validator, value, settled);
  return isThenable(result) ? Promise.resolve(result).then(read, failureFrom) : read(result);
}

/** The failure of a synchronous schema that returned a promise only because it threw. */
export function failureBehindPromise(validator: Validator, value: unknown): Validation | undefined {
  const error = errorBehindPromise(validator, value);
  return error && failureFrom(error.cause);
}

function failureFrom(cause: unknown): Validation {
  return { issues: [{ message: describeThrown(cause) }], cause };
}

function describeThrown(error: unknown): string {
  const message = isObject(error) ? (error as Members).message : error;
  return typeof message === 'string' ? message : `it threw ${quote(error)}`;
}

function fromPredicate(predicate: Predicate, value: unknown, result: unknown): Validation {
  if (result !== value && isSchema(result)) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      'Cannot use a function that makes a schema as a predicate: everything would pass. Call it, with parentheses.',
    );
  }
  const isReport = result !== value && isObject(result);
  if (result && !(isReport && reportsFailure(result as Members))) return { value };
  const issues = isReport ? issuesIn(result as Members) : undefined;
  return { issues: issues ?? [{ message: `it fails ${predicate.name || 'the predicate'}` }] };
}
