import { BOOLEAN, checkOptions, FUNCTION, MATCH } from '../base/checks.js';
import { quoteMember } from '../base/errors.js';
import {
  mayWait,
  transform,
  type ArgsAt,
  type CallbackIn,
  type CallOp,
  type ConstructOp,
  type Match,
  type MatchIn,
  type Plugin,
  type ResultAt,
} from '../contract.js';
import { isThenable } from '../compat/promises.js';
import { isObject } from '../base/reflect.js';
import { callWhenReady, returnsPromise, refuseCall } from './waiting.js';

type Hooked<Args = readonly unknown[]> = CallOp<Args> | ConstructOp<Args>;

export interface HooksOptions<Scope = unknown, M = Match> {
  match?: MatchIn<Scope, M> | undefined;
  /** Runs first, and stops the call by throwing. An `async` method waits for its promise. */
  before?: CallbackIn<Scope, [op: Hooked<ArgsAt<Scope, M>>]> | undefined;
  /** Is called with the result, once resolved. What it returns replaces it; `undefined` keeps it. */
  result?: CallbackIn<Scope, [value: ResultAt<Scope, M>, op: Hooked<ArgsAt<Scope, M>>]> | undefined;
  /** Is called with the error. What it returns becomes the result; `undefined` rethrows the error. */
  error?: CallbackIn<Scope, [error: unknown, op: Hooked<ArgsAt<Scope, M>>]> | undefined;
  /** The methods return promises though they are not declared `async`, so `before` is waited for. */
  wait?: boolean | undefined;
}

/**
 * Runs functions before and after each call and construction.
 *
 * @example
 * const negated = delegate(square, { plugins: [hooks({ result: (n: number) => -n })] });
 */
export function hooks<Scope = unknown, const M extends Match = Match>(
  options: HooksOptions<Scope, M>,
): Plugin<unknown, Scope>;
export function hooks(options: HooksOptions): Plugin {
  checkOptions('hooks', options, {
    match: MATCH,
    before: FUNCTION,
    result: FUNCTION,
    error: FUNCTION,
    wait: BOOLEAN,
  });
  let warned = false;

  function run<O extends Hooked>(op: O, next: (op: O) => unknown): unknown {
    // `new` can only return an object, so a hook that returns anything else has replaced nothing.
    const replaces = (value: unknown): boolean =>
      op.kind === 'call' ? value !== undefined : isObject(value);
    const settle = (hooked: unknown, otherwise: () => unknown): unknown => {
      const choose = (value: unknown): unknown => (replaces(value) ? value : otherwise());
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
    const proceed = (): unknown => ((options.result ?? options.error) ? run(op, next) : next(op));
    let ready: unknown;
    try {
      ready = options.before?.(op);
    } catch (error) {
      return refuseCall(op, error, options.wait);
    }
    if (!isThenable(ready)) return proceed();
    if (!returnsPromise(op, options.wait)) return (reportUnawaited(op, ready), proceed());
    return callWhenReady(
      op,
      proceed,
      Promise.resolve(ready).then(() => op),
    );
  }

  /** The call goes ahead of its `before`, so a refusal has no caller left to reach. */
  function reportUnawaited({ kind, path }: Hooked, ready: PromiseLike<unknown>): void {
    ready.then(undefined, (error: unknown) =>
      console.error(`A hook failed after ${quoteMember(path)} had begun:`, error),
    );
    if (warned) return;
    warned = true;
    const wayOut =
      kind === 'call' ? 'Pass "wait: true" if the method returns a promise, or else make' : 'Make';
    console.warn(
      `Cannot wait for "before" of hooks() on ${quoteMember(path)}: it is not an async method, so it runs whatever the hook decides. ${wayOut} the hook synchronous.`,
    );
  }

  return {
    name: 'hooks',
    match: options.match,
    call: hook,
    construct: (op, next) => hook(op, next) as object,
  };
}
