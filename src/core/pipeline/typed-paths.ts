// The types that check and complete paths such as 'users.find'. This file has no run-time code.
//
// A path is followed step by step, so the cost of a check does not grow with the target's type.
// The valid paths are listed only when a path does not exist, for completions and error messages.

import type { Match } from './match.js';

/**
 * The member of a plugin's `Scope` that holds the type of the target. `Scope` is a union that describes
 * the `delegate()` call in which the plugin is written. For a plugin created elsewhere it is `unknown`.
 */
export interface On<T> {
  readonly target: T;
}

/** The member of a plugin's `Scope` that says that an option is set. */
export interface Under<Option extends 'strict' | 'deep' | 'extend'> {
  readonly option: Option;
}

type TargetIn<Scope> = Scope extends On<infer T> ? T : unknown extends Scope ? unknown : never;

export type IsUnder<Scope, Option> = Option extends OptionsIn<Scope> ? true : false;
type OptionsIn<Scope> = Scope extends Under<infer Option> ? Option : never;

/** The type at a path: `never` if the path does not exist, and `unknown` if the target is untyped there. */
type At<T, Path> = Path extends `${infer Head}.${infer Rest}`
  ? Path extends keyof T
    ? T[Path]
    : Rest extends ''
      ? never
      : At<AfterStep<T, Head>, Rest>
  : AfterStep<T, Path>;

type AfterStep<T, Name> = unknown extends T
  ? unknown
  : Name extends `${infer Method}()`
    ? Returned<AfterStep<T, Method>>
    : Name extends ''
      ? T
      : MemberType<NonNullable<T>, Name>;

type MemberType<T, Name> = T extends unknown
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

/** The members that every object or function inherits, which `keyof` omits. */
type Inherited<T> = T extends AnyFunction ? CallableFunction : typeof Object.prototype;

/** The type after `()` in a path. `returns` wraps both a query builder and its awaited result. */
type Returned<F> = unknown extends F
  ? unknown
  : OverloadsOf<F>['result'] | Awaited<OverloadsOf<F>['result']>;

type AnyFunction = ((...args: never) => unknown) | (abstract new (...args: never) => unknown);

interface CallSignature<Args, Result> {
  args: Args;
  result: Result;
}

/** The overloads of a function, as a union. With eight or more, only the first argument is typed. */
type OverloadsOf<F> = F extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
  (...args: infer A5): infer R5;
  (...args: infer A6): infer R6;
  (...args: infer A7): infer R7;
  (...args: infer A8): infer R8;
}
  ? // A function with fewer overloads repeats its first one in the leading positions.
    [A1, A2] extends [A2, A1]
    ? | CallSignature<A2, R1 | R2>
      | CallSignature<A3, R3>
      | CallSignature<A4, R4>
      | CallSignature<A5, R5>
      | CallSignature<A6, R6>
      | CallSignature<A7, R7>
      | CallSignature<A8, R8>
    : CallSignature<[(A1 | A4 | A8)[0], ...unknown[]], unknown>
  : F extends abstract new (...args: infer Args) => infer Instance
    ? CallSignature<Args, Instance>
    : never;

/** The parts of a match, however its lists are nested. */
type FlatMatch<M> = M extends readonly (infer Part)[]
  ? Match extends Part
    ? string
    : FlatMatch<Part>
  : M;

type OrElse<Known, Otherwise> = [Known] extends [never] ? Otherwise : Known;

type CallsAt<T, Path> = Path extends string
  ? OrElse<string extends Path ? never : OverloadsOf<At<T, Path>>, AnyCall>
  : AnyCall;
type AnyCall = CallSignature<unknown[], unknown>;

/** The arguments of the methods that `M` selects, or `unknown[]` if they are untyped. */
export type ArgsAt<Scope, M> =
  Readonly<
    OrElse<CallsAt<TargetIn<Scope>, FlatMatch<M>>['args'], unknown[]>
  > extends infer Args extends readonly unknown[]
    ? Args
    : readonly unknown[];

/** The awaited result of the methods that `M` selects. */
export type ResultAt<Scope, M> = Awaited<
  OrElse<CallsAt<TargetIn<Scope>, FlatMatch<M>>['result'], unknown>
>;

/** The type of the property at a path. */
export type ValueAt<Scope, Path> = OrElse<At<TargetIn<Scope>, Path>, unknown>;

/** Values whose members are not offered as completions. */
type Leaf = AnyFunction | Iterable<unknown> | PromiseLike<unknown> | Date | RegExp;

/** Whether an object holds only methods and other objects, as the resources of an SDK do. */
type IsNamespace<T> = [T[keyof T]] extends [object] ? true : false;

/** The paths below `T`: two steps deep, and up to four through namespaces. */
type PathsBelow<T, Prefix extends string, Depth extends unknown[] = []> = T extends object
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
      ? `${Prefix}*` | PathsBelow<T, Prefix, [...Depth, 0]>
      : Depth extends []
        ? PathsBelow<T, Prefix, [0, 0, 0]>
        : never;

/** The paths below the last step of `Path` that exists. */
type PathsNear<T, Path, Prefix extends string = ''> = Path extends `${infer Head}.${infer Rest}`
  ? [AfterStep<T, Head>] extends [never]
    ? PathsBelow<T, Prefix>
    : PathsNear<AfterStep<T, Head>, Rest, `${Prefix}${Head}.`>
  : PathsBelow<T, Prefix>;

/** The completions that the editor offers for a partly typed path. */
export type Offered<Scope, Path = ''> =
  IsUnder<Scope, 'deep'> extends true
    ? PathsNear<TargetIn<Scope>, Path>
    : keyof TargetIn<Scope> & string;

type NeedsDeep<Path> = Path extends `${infer Head}.${infer Rest}`
  ? Head extends `${string}()`
    ? NeedsDeep<Rest>
    : true
  : false;

/** Whether a path may be a member of `extend`. Those are inferred too late, so run time checks them. */
type MayBeExtension<Scope, Path> =
  IsUnder<Scope, 'extend'> extends true
    ? [AfterStep<TargetIn<Scope>, Path extends `${infer Head}.${string}` ? Head : Path>] extends [
        never,
      ]
      ? true
      : false
    : false;

/** The error message for a wrong path, or `never` for a valid one. */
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

/** The type of a path argument. Under `strict`, a wrong path is replaced by the valid paths near it. */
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
    ? MatchOf<NoInfer<PathIn<Scope, FlatMatch<M>>>>
    : M | MatchOf<NoInfer<PathIn<Scope, FlatMatch<M>>>>;

/** A callback whose parameters are inferred from a method. It may declare other types instead. */
export type CallbackIn<Scope, Params extends unknown[]> =
  | { callback(...params: Params): unknown }['callback']
  | (unknown extends Scope ? never : CallableFunction);

declare const unmet: unique symbol;

/** No value has this type. A union member that includes it serves only inference and completions. */
export interface Unmet {
  readonly [unmet]: never;
}

/** An entry of a table. Under `strict`, the type for a wrong path is its error message. */
export type EntryIn<Scope, Path, Value> =
  IsUnder<Scope, 'strict'> extends true ? OrElse<FaultOf<Scope, Path>, Value> : Value;

/** The type of an option whose keys are paths. It is `Table`, and the editor offers further keys. */
export type TableIn<Scope, Table> = Table | KeysIn<Scope, Table>;

/** The keys to complete. Its values match those of `Table`, since an error may quote either type. */
type KeysIn<Scope, Table> = unknown extends Scope
  ? never
  : Unmet & { readonly [Path in Offered<Scope>]?: Path extends keyof Table ? Table[Path] : void };
