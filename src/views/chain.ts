import { BOOLEAN, checkOptions, checkArgument, OBJECT } from '../base/checks.js';
import { delegate } from '../delegate.js';
import { DelegateError, quote } from '../base/errors.js';
import type { CallOp, GetOp, Site } from '../core/pipeline/plugin.js';
import { isThenable } from '../compat/promises.js';
import { isFunction, type Key, type Members } from '../base/reflect.js';
import { slots, type TargetOrSource } from '../core/target/slot.js';
import { rebindStack } from '../core/wrapper/redirect.js';
import type { BoundOp } from '../core/wrapper/binding.js';
import type { Chain } from './chain-types.js';
import { tupleOver, tuples } from './chain-result.js';
import { isChainStep, outermostOf, stepsFrom } from './chain-steps.js';

export interface ChainOptions<Pipe extends boolean = boolean> {
  /** A step's values come before the next step's arguments. */
  pipe?: Pipe | undefined;
}

/**
 * Makes every method of an object return `chainResult(object, returned)`, so that all of them chain.
 *
 * @example
 * const [params, value] = chain(new URLSearchParams()).append('a', '1').get('a');
 */
export function chain<T extends object, Pipe extends boolean = false>(
  object: TargetOrSource<T>,
  options: ChainOptions<Pipe> = {},
): Chain<T, Pipe> {
  checkArgument('the first argument of chain()', object, OBJECT);
  checkOptions('chain', options, { pipe: BOOLEAN });
  const pipe = !!options.pipe;
  const own = slots.has(object) ? delegate(object) : object;

  function call(op: BoundOp<CallOp>, next: (op: CallOp) => unknown): unknown {
    const binding = op.$binding!;
    const { top } = binding.wrapper;
    const returned = next(op);
    // Later steps pass the same plugins and wrappers as this one did.
    const front = outermostOf(op.$state?.front ?? binding);
    const resultOf = (value: unknown): object => {
      const kept = tuples.get(value as object);
      const [self, ...values] = kept ?? [binding.object, value];
      const isSame = self === binding.object || self === op.target;
      const steps = isSame
        ? stepsFrom(front, top)
        : stepsFrom(rebindStack(front, self as object, op.key, top), top, true);
      // A void step has nothing to pass on, and must not shift the next step's arguments.
      const carried = pipe && (kept ?? value !== undefined) ? values : [];
      // If the tuple forwarded the object's `then`, awaiting a chain would not resolve to the tuple.
      return tupleOver([self, ...values], carrying(steps, carried), 'then');
    };
    if (returned === op.self) return resultOf(binding.object);
    if (!isThenable(returned) || tuples.has(returned)) return resultOf(returned);
    return pendingSteps(stepsFrom(front, top), Promise.resolve(returned).then(resultOf));
  }
  return delegate(own, { plugins: [{ prepare: isStepAt, call }] }) as Chain<T, Pipe>;
}

const isStepAt = ({ key }: Site): boolean => isChainStep(key);

/** Returns a chain whose next step is called with `carried` before its own arguments. */
function carrying(steps: object, carried: readonly unknown[]): object {
  if (!carried.length) return steps;
  // With `next`, this wrapper would be the step's outermost one, and add its values to later steps too.
  const call = ({ fn, args }: CallOp): unknown => fn.apply(steps, [...carried, ...args]);
  return delegate(steps, { plugins: [{ prepare: isStepAt, call }] });
}

/** The promise of a step's result, on which further steps queue up. */
function pendingSteps(steps: object, promise: Promise<object>): object {
  function get(op: GetOp, next: (op: GetOp) => unknown): unknown {
    const { key } = op;
    if (!isChainStep(key) || key in promise) return next(op);
    const value = (steps as Members)[key];
    if (key in steps && !isFunction(value)) return value;
    return (...args: unknown[]) =>
      pendingSteps(
        steps,
        promise.then((result) => runChainStep(result, key, args)),
      );
  }
  return delegate(promise, { plugins: [{ get }] });
}

function runChainStep(result: object, key: Key, args: unknown[]): object {
  const method = (result as Members)[key];
  if (isFunction(method))
    return Reflect.apply<unknown, unknown[], unknown>(method, result, args) as object;
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot call ${quote(key)} in a chain: the object has no such method. Check its name.`,
  );
}
