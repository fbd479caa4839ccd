import { BOOLEAN, checkOptions, demand, OBJECT } from '../core/base/checks.js';
import { delegate } from '../core/delegate/delegate.js';
import { DelegateError, quote } from '../core/base/errors.js';
import type { CallOp, GetOp } from '../core/pipeline/plugin.js';
import { isFunction, isThenable, type Key, type Members } from '../core/base/reflect.js';
import { slots, type TargetOrSource } from '../core/target/slot.js';
import type { Chain } from './chain-types.js';
import { tupleOver, tuples } from './chain-result.js';

export interface ChainOptions<Pipe extends boolean = boolean> {
  /** A step's values come before the next step's arguments. */
  pipe?: Pipe | undefined;
}

/** The language calls these, and needs their real results. */
const PROTOCOL = new Set<Key | undefined>([
  'then',
  'toJSON',
  'toString',
  'toLocaleString',
  'valueOf',
]);

const isStep = (key: Key | undefined): boolean => typeof key !== 'symbol' && !PROTOCOL.has(key);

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
  demand('the first argument of chain()', object, OBJECT);
  checkOptions('chain', options, { pipe: BOOLEAN });
  return stepper(slots.has(object) ? delegate(object) : object, !!options.pipe, []) as Chain<
    T,
    Pipe
  >;
}

/** The object, with each method a step that gets `carried` first. */
function stepper(object: object, pipe: boolean, carried: readonly unknown[]): object {
  function call(op: CallOp, next: (op: CallOp) => unknown): unknown {
    const returned = next({ ...op, args: [...carried, ...op.args] });
    if (returned === op.self) return resultOf(object, object, pipe);
    if (!isThenable(returned) || tuples.has(returned)) return resultOf(object, returned, pipe);
    return pending(
      object,
      Promise.resolve(returned).then((value) => resultOf(object, value, pipe)),
    );
  }
  return delegate(object, { plugins: [{ prepare: ({ key }) => isStep(key), call }] });
}

function resultOf(object: object, returned: unknown, pipe: boolean): object {
  const kept = tuples.get(returned as object);
  const [self, ...values] = kept ?? [object, returned];
  // A void step has nothing to pass on, and must not shift the next step's arguments.
  const carried = pipe && (kept ?? returned !== undefined) ? values : [];
  // With the object's `then`, awaiting a chain would not give the tuple.
  return tupleOver([self, ...values], stepper(self as object, pipe, carried), 'then');
}

/** The promise of a step's result, on which further steps queue up. */
function pending(object: object, promise: Promise<object>): object {
  function get(op: GetOp, next: (op: GetOp) => unknown): unknown {
    const { key } = op;
    if (!isStep(key) || key in promise) return next(op);
    if (key in object && !isFunction((object as Members)[key])) return (object as Members)[key];
    return (...args: unknown[]) =>
      pending(
        object,
        promise.then((result) => step(result, key, args)),
      );
  }
  return delegate(promise, { plugins: [{ get }] });
}

function step(result: object, key: Key, args: unknown[]): object {
  const method = (result as Members)[key];
  if (isFunction(method))
    return Reflect.apply<unknown, unknown[], unknown>(method, result, args) as object;
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot call ${quote(key)} in a chain: the object has no such method. Check its name.`,
  );
}
