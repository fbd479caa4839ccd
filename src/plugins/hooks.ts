import { checkOptions, FUNCTION, MATCH } from '../core/base/checks.js';
import {
  fail,
  mayWait,
  transform,
  type CallOp,
  type ConstructOp,
  type Match,
  type Plugin,
} from '../core/contract.js';
import { isAsync, isObject, isThenable } from '../core/base/reflect.js';

type Hooked = CallOp | ConstructOp;

export interface HooksOptions {
  match?: Match | undefined;
  /** Runs first, and stops the call by throwing. An `async` method waits for its promise. */
  before?(op: Hooked): unknown;
  /** Gets the result, once resolved. What it returns replaces it; `undefined` keeps it. */
  result?(value: unknown, op: Hooked): unknown;
  /** Gets the error. What it returns becomes the result; `undefined` lets the error go on. */
  error?(error: unknown, op: Hooked): unknown;
}

/**
 * Runs functions before and after each call and construction.
 *
 * @example
 * const negated = delegate(square, { plugins: [hooks({ result: (n: number) => -n })] });
 */
export function hooks(options: HooksOptions): Plugin {
  checkOptions('hooks', options, {
    match: MATCH,
    before: FUNCTION,
    result: FUNCTION,
    error: FUNCTION,
  });

  function run<O extends Hooked>(op: O, next: (op: O) => unknown): unknown {
    // `new` can only give an object, so a hook that returns anything else has replaced nothing.
    const counts = (value: unknown): boolean =>
      op.kind === 'call' ? value !== undefined : isObject(value);
    const settle = (hooked: unknown, otherwise: () => unknown): unknown => {
      const choose = (value: unknown): unknown => (counts(value) ? value : otherwise());
      return mayWait(op, hooked) ? transform(hooked, choose) : choose(hooked);
    };
    const onValue = (value: unknown): unknown => settle(options.result?.(value, op), () => value);
    const onError = (error: unknown): unknown =>
      settle(options.error?.(error, op), () => {
        throw error;
      });

    let result: unknown;
    try {
      result = next(op);
    } catch (error) {
      return onError(error);
    }
    return mayWait(op, result) ? transform(result, onValue, onError) : onValue(result);
  }

  function hook<O extends Hooked>(op: O, next: (op: O) => unknown): unknown {
    const go = (): unknown => ((options.result ?? options.error) ? run(op, next) : next(op));
    let ready: unknown;
    try {
      ready = options.before?.(op);
    } catch (error) {
      return fail(op, error as Error);
    }
    return isThenable(ready) && isAsync(op.fn) ? Promise.resolve(ready).then(go) : go();
  }

  return {
    name: 'hooks',
    match: options.match,
    call: hook,
    construct: (op, next) => hook(op, next) as object,
  };
}
