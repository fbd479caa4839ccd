import { checkArgument, type Check } from '../base/checks.js';
import { DelegateError } from '../base/errors.js';
import { getPrototypeOf, isFunction, isObject, type Callable } from '../base/reflect.js';
import type { Class } from './class.js';

type Type = Class<unknown> | BigIntConstructor | SymbolConstructor;

/** The type of argument that a class selects. `Number` selects `number`, and so on for each primitive. */
type ValueOf<T> = T extends NumberConstructor
  ? number
  : T extends StringConstructor
    ? string
    : T extends BooleanConstructor
      ? boolean
      : T extends BigIntConstructor
        ? bigint
        : T extends SymbolConstructor
          ? symbol
          : T extends ObjectConstructor
            ? NonNullable<unknown>
            : T extends ArrayConstructor
              ? unknown[]
              : T extends MapConstructor
                ? Map<unknown, unknown>
                : T extends Class<infer Instance>
                  ? Instance
                  : never;

type ArgumentsFor<Types> = {
  -readonly [K in keyof Types]: ValueOf<Types[K]>;
} extends infer Values extends unknown[]
  ? Values
  : never;

/** The classes of the arguments, and the function for them. */
export type Case<Types extends readonly Type[] = readonly Type[], Result = unknown> = readonly [
  types: Types,
  fn: (...args: ArgumentsFor<Types>) => Result,
];

type AnyCase = readonly [types: readonly Type[], fn: (...args: never) => unknown];

type Overloaded<Cases> = Cases extends readonly [
  readonly [infer Types, (...args: never) => infer Result],
  ...infer Rest,
]
  ? ((...args: ArgumentsFor<Types>) => Result) & Overloaded<Rest>
  : unknown;

/** The overload for one case, or `unknown` if the case was left out. */
type Overload<Types, Result> = [Types] extends [never]
  ? unknown
  : (...args: ArgumentsFor<Types>) => Result;

type Types = readonly Type[];

const CASE: Check = [
  'a list of classes and a function: [[Number, String], fn]',
  (value) =>
    Array.isArray(value) &&
    Array.isArray(value[0]) &&
    value[0].every((type) => isFunction(type) && isObject(type.prototype)) &&
    isFunction(value[1]),
];

/**
 * A function that picks the most specific case by the classes of its arguments. The parameters of
 * up to six cases are inferred; with more, annotate them.
 *
 * @example
 * const area = dispatch([[Circle], (c) => Math.PI * c.r ** 2], [[Number, Number], (w, h) => w * h]);
 */
export function dispatch<
  const A extends Types,
  RA,
  const B extends Types = never,
  RB = never,
  const C extends Types = never,
  RC = never,
  const D extends Types = never,
  RD = never,
  const E extends Types = never,
  RE = never,
  const F extends Types = never,
  RF = never,
>(
  a: Case<A, RA>,
  b?: Case<B, RB>,
  c?: Case<C, RC>,
  d?: Case<D, RD>,
  e?: Case<E, RE>,
  f?: Case<F, RF>,
): Overload<A, RA> &
  Overload<B, RB> &
  Overload<C, RC> &
  Overload<D, RD> &
  Overload<E, RE> &
  Overload<F, RF>;
export function dispatch<
  const Cases extends readonly [AnyCase, AnyCase, AnyCase, AnyCase, AnyCase, AnyCase, ...AnyCase[]],
>(...cases: Cases): Overloaded<Cases>;
export function dispatch(...input: (AnyCase | undefined)[]): unknown {
  for (const one of input.length ? input : [undefined])
    checkArgument('a case of dispatch()', one, CASE);
  const cases = (input as AnyCase[]).map(([types, fn]): AnyCase => [[...types], fn]);
  cases.forEach(([types], index) => {
    if (!cases.slice(0, index).some(([other]) => covers(types, other) && covers(other, types)))
      return;
    throw new DelegateError(
      'AMBIGUOUS',
      `Cannot have two cases for ${formatTypes(types)}. Remove one of them.`,
    );
  });
  return function (this: unknown, ...args: unknown[]): unknown {
    return Reflect.apply(chooseCase(cases, args) as Callable, this, args);
  };
}

function chooseCase(cases: readonly AnyCase[], args: readonly unknown[]): AnyCase[1] {
  const fitting = cases.filter(
    ([types]) =>
      types.length === args.length && types.every((type, index) => matchesClass(args[index], type)),
  );
  const best = fitting.find(([types]) => fitting.every(([other]) => covers(other, types)));
  if (best) return best[1];
  const actual = `(${args.map(typeName).join(', ')})`;
  const known = (fitting.length ? fitting : cases).map(([types]) => formatTypes(types)).join(', ');
  throw fitting.length
    ? new DelegateError(
        'AMBIGUOUS',
        `Cannot choose for ${actual}: ${known} fit equally well. Add a case for exactly these types.`,
      )
    : new DelegateError(
        'NO_MATCH',
        `Cannot dispatch on ${actual}: the cases are ${known}. Pass other arguments, or add a case.`,
      );
}

function matchesClass(value: unknown, type: Type): boolean {
  return (
    value !== null && value !== undefined && (isObjectClass(type) || Object(value) instanceof type)
  );
}

/** `Object` also matches an object with no prototype or of another realm, which fails `instanceof`. */
function isObjectClass(type: Type): boolean {
  return type.prototype === Object.prototype;
}

/** Whether the classes `wide` accept all the arguments that the classes `narrow` accept. */
function covers(wide: Types, narrow: Types): boolean {
  const prototypeOf = (type: Type): object => type.prototype as object;
  return (
    wide.length === narrow.length &&
    wide.every(
      (type, index) =>
        isObjectClass(type) ||
        prototypeOf(type) === prototypeOf(narrow[index]!) ||
        Object.prototype.isPrototypeOf.call(prototypeOf(type), prototypeOf(narrow[index]!)),
    )
  );
}

function formatTypes(types: Types): string {
  return `(${types.map((type) => type.name).join(', ')})`;
}

function typeName(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  return getPrototypeOf(Object(value) as object)?.constructor?.name ?? 'Object';
}
