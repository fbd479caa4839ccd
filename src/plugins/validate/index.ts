import { isThenable } from '../../compat/promises.js';
import { isObject, type Key } from '../../base/reflect.js';
import {
  defer,
  mayWait,
  transform,
  type CallOp,
  type ConstructOp,
  type Match,
  type Op,
  type Plugin,
  type SetOp,
} from '../../contract.js';
import { givesPromise, refuseCall } from '../waiting.js';
import { asWritten } from '../written.js';
import { Tables, type Rules, type ValidateOptions } from './options.js';
import { asynchronous, invalid, RESULT } from './refusal.js';
import { judge, throwBehindPromise, type Validator, type Verdict } from './validator.js';

type Called = CallOp | ConstructOp;

/** The helpers of lazy queries and SDKs that resolve to what `await` would give. */
const RUNNERS: readonly unknown[] = ['exec', 'execAsync', 'execute', 'promise', 'toPromise'];

/**
 * Checks writes, arguments and results. The schema's output is what goes on, unless `keep` is set.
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
  const tables = new Tables(options);
  const { props, args, results } = tables;

  const plugin: Plugin<Rules> = {
    name: 'validate',
    match: options.match,
    paths: [asWritten([...props.keys()]), ...args.keys(), ...results.keys()],
    prepare(site) {
      const rules = tables.rulesFor(site);
      return !!(site.kind === 'set' ? rules.prop : (rules.args ?? rules.result)) && rules;
    },
    ...(props.size > 0 && { set: checkWrite }),
    call: checkCall,
    construct: (op, next, rules) => checkCall(op, next, rules) as object,
  };
  return plugin;
}

function checkWrite(op: SetOp, next: (op: SetOp) => void, rules: Rules): void {
  const { descriptor, value } = op;
  if (descriptor?.get ?? descriptor?.set) {
    const issues = [{ message: 'it would go round the schema' }];
    throw invalid(op, 'an accessor', undefined, { issues });
  }
  // Freezing redefines each property with attributes alone, and leaves its value.
  if (descriptor && !('value' in descriptor) && Object.hasOwn(op.self, op.key)) return next(op);
  const verdict = now(op, rules.prop!, value, judge(rules.prop!, value));
  next({ ...op, value: outputOf(op, rules, 'the value', value, verdict) });
}

function checkCall<O extends Called>(op: O, next: (op: O) => unknown, rules: Rules): unknown {
  const validators = rules.args ?? [];
  const checked = (attempt: O): unknown => checkResult(op, next(attempt), rules);
  let args: unknown[];
  try {
    const verdicts = validators.map((validator, index) =>
      validator ? judge(validator, op.args[index]) : { value: op.args[index] },
    );
    if (verdicts.some(isThenable) && givesPromise(op, rules.wait)) {
      const all = Promise.all(verdicts.map((verdict) => Promise.resolve(verdict)));
      return defer(op, checked as (op: CallOp) => unknown, async (run) =>
        run({ ...op, args: argumentsOf(op, rules, await all) }),
      );
    }
    args = argumentsOf(
      op,
      rules,
      verdicts.map((verdict, index) => now(op, validators[index]!, op.args[index], verdict)),
    );
  } catch (error) {
    return refuseCall(op, error, rules.wait);
  }
  return checked({ ...op, args });
}

function argumentsOf(op: Called, rules: Rules, verdicts: readonly Verdict[]): unknown[] {
  const args = [...op.args];
  verdicts.forEach((verdict, index) => {
    const output = outputOf(op, rules, `argument ${index + 1}`, op.args[index], verdict);
    // An optional argument that was left out stays out, since a method may count its arguments.
    if (index < op.args.length || output !== undefined) args[index] = output;
  });
  return args;
}

function checkResult(op: Called, result: unknown, rules: Rules): unknown {
  const validator = rules.result;
  if (!validator) return result;
  const output = (value: unknown, verdict: Verdict): unknown =>
    outputOf(op, rules, RESULT, value, verdict);
  const check = (value: unknown): unknown =>
    transform(judge(validator, value), (verdict) => output(value, verdict as Verdict));

  if (mayWait(op, result) && isThenable(result)) {
    return transform(result, check, undefined, (value, helper) => {
      if (RUNNERS.includes(helper)) return check(value);
      if (helper !== 'withResponse' || !isObject(value) || !('data' in value)) return value;
      return transform(check(value.data), (data) => ({ ...value, data }));
    });
  }
  // A plugin further in, such as a cache, may answer at once for a method that gives promises.
  if (rules.wait && mayWait(op, result)) return Promise.resolve(result).then(check);
  return output(result, now(op, validator, result, judge(validator, result)));
}

/** The verdict, where there is no way to wait for it. */
function now(
  op: Op,
  validator: Validator,
  value: unknown,
  verdict: Verdict | Promise<Verdict>,
): Verdict {
  if (!isThenable(verdict)) return verdict;
  const thrown = throwBehindPromise(validator, value);
  if (!thrown) throw asynchronous(op);
  return thrown;
}

function outputOf(op: Op, rules: Rules, what: string, value: unknown, verdict: Verdict): unknown {
  if (verdict.issues) throw invalid(op, what, value, verdict);
  return rules.keep ? value : verdict.value;
}
