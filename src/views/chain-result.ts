import { checkArgument, OBJECT } from '../base/checks.js';
import type { Plugin } from '../core/pipeline/plugin.js';
import { isIndex, hasMember, type Key } from '../base/reflect.js';
import { bindingOfOp } from '../core/wrapper/binding.js';
import { shared } from '../base/shared.js';
import { Slot } from '../core/target/slot.js';
import { viewOver } from './view.js';

/** The names that stay the tuple's, whatever the object has. */
type TupleKey =
  number | `${number}` | 'length' | typeof Symbol.iterator | typeof Symbol.toStringTag;

/** The tuple `Tuple`, which also has the members of `T`. */
export type Forwarding<Tuple extends unknown[], T> = [keyof T & (keyof Tuple | TupleKey)] extends [
  never,
]
  ? Tuple & T
  : Omit<T, TupleKey> & Tuple;

/** `[self, ...values]`, which also has the members of `self`. */
export type ChainResult<T, Values extends unknown[]> = Forwarding<[T, ...Values], T> & {
  readonly [Symbol.toStringTag]?: undefined;
};

/** The array behind each chain result. */
export const tuples: WeakMap<object, unknown[]> = shared('tuples', new WeakMap());

/**
 * The real array `[self, ...values]`, which also forwards to `self`: a method can return a value and
 * still be chained.
 *
 * @example
 * class Counter { n = 0; next() { return chainResult(this, ++this.n); } }
 * const [counter, second] = new Counter().next().next();
 */
export function chainResult<T extends object, Values extends unknown[]>(
  self: T,
  ...values: Values
): ChainResult<T, Values> {
  checkArgument('the first argument of chainResult()', self, OBJECT);
  return tupleOver([self, ...values], self) as ChainResult<T, Values>;
}

/** The kernel turns a method's `return this` into `op.self`. That must not be the tuple, whose values are old. */
const KEEP_RESULT: Plugin = {
  call(op, next) {
    const { object } = bindingOfOp(op)!;
    return next(object === tuples.get(op.self) ? op : { ...op, self: object });
  },
};

/** A delegate of `tuple` that forwards to `object`, except for the key `kept`. */
export function tupleOver(tuple: unknown[], object: object, kept?: Key): object {
  const serving = (key?: Key): object =>
    key === undefined || key === kept || isTupleKey(key) || !hasMember(object, key)
      ? tuple
      : object;
  const result = viewOver(
    new Slot(undefined, { kind: 'array', resolve: serving, ifLoaded: serving }),
    undefined,
    KEEP_RESULT,
  );
  tuples.set(result, tuple);
  return result;
}

function isTupleKey(key: Key): boolean {
  return (
    isIndex(key) ||
    key === 'length' ||
    key === 'constructor' ||
    key === Symbol.iterator ||
    key === Symbol.asyncIterator ||
    key === Symbol.toStringTag
  );
}
