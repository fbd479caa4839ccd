// What the compiler knows of paths. This file has types only.
//
// A path is followed step by step, so the cost of a check does not grow with the target's type.
// Paths are listed only for the editor and for a message, when one leads nowhere.

import type { Match } from './match.js';

/**
 * A plugin's `Scope` is a union of facts about the list that it is written in, and `unknown` for
 * one that is made apart. This is the first fact: the type of the target.
 */
export interface On<T> {
  readonly target: T;
}

/** Another fact: this option is set. */
export interface Under<Option extends 'strict' | 'deep' | 'extend'> {
  readonly option: Option;
}

type TargetIn<Scope> = Scope extends On<infer T> ? T : unknown extends Scope ? unknown : never;

export type IsUnder<Scope, Option> = Option extends OptionsIn<Scope> ? true : false;
type OptionsIn<Scope> = Scope extends Under<infer Option> ? Option : never;

/** The type at a path: `never` where there is nothing, and `unknown` where the types do not tell. */
type At<T, Path> = Path extends `${infer Head}.${infer Rest}`
  ? Path extends keyof T
    ? T[Path]
    : Rest extends ''
      ? never
      : At<Step<T, Head>, Rest>
  : Step<T, Path>;

type Step<T, Name> = unknown extends T
  ? unknown
  : Name extends `${infer Method}()`
    ? Returned<Step<T, Method>>
    : Name extends ''
      ? T
      : Member<NonNullable<T>, Name>;

type Member<T, Name> = T extends unknown
  ? Name extends keyof T
    ? T[Name]
    : Name extends `${infer Index extends number & keyof T}`
      ? T[Index]
      : Name extends '*' | `Symbol(${string}` | keyof Inherited<T>
        ? unknown
        : object extends Required<T>
          ? unknown
          : never
  : never;

/** What `keyof` leaves out. */
type Inherited<T> = T extends AnyFunction ? CallableFunction : typeof Object.prototype;

/** `returns` wraps a query builder, and also what it resolves to. */
type Returned<F> = unknown extends F ? unknown : Calls<F>['result'] | Awaited<Calls<F>['result']>;

type AnyFunction = ((...args: never) => unknown) | (abstract new (...args: never) => unknown);

interface Call<Args, Result> {
  args: Args;
  result: Result;
}

/** Each overload of a function. Only a pattern can take them apart, and this one sees the last eight. */
type Calls<F> = F extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
  (...args: infer A5): infer R5;
  (...args: infer A6): infer R6;
  (...args: infer A7): infer R7;
  (...args: infer A8): infer R8;
}
  ? // A function with fewer overloads fills the first places with the same one.
    [A1, A2] extends [A2, A1]
    ? | Call<A2, R1 | R2>
      | Call<A3, R3>
      | Call<A4, R4>
      | Call<A5, R5>
      | Call<A6, R6>
      | Call<A7, R7>
      | Call<A8, R8>
    : Call<[(A1 | A4 | A8)[0], ...unknown[]], unknown>
  : F extends abstract new (...args: infer Args) => infer Instance
    ? Call<Args, Instance>
    : never;

/** The parts of a match, however its lists are nested. */
type PartsOf<M> = M extends readonly (infer Part)[]
  ? Match extends Part
    ? string
    : PartsOf<Part>
  : M;

type Or<Known, Otherwise> = [Known] extends [never] ? Otherwise : Known;

type CallsAt<T, Path> = Path extends string
  ? Or<string extends Path ? never : Calls<At<T, Path>>, AnyCall>
  : AnyCall;
type AnyCall = Call<unknown[], unknown>;

/** The arguments of the methods that `M` selects, or `unknown[]` where the types do not tell. */
export type ArgsAt<Scope, M> =
  Readonly<Or<CallsAt<TargetIn<Scope>, PartsOf<M>>['args'], unknown[]>> extends infer Args extends
    readonly unknown[]
    ? Args
    : readonly unknown[];

/** What those methods return, or resolve to. */
export type ResultAt<Scope, M> = Awaited<
  Or<CallsAt<TargetIn<Scope>, PartsOf<M>>['result'], unknown>
>;

/** The type of the property at a path. */
export type ValueAt<Scope, Path> = Or<At<TargetIn<Scope>, Path>, unknown>;

/** Values whose members nobody wants to be offered. */
type Leaf = AnyFunction | Iterable<unknown> | PromiseLike<unknown> | Date | RegExp;

/** Whether an object holds only methods and other objects, as the resources of an SDK do. */
type IsNamespace<T> = [T[keyof T]] extends [object] ? true : false;

/** The paths below `T`: two steps deep, and up to four through namespaces. */
type Below<T, Prefix extends string, Depth extends unknown[] = []> = T extends object
  ? {
      [K in keyof T & string]:
        | `${Prefix}${K}`
        | (Depth['length'] extends 3 ? never : Deeper<T[K], `${Prefix}${K}.`, Depth>);
    }[keyof T & string]
  : never;

