import { checkOptions, demand, RECORD, type Check, MATCH } from '../core/base/checks.js';
import { DelegateError, quote, subject, type Issue } from '../core/base/errors.js';
import {
  fail,
  mayWait,
  transform,
  type CallOp,
  type ConstructOp,
  type Match,
  type Op,
  type Plugin,
  type SetOp,
  type Site,
} from '../core/contract.js';
import {
  isAsync,
  isFunction,
  isObject,
  isThenable,
  ownKeys,
  type Key,
} from '../core/base/reflect.js';

type Verdict =
  { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** The part of Standard Schema (zod, valibot, arktype) that `validate` uses. */
export interface StandardSchema {
  readonly '~standard': { readonly validate: (value: unknown) => Verdict | Promise<Verdict> };
}

/** Written as a method, so that a predicate may declare the type that it expects. */
type Predicate = { test(value: unknown): unknown }['test'];

export type Validator = StandardSchema | Predicate;

export interface ValidateOptions {
  match?: Match | undefined;
  /** By path: what may be written. */
  props?: Readonly<Record<Key, Validator>> | undefined;
  /** By path: one validator for each argument. `undefined` lets an argument pass. */
  args?: Readonly<Record<Key, readonly (Validator | undefined)[]>> | undefined;
  /** By path: what may be returned, or resolved to. */
  result?: Readonly<Record<Key, Validator>> | undefined;
}

/** The validators of one member. */
interface Rules {
  readonly prop: Validator | undefined;
  readonly args: readonly (Validator | undefined)[] | undefined;
  readonly result: Validator | undefined;
}

const isSchema = (value: unknown): value is StandardSchema =>
  isObject(value) && isFunction((value as Partial<StandardSchema>)['~standard']?.validate);
const isValidator = (value: unknown): boolean => isSchema(value) || isFunction(value);

const ONE: Check = ['a Standard Schema or a predicate', isValidator];
const EACH: Check = [
  'a list with one Standard Schema or predicate for each argument',
  (value) => Array.isArray(value) && value.every((one) => one === undefined || isValidator(one)),
];

/**
 * Checks writes, arguments and results. The schema's output is what goes on.
 *
 * @example
 * validate({ args: { find: [z.number().int()] }, props: { limit: (n) => n > 0 } });
 */
export function validate(options: ValidateOptions): Plugin {
  checkOptions('validate', options, { match: MATCH, props: RECORD, args: RECORD, result: RECORD });
  const props = tableOf('props', options.props, ONE);
  const args = tableOf('args', options.args, EACH);
  const results = tableOf('result', options.result, ONE);

  const plugin: Plugin<Rules> = {
    name: 'validate',
    match: options.match,
    prepare({ kind, key, path }: Site) {
      const find = <V>(table: Map<Key, V>): V | undefined =>
        table.get(typeof key === 'symbol' ? key : path);
      const rules = { prop: find(props), args: find(args), result: find(results) };
      return !!(kind === 'set' ? rules.prop : (rules.args ?? rules.result)) && rules;
    },
    ...(props.size > 0 && { set: checkWrite }),
    call: checkCall,
    construct: (op, next, rules) => checkCall(op, next, rules) as object,
  };
  return plugin;
}

function tableOf<V>(
  name: string,
  given: Readonly<Record<Key, V>> | undefined,
  check: Check,
): Map<Key, V> {
  const table = new Map(ownKeys(given ?? {}).map((path) => [path, given![path]!]));
  for (const [path, value] of table) demand(`${name}[${quote(path)}] of validate()`, value, check);
  return table;
}

function checkWrite(op: SetOp, next: (op: SetOp) => void, { prop }: Rules): void {
  const { descriptor } = op;
  if (descriptor?.get ?? descriptor?.set) {
    throw invalid(op, 'an accessor', [{ message: 'it would go round the schema' }]);
  }
  // Freezing redefines each property with attributes alone, and leaves its value.
  if (descriptor && !('value' in descriptor) && Object.hasOwn(op.self, op.key)) return next(op);
  next({ ...op, value: outputOf(op, 'the value', now(op, judge(prop!, op.value))) });
}

function checkCall<O extends CallOp | ConstructOp>(
  op: O,
  next: (op: O) => unknown,
  rules: Rules,
): unknown {
  const verdicts = (rules.args ?? []).map((validator, index) =>
    validator ? judge(validator, op.args[index]) : { value: op.args[index] },
  );
  const go = (args: unknown[]): unknown => checkResult(op, next({ ...op, args }), rules.result);
  if (verdicts.some(isThenable) && op.kind === 'call' && isAsync(op.fn)) {
    return Promise.all(verdicts.map((one) => Promise.resolve(one))).then((all) =>
      go(argumentsOf(op, all)),
    );
  }
  let args: unknown[];
  try {
    verdicts.forEach(quiet);
    args = argumentsOf(
      op,
      verdicts.map((verdict) => now(op, verdict)),
    );
  } catch (error) {
    return fail(op, error as Error);
  }
  return go(args);
}

function argumentsOf(op: CallOp | ConstructOp, verdicts: readonly Verdict[]): unknown[] {
  const args = [...op.args];
  verdicts.forEach((verdict, index) => {
    const output = outputOf(op, `argument ${index + 1}`, verdict);
    // An optional argument that was left out stays out, since a method may count its arguments.
    if (index < op.args.length || output !== undefined) args[index] = output;
  });
  return args;
}

function checkResult(op: Op, result: unknown, validator: Validator | undefined): unknown {
  if (!validator) return result;
  const output = (verdict: Verdict): unknown => outputOf(op, 'the result', verdict);
  if (!mayWait(op, result) || !isThenable(result)) return output(now(op, judge(validator, result)));
  return transform(result, (value) =>
    transform(judge(validator, value), (verdict) => output(verdict as Verdict)),
  );
}

function judge(validator: Validator, value: unknown): Verdict | PromiseLike<Verdict> {
  // An arktype schema is a function too, so this comes first.
  if (isSchema(validator)) return validator['~standard'].validate(value);
  const verdictOf = (passed: unknown): Verdict =>
    passed ? { value } : { issues: [{ message: `it fails ${validator.name || 'the predicate'}` }] };
  try {
    return transform(validator(value), verdictOf) as Verdict;
  } catch (error) {
    // `(user) => user.id > 0` throws on null, which is a way to say no.
    return { issues: [{ message: error instanceof Error ? error.message : String(error) }] };
  }
}

/** A verdict that nobody will wait for must not become an unhandled rejection. */
function quiet(verdict: unknown): void {
  if (isThenable(verdict)) verdict.then(undefined, () => {});
}

function now(op: Op, verdict: Verdict | PromiseLike<Verdict>): Verdict {
  if (!isThenable(verdict)) return verdict;
  quiet(verdict);
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot validate ${subject(op.path)}: its schema is asynchronous, and only an async method can wait. Use a synchronous schema.`,
    { path: op.path },
  );
}

function outputOf(op: Op, what: string, verdict: Verdict): unknown {
  if (verdict.issues) throw invalid(op, what, verdict.issues);
  return verdict.value;
}

function invalid({ path }: Op, what: string, issues: readonly Issue[]): DelegateError {
  const text = (issue: Issue): string => {
    const keys = Array.from(issue.path ?? [], (step) =>
      String(typeof step === 'object' ? step.key : step),
    );
    return keys.length ? `${keys.join('.')}: ${issue.message}` : issue.message;
  };
  const found = Array.from(issues.slice(0, 3), text).join('; ');
  return new DelegateError(
    'INVALID_VALUE',
    `Cannot accept ${what} for ${subject(path)}: ${found}. Give a value that its schema allows.`,
    { path, issues },
  );
}
