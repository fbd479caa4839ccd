import { isThenable } from '../../compat/promises.js';
import { isEnvelopeHelper, isResultHelper } from '../../compat/sdk-promises.js';
import { isObject, type Key } from '../../base/reflect.js';
import {
  isDelegate,
  isProlonged,
  mayWait,
  transform,
  type CallOp,
  type ConstructOp,
  type Match,
  type Op,
  type Plugin,
  type SetOp,
} from '../../contract.js';
import { callWhenReady, returnsPromise, refuseCall } from '../waiting.js';
import { mayBeCreated } from '../writable-paths.js';
import { ValidatorTables, type MemberValidators, type ValidateOptions } from './options.js';
import { asyncSchemaError, invalidValueError, RESULT } from './refusal.js';
import {
  runValidator,
  failureBehindPromise,
  type Validator,
  type Validation,
} from './validator.js';

type CallOrConstruct = CallOp | ConstructOp;

/**
 * Checks writes, arguments and results. The schema's output replaces the value, unless `keep` is set.
 *
 * @example
 * validate({ args: { find: [z.number().int()] }, props: { limit: (n) => n > 0 } });
 */
export function validate<
  Scope = unknown,
  const M extends Match = Match,
  Props extends PropertyKey = Key,
  Args extends PropertyKey = Key,
  Results extends PropertyKey = Key,
  Keep extends boolean = false,
>(options: ValidateOptions<Scope, M, Props, Args, Results, Keep>): Plugin<unknown, Scope>;
export function validate(options: ValidateOptions): Plugin {
  const tables = new ValidatorTables(options);
  const { props, args, results } = tables;

  const plugin: Plugin<MemberValidators> = {
    name: 'validate',
    match: options.match,
    paths: [mayBeCreated([...props.keys()]), ...args.keys(), ...results.keys()],
    prepare(site) {
      const member = tables.validatorsFor(site);
      return !!(site.kind === 'set' ? member.prop : (member.args ?? member.result)) && member;
    },
    ...(props.size > 0 && { set: checkWrite }),
    call: checkCall,
    construct: (op, next, member) => checkCall(op, next, member) as object,
  };
  return plugin;
}

function checkWrite(op: SetOp, next: (op: SetOp) => void, member: MemberValidators): void {
  const { descriptor, value } = op;
  if (descriptor?.get ?? descriptor?.set) {
    const issues = [{ message: 'it would go round the schema' }];
    throw invalidValueError(op, 'an accessor', undefined, { issues });
  }
  // Freezing redefines each property with attributes alone, and leaves its value.
  if (descriptor && !('value' in descriptor) && Object.hasOwn(op.self, op.key)) return next(op);
  const validation = requireSync(op, member.prop!, value, runValidator(member.prop!, value));
  next({ ...op, value: outputOf(op, member, 'the value', value, validation) });
}

function checkCall<O extends CallOrConstruct>(
  op: O,
  next: (op: O) => unknown,
  member: MemberValidators,
): unknown {
  const validators = member.args ?? [];
  const checked = (attempt: O): unknown => checkResult(op, next(attempt), member);
  let args: unknown[];
  try {
    const validations = validators.map((validator, index) =>
      validator ? runValidator(validator, op.args[index]) : { value: op.args[index] },
    );
    if (validations.some(isThenable) && returnsPromise(op, member.wait)) {
      const all = Promise.all(validations.map((validation) => Promise.resolve(validation)));
      const ready = all.then((done) => ({ ...op, args: validatedArguments(op, member, done) }));
      return callWhenReady(op, checked as (op: CallOp) => unknown, ready);
    }
    args = validatedArguments(
      op,
      member,
      validations.map((validation, index) =>
        requireSync(op, validators[index]!, op.args[index], validation),
      ),
    );
  } catch (error) {
    return refuseCall(op, error, member.wait);
  }
  return checked({ ...op, args });
}

function validatedArguments(
  op: CallOrConstruct,
  member: MemberValidators,
  validations: readonly Validation[],
): unknown[] {
  const args = [...op.args];
  validations.forEach((validation, index) => {
    const output = outputOf(op, member, `argument ${index + 1}`, op.args[index], validation);
    // An optional argument that was left out stays out, since a method may count its arguments.
    if (index < op.args.length || output !== undefined) args[index] = output;
  });
  return args;
}

function checkResult(op: CallOrConstruct, result: unknown, member: MemberValidators): unknown {
  const validator = member.result;
  if (!validator) return result;
  const output = (value: unknown, validation: Validation): unknown =>
    outputOf(op, member, RESULT, value, validation);
  const check = (value: unknown): unknown =>
    transform(runValidator(validator, value), (validation) =>
      output(value, validation as Validation),
    );

  // A builder that `until` has declared need not be a thenable.
  const isPending = isThenable(result) || (isProlonged(op) && isDelegate(result));
  if (mayWait(op, result) && isPending) {
    return transform(result, check, undefined, (value, helper) => {
      if (isResultHelper(helper)) return check(value);
      if (!isEnvelopeHelper(helper) || !isObject(value) || !('data' in value)) return value;
      return transform(check(value.data), (data) => ({ ...value, data }));
    });
  }
  // A plugin further in, such as a cache, may return a plain value where the method returns a promise.
  if (member.wait && mayWait(op, result)) return Promise.resolve(result).then(check);
  return output(result, requireSync(op, validator, result, runValidator(validator, result)));
}

/** The result of a validator, for an operation that cannot wait. An asynchronous schema is refused. */
function requireSync(
  op: Op,
  validator: Validator,
  value: unknown,
  validation: Validation | Promise<Validation>,
): Validation {
  if (!isThenable(validation)) return validation;
  const thrown = failureBehindPromise(validator, value);
  if (!thrown) throw asyncSchemaError(op);
  return thrown;
}

function outputOf(
  op: Op,
  member: MemberValidators,
  what: string,
  value: unknown,
  validation: Validation,
): unknown {
  if (validation.issues) throw invalidValueError(op, what, value, validation);
  return member.keep ? value : validation.value;
}