type Deeper<T, Prefix extends string, Depth extends unknown[]> = unknown extends T
  ? never
  : T extends Leaf
    ? never
    : IsNamespace<T> extends true
      ? `${Prefix}*` | Below<T, Prefix, [...Depth, 0]>
      : Depth extends []
        ? Below<T, Prefix, [0, 0, 0]>
        : never;

/** The paths below the last step of `Path` that exists. */
type Near<T, Path, Prefix extends string = ''> = Path extends `${infer Head}.${infer Rest}`
  ? [Step<T, Head>] extends [never]
    ? Below<T, Prefix>
    : Near<Step<T, Head>, Rest, `${Prefix}${Head}.`>
  : Below<T, Prefix>;

/** What the editor offers for a path that is being written. */
export type Offered<Scope, Path = ''> =
  IsUnder<Scope, 'deep'> extends true
    ? Near<TargetIn<Scope>, Path>
    : keyof TargetIn<Scope> & string;

type NeedsDeep<Path> = Path extends `${infer Head}.${infer Rest}`
  ? Head extends `${string}()`
    ? NeedsDeep<Rest>
    : true
  : false;

/** The members of `extend` are inferred after the plugins, so those are left to the run-time check. */
type MayBeExtension<Scope, Path> =
  IsUnder<Scope, 'extend'> extends true
    ? [Step<TargetIn<Scope>, Path extends `${infer Head}.${string}` ? Head : Path>] extends [never]
      ? true
      : false
    : false;

/** What is wrong with a path, in words, or `never`. */
export type FaultOf<Scope, Path> = Path extends string
  ? string extends Path
    ? never
    : [At<TargetIn<Scope>, Path>] extends [never]
      ? MayBeExtension<Scope, Path> extends true
        ? never
        : 'the target has no such path'
      : [NeedsDeep<Path>, IsUnder<Scope, 'deep'>] extends [true, false]
        ? Path extends keyof TargetIn<Scope>
          ? never
          : 'this path needs the option deep'
        : never
  : never;

type StrictPath<Scope, Path> = [FaultOf<Scope, Path>] extends [never]
  ? Path
  : [At<TargetIn<Scope>, Path>] extends [never]
    ? never
    : FaultOf<Scope, Path>;

type Completions<Scope, Path> = Path extends ''
  ? Offered<Scope>
  : string extends Path
    ? never
    : [At<TargetIn<Scope>, Path>] extends [never]
      ? Offered<Scope, Path>
      : never;

/** The paths as they were written. Under `strict`, a wrong one gives way to the right ones near it. */
export type PathIn<Scope, Path> = Path extends string
  ? | (IsUnder<Scope, 'strict'> extends true ? StrictPath<Scope, Path> : Path)
    | (NeedsDeep<Path> extends true ? never : keyof TargetIn<Scope> & string)
    | Completions<Scope, Path>
  : never;

type MatchOf<Path> = Path | Exclude<Match, string | readonly Match[]> | readonly MatchOf<Path>[];

/**
 * The type of an option that takes a `Match`. `M` is inferred as the match that was written.
 *
 * @example
 * function audit<Scope, const M extends Match>(match: MatchIn<Scope, M>): Plugin<unknown, Scope> {
 *   return { match: match as Match, call: (op, next) => (note(op), next(op)) };
 * }
 */
export type MatchIn<Scope, M> = unknown extends Scope
  ? Match
  : IsUnder<Scope, 'strict'> extends true
    ? MatchOf<NoInfer<PathIn<Scope, PartsOf<M>>>>
    : M | MatchOf<NoInfer<PathIn<Scope, PartsOf<M>>>>;

/** A callback that gets a method's types. One that declares its own is taken at its word. */
export type CallbackIn<Scope, Params extends unknown[]> =
  | { callback(...params: Params): unknown }['callback']
  | (unknown extends Scope ? never : CallableFunction);

declare const unmet: unique symbol;

/** Makes a member of a union one that no value meets. It then only informs inference and the editor. */
export interface Unmet {
  readonly [unmet]: never;
}

/** An entry of a table. Under `strict`, that of a wrong path says what is wrong. */
export type EntryIn<Scope, Path, Value> =
  IsUnder<Scope, 'strict'> extends true ? Or<FaultOf<Scope, Path>, Value> : Value;

/** The type of an option whose keys are paths. It is `Table`, and the editor offers further keys. */
export type TableIn<Scope, Table> = Table | KeysIn<Scope, Table>;

/** The compiler may word an error after either member of the union, so their entries agree. */
type KeysIn<Scope, Table> = unknown extends Scope
  ? never
  : Unmet & { readonly [Path in Offered<Scope>]?: Path extends keyof Table ? Table[Path] : void };
