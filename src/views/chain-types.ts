import type { Remaining } from '../options/types.js';
import type { Forwarding } from './chain-result.js';

type Protocol = symbol | 'then' | 'toJSON' | 'toString' | 'toLocaleString' | 'valueOf';

/** The object and the values of a step that returned `R`. A chain result is kept. */
type StepOf<T, R> = 0 extends 1 & R
  ? [T, unknown]
  : [R] extends [{ readonly [Symbol.toStringTag]?: undefined; 0: infer Self; length: infer N }]
    ? typeof Symbol.toStringTag extends keyof R
      ? [Self, ...ValuesOf<R, N>]
      : [T, R]
    : [T, R];

/** The elements of the tuple `R` of length `N`, after the first. */
type ValuesOf<
  R,
  N,
  Seen extends unknown[] = [unknown],
  Found extends unknown[] = [],
> = number extends N
  ? unknown[]
  : Seen['length'] extends N
    ? Found
    : ValuesOf<R, N, [...Seen, unknown], [...Found, R[Seen['length'] & keyof R]]>;

/** What a step passes on. */
type Carried<Values extends unknown[], Pipe> = Pipe extends true
  ? Values extends [void]
    ? []
    : Values
  : [];

type Settled<Step, Pipe> = Step extends [infer Self, ...infer Values]
  ? Forwarding<[Self, ...Values], ChainMethods<Self, Pipe, Carried<Values, Pipe>, false>>
  : never;

type Pending<Step, Pipe> = Step extends [infer Self, ...infer Values]
  ? Promise<Settled<Step, Pipe>> &
      Omit<ChainMethods<Self, Pipe, Carried<Values, Pipe>, true>, keyof Promise<unknown>>
  : never;

type After<T, R, Pipe, Waiting> = true extends
  Waiting | (0 extends 1 & R ? false : R extends PromiseLike<unknown> ? true : false)
  ? Pending<StepOf<T, Awaited<R>>, Pipe>
  : Settled<StepOf<T, R>, Pipe>;

/** The last four signatures of a function. With fewer, the first one is repeated. */
type Signatures<F> = F extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
}
  ? [[A1, R1], [A2, R2], [A3, R3], [A4, R4]]
  : never;

type StepFunction<T, Signature, Pipe, Given extends unknown[], Waiting> = Signature extends [
  infer Args extends unknown[],
  infer R,
]
  ? (...args: Remaining<Args, Given>) => After<T, R, Pipe, Waiting>
  : never;

type Overloads<T, List, Pipe, Given extends unknown[], Waiting> = List extends [
  infer First,
  ...infer Rest,
]
  ? StepFunction<T, First, Pipe, Given, Waiting> & Overloads<T, Rest, Pipe, Given, Waiting>
  : unknown;

type ChainMethods<T, Pipe, Given extends unknown[], Waiting> = {
  [K in keyof T as K extends 'then' ? never : K]: K extends Protocol
    ? T[K]
    : T[K] extends (...args: never) => unknown
      ? Overloads<T, Signatures<T[K]>, Pipe, Given, Waiting>
      : T[K];
};

/** `T`, with each method returning a chain result. A generic method loses its type parameters. */
export type Chain<T, Pipe extends boolean = false> = ChainMethods<T, Pipe, [], false>;
