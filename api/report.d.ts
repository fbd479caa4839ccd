// classes.d.ts
/// <reference lib="esnext.disposable" />
import { P as Plugin } from "./plugin.js";
import { R as Remaining, N as Nothing } from "./types.js";
import { K as Keying } from "./keying.js";
type Class<Instance = object> = abstract new (...args: never) => Instance;
type Statics<C> = Omit<C, "prototype">;
type OptionsOf<C> = C extends abstract new (options: infer Options) => unknown ? NonNullable<Options> : never;
type AllOptions<Parts> = {
    [K in keyof Parts]: (options: OptionsOf<Parts[K]>) => void;
}[keyof Parts] extends (options: infer All) => void ? All : never;
declare function assemble<Parts extends Record<string, Class>>(parts: Parts, options?: NoInfer<AllOptions<Parts>>): {
    [K in keyof Parts]: InstanceType<Parts[K]>;
};
type Type = Class<unknown> | BigIntConstructor | SymbolConstructor;
type ValueOf<T> = T extends NumberConstructor ? number : T extends StringConstructor ? string : T extends BooleanConstructor ? boolean : T extends BigIntConstructor ? bigint : T extends SymbolConstructor ? symbol : T extends ObjectConstructor ? NonNullable<unknown> : T extends ArrayConstructor ? unknown[] : T extends MapConstructor ? Map<unknown, unknown> : T extends Class<infer Instance> ? Instance : never;
type ValuesOf<Types> = {
    -readonly [K in keyof Types]: ValueOf<Types[K]>;
} extends infer Values extends unknown[] ? Values : never;
type Case<Types extends readonly Type[] = readonly Type[], Result = unknown> = readonly [
    types: Types,
    fn: (...args: ValuesOf<Types>) => Result
];
type AnyCase = readonly [
    types: readonly Type[],
    fn: (...args: never) => unknown
];
type Overloaded<Cases> = Cases extends readonly [
    readonly [
        infer Types,
        (...args: never) => infer Result
    ],
    ...infer Rest
] ? ((...args: ValuesOf<Types>) => Result) & Overloaded<Rest> : unknown;
type Overload<Types, Result> = [
    Types
] extends [
    never
] ? unknown : (...args: ValuesOf<Types>) => Result;
type Types = readonly Type[];
declare function dispatch<const A extends Types, RA, const B extends Types = never, RB = never, const C extends Types = never, RC = never, const D extends Types = never, RD = never, const E extends Types = never, RE = never, const F extends Types = never, RF = never>(a: Case<A, RA>, b?: Case<B, RB>, c?: Case<C, RC>, d?: Case<D, RD>, e?: Case<E, RE>, f?: Case<F, RF>): Overload<A, RA> & Overload<B, RB> & Overload<C, RC> & Overload<D, RD> & Overload<E, RE> & Overload<F, RF>;
declare function dispatch<const Cases extends readonly [
    AnyCase,
    AnyCase,
    AnyCase,
    AnyCase,
    AnyCase,
    AnyCase,
    ...AnyCase[]
]>(...cases: Cases): Overloaded<Cases>;
type StaticMethod<C> = {
    [K in keyof C]: C[K] extends (...args: never) => unknown ? K : never;
}[keyof C];
interface FactoryOnlyOptions<C> {
    via: StaticMethod<C> | readonly StaticMethod<C>[];
    warn?: ((message: string) => unknown) | undefined;
}
declare function factoryOnly<C extends Class>(Class: C, options: FactoryOnlyOptions<C>): C;
interface FieldsClass<F, Instance = F, Rest extends unknown[] = [
]> {
    new (values?: {
        [K in keyof F]?: F[K] | undefined;
    }, ...rest: Rest): Instance;
    readonly "~fields"?: [
        F,
        Rest
    ];
}
type Mutable<F> = {
    -readonly [K in keyof F]: F[K];
};
type Extended<F, Base extends Class> = "~fields" extends keyof Base ? NonNullable<Base["~fields"]> extends [
    infer Inherited,
    infer Rest extends unknown[]
] ? FieldsClass<Omit<Inherited, keyof F> & F, InstanceType<Base> & F, Rest> : never : FieldsClass<F, InstanceType<Base> & F, ConstructorParameters<Base>>;
declare function fields<F extends object>(defaults: F): FieldsClass<Mutable<F>>;
declare function fields<F extends object, Base extends Class>(defaults: F, Base: Base): Omit<Statics<Base>, "~fields"> & Extended<Mutable<F>, Base>;
interface Interceptor {
    <C extends Class>(value: C, context?: ClassDecoratorContext): C;
    <F extends (this: never, ...args: never) => unknown>(value: F, context: {
        readonly kind: "method" | "getter" | "setter";
    }): F;
    <A extends object>(value: A, context: {
        readonly kind: "accessor";
    }): A;
}
declare function intercept(...plugins: Plugin[]): Interceptor;
type Factory = (Base: never) => Class;
type Mixed<Base extends Class, Factories extends readonly Factory[]> = Factories extends readonly [
    (Base: never) => infer Added extends Class,
    ...infer Rest extends Factory[]
] ? Mixed<Omit<Base, "prototype"> & Omit<Added, "prototype"> & (new (...args: ConstructorParameters<Base>) => InstanceType<Added> & InstanceType<Base>), Rest> : Base;
declare function mixin<Base extends Class, Factories extends readonly Factory[]>(Base: Base, ...factories: Factories): Mixed<Base, Factories>;
declare function ownerOf(object: object, key: PropertyKey): Class | undefined;
declare function partial<C extends Class, Fixed extends Partial<ConstructorParameters<C>> & unknown[]>(Class: C, ...fixed: Fixed): Statics<C> & (new (...args: Remaining<ConstructorParameters<C>, Fixed>) => InstanceType<C>);
declare function recast<T extends object, Instance extends object, Values extends object = Nothing>(object: T, Subclass: Class<Instance>, values?: Values & Partial<NoInfer<Instance>>): Instance & T & Values;
declare function required<C extends Class>(Class: C, keys: readonly (keyof InstanceType<C> | (string & {}))[]): C;
interface UniqueOptions {
    key?: Keying | undefined;
}
declare function unique<C extends Class>(Class: C, options?: UniqueOptions): C;
declare function singleton<C extends Class>(Class: C): C;
type Alternatives<T> = {
    readonly [K in keyof T as T[K] extends (...args: never) => unknown ? K : never]?: T[K] extends (...args: infer Args) => infer Result ? readonly ((this: T, ...args: Args) => Result)[] : never;
};
declare function variants<C extends Class>(Base: C, alternatives: Alternatives<InstanceType<C>>): C[];
export { type Alternatives, type Case, type Class, type FactoryOnlyOptions, type FieldsClass, type Interceptor, type Mixed, type UniqueOptions, assemble, dispatch, factoryOnly, fields, intercept, mixin, ownerOf, partial, recast, required, singleton, unique, variants };

// errors.d.ts
/// <reference lib="esnext.disposable" />
type ErrorCode = "INVALID_ARGUMENT" | "INVALID_VALUE" | "NO_TARGET" | "UNKNOWN_MEMBER" | "KIND_MISMATCH" | "CYCLE" | "REVOKED" | "READONLY" | "NOT_LOCKABLE" | "OUT_OF_ORDER" | "STORE_FAILED" | "FACTORY_ONLY" | "NO_MATCH" | "AMBIGUOUS" | "MISSING_MEMBER";
interface Issue {
    readonly message: string;
    readonly path?: readonly (PropertyKey | {
        readonly key: PropertyKey;
    })[] | undefined;
}
interface ErrorDetails {
    readonly path?: string;
    readonly issues?: readonly Issue[];
    readonly cause?: unknown;
}
interface DelegateError extends Error, Omit<ErrorDetails, "cause"> {
    readonly code: ErrorCode;
}
declare const DelegateError: {
    new (code: ErrorCode, message: string, details?: ErrorDetails): DelegateError;
    readonly prototype: DelegateError;
};
export { DelegateError as D, type ErrorCode as E, type Issue as I };

// index.d.ts
/// <reference lib="esnext.disposable" />
import { P as Plugin, K as Kind } from "./plugin.js";
export { C as CallOp, a as ConstructOp, D as DeleteOp, G as GetOp, M as Match, O as Op, R as ReshapeOp, S as SetOp, b as Site, m as matches } from "./plugin.js";
import { F as Follower, S as Source, D as DelegateOptions, a as Delegated, N as Nothing, T as TargetOrSource, b as TargetOf, R as Remaining, O as Overlaid, B as BehaviourOptions, E as Extend } from "./types.js";
export { D as DelegateError, E as ErrorCode, I as Issue } from "./errors.js";
declare function isDelegate(value: unknown): boolean;
declare function unwrap<T>(value: T): T;
declare function use(delegate: object, plugin: Plugin): () => void;
declare function revoke(delegate: object): void;
declare function follow(delegate: object, follower: Follower): (() => void) | undefined;
interface Handle<T> extends Source<T> {
    readonly value: T;
}
type Handled<T> = (T extends object ? T : unknown) & {
    value: T;
};
declare function delegate<T, E extends object>(target: Handle<T>, options: DelegateOptions<Handled<T>, E> & {
    extend: object;
}): Delegated<Handled<T>, E>;
declare function delegate<T extends object, E extends object = Nothing, Picked extends keyof T = never, Omitted extends keyof T = never>(target: TargetOrSource<T>, options?: DelegateOptions<T, E, Picked, Omitted>): Delegated<T, E, Picked, Omitted>;
declare function observe<T>(result: T, onValue?: (value: Awaited<T>) => unknown, onError?: (error: unknown) => unknown): T;
declare function transform(result: unknown, onValue: (value: unknown) => unknown, onError?: (error: unknown) => unknown): unknown;
declare function peek(value: unknown): unknown;
type Shape = Class | readonly (PropertyKey | Class)[];
type Class = abstract new (...args: never) => unknown;
interface FacadeOptions<T, E = Nothing, Picked extends keyof T = never, Omitted extends keyof T = never> extends Omit<DelegateOptions<T, E, Picked, Omitted>, "deep" | "returns"> {
    shape?: Shape | undefined;
    codegen?: boolean | undefined;
}
declare function facade<T extends object, E extends object = Nothing, Picked extends keyof T = never, Omitted extends keyof T = never>(target: TargetOrSource<T>, options?: FacadeOptions<T, E, Picked, Omitted>): Delegated<T, E, Picked, Omitted>;
interface KindOption {
    kind?: Kind | undefined;
}
declare function dynamic<T extends object>(resolve: () => T | null | undefined, options?: KindOption): Source<T>;
interface Lazy<T> extends Source<T> {
    readonly loaded: boolean;
    reset(): void;
}
declare function lazy<T>(factory: () => T, options?: KindOption): Lazy<T>;
interface ReadonlyRef<T> extends Source<T> {
    readonly value: T;
    valueOf(): T;
}
interface Ref<T> extends ReadonlyRef<T> {
    value: T;
}
declare function ref<T>(getter: () => T): ReadonlyRef<T>;
declare function ref<O extends object, K extends keyof O>(object: O, key: K): Ref<O[K]>;
interface Selector<T, Name extends string = string, Empty = never> extends Source<T> {
    readonly active: Name;
    readonly names: Name[];
    select(name: Name): void;
    add<Added extends string>(name: Added, member: T | Source<T>): Selector<T, Name | Added, Empty>;
    remove(name: Name): void;
    onSwap(listener: (next: T | Empty, previous: T | Empty) => void): () => void;
}
type EmptyOf<Member> = Member extends Source<unknown> ? undefined : never;
declare function selector<Members extends Record<string, object>>(members: Members, initial?: NoInfer<keyof Members & string>): Selector<TargetOf<Members[keyof Members]>, keyof Members & string, EmptyOf<Members[keyof Members]>>;
interface SwappableOptions<T> {
    retire?: ((old: T) => unknown) | undefined;
    onError?: ((error: unknown) => void) | undefined;
}
interface Swappable<T> extends Source<T> {
    swap(next: TargetOrSource<T>): T;
    onSwap(listener: (next: T, previous: T) => void): () => void;
}
declare function swappable<T extends object>(first: TargetOrSource<T>, options?: SwappableOptions<T>): Swappable<T>;
type TupleKey = number | `${number}` | "length" | typeof Symbol.iterator | typeof Symbol.toStringTag;
type Forwarding<Tuple extends unknown[], T> = [
    keyof T & (keyof Tuple | TupleKey)
] extends [
    never
] ? Tuple & T : Omit<T, TupleKey> & Tuple;
type ChainResult<T, Values extends unknown[]> = Forwarding<[
    T,
    ...Values
], T> & {
    readonly [Symbol.toStringTag]?: undefined;
};
declare function chainResult<T extends object, Values extends unknown[]>(self: T, ...values: Values): ChainResult<T, Values>;
type Protocol = symbol | "then" | "toJSON" | "toString" | "toLocaleString" | "valueOf";
type StepOf<T, R> = 0 extends 1 & R ? [
    T,
    unknown
] : [
    R
] extends [
    {
        readonly [Symbol.toStringTag]?: undefined;
        0: infer Self;
        length: infer N;
    }
] ? typeof Symbol.toStringTag extends keyof R ? [
    Self,
    ...ValuesOf<R, N>
] : [
    T,
    R
] : [
    T,
    R
];
type ValuesOf<R, N, Seen extends unknown[] = [
    unknown
], Found extends unknown[] = [
]> = number extends N ? unknown[] : Seen["length"] extends N ? Found : ValuesOf<R, N, [
    ...Seen,
    unknown
], [
    ...Found,
    R[Seen["length"] & keyof R]
]>;
type Carried<Values extends unknown[], Pipe> = Pipe extends true ? Values extends [
    void
] ? [
] : Values : [
];
type Settled<Step, Pipe> = Step extends [
    infer Self,
    ...infer Values
] ? Forwarding<[
    Self,
    ...Values
], Steps<Self, Pipe, Carried<Values, Pipe>, false>> : never;
type Pending<Step, Pipe> = Step extends [
    infer Self,
    ...infer Values
] ? Promise<Settled<Step, Pipe>> & Omit<Steps<Self, Pipe, Carried<Values, Pipe>, true>, keyof Promise<unknown>> : never;
type After<T, R, Pipe, Waiting> = true extends Waiting | (0 extends 1 & R ? false : R extends PromiseLike<unknown> ? true : false) ? Pending<StepOf<T, Awaited<R>>, Pipe> : Settled<StepOf<T, R>, Pipe>;
type Signatures<F> = F extends {
    (...args: infer A1): infer R1;
    (...args: infer A2): infer R2;
    (...args: infer A3): infer R3;
    (...args: infer A4): infer R4;
} ? [
    [
        A1,
        R1
    ],
    [
        A2,
        R2
    ],
    [
        A3,
        R3
    ],
    [
        A4,
        R4
    ]
] : never;
type StepFunction<T, Signature, Pipe, Given extends unknown[], Waiting> = Signature extends [
    infer Args extends unknown[],
    infer R
] ? (...args: Remaining<Args, Given>) => After<T, R, Pipe, Waiting> : never;
type Overloads<T, List, Pipe, Given extends unknown[], Waiting> = List extends [
    infer First,
    ...infer Rest
] ? StepFunction<T, First, Pipe, Given, Waiting> & Overloads<T, Rest, Pipe, Given, Waiting> : unknown;
type Steps<T, Pipe, Given extends unknown[], Waiting> = {
    [K in keyof T as K extends "then" ? never : K]: K extends Protocol ? T[K] : T[K] extends (...args: never) => unknown ? Overloads<T, Signatures<T[K]>, Pipe, Given, Waiting> : T[K];
};
type Chain<T, Pipe extends boolean = false> = Steps<T, Pipe, [
], false>;
interface ChainOptions<Pipe extends boolean = boolean> {
    pipe?: Pipe | undefined;
}
declare function chain<T extends object, Pipe extends boolean = false>(object: TargetOrSource<T>, options?: ChainOptions<Pipe>): Chain<T, Pipe>;
type Composed<Parts extends readonly object[]> = Parts extends readonly [
    infer First,
    ...infer Rest extends object[]
] ? Before<TargetOf<First>, Composed<Rest>> : Parts extends readonly [
] ? unknown : TargetOf<Parts[number]>;
type Before<First, Rest> = First & ([
    keyof First & keyof Rest
] extends [
    never
] ? Rest : Omit<Rest, keyof First>);
declare function compose<Parts extends readonly object[]>(...given: Parts): Composed<Parts> & Disposable & AsyncDisposable;
interface ContainerOptions<A, E = Nothing, Picked = never, Omitted = never> extends BehaviourOptions {
    extend?: Extend<never, E, E & A> | undefined;
    pick?: readonly Picked[] | undefined;
    omit?: readonly Omitted[] | undefined;
}
type Shown<T, Picked, Omitted> = [
    Picked | Omitted
] extends [
    never
] ? T : Pick<T, Exclude<[
    Picked
] extends [
    never
] ? keyof T : keyof T & Picked, Omitted>>;
interface Container<A, E = Nothing, Picked = never, Omitted = never> {
    of<T extends object>(object: T, values?: Partial<A>): Overlaid<Shown<TargetOf<T>, Picked, Omitted>, A & E>;
    attributes(object: object): A | undefined;
    has(object: object): boolean;
    delete(object: object): boolean;
}
declare function container<A extends object, E extends object = Nothing, Picked extends PropertyKey = never, Omitted extends PropertyKey = never>(defaults: A, options?: ContainerOptions<A, E, Picked, Omitted>): Container<{
    -readonly [K in keyof A]: A[K];
}, E, Picked, Omitted>;
type Same<A, B> = (<G>() => G extends A ? 1 : 2) extends <G>() => G extends B ? 1 : 2 ? true : false;
type Writable<Entry> = [
    Entry
] extends [
    Source<unknown>
] ? [
    Entry
] extends [
    {
        value: unknown;
    }
] ? Same<Pick<Entry, "value" & keyof Entry>, {
    value: Entry["value" & keyof Entry];
}> : false : true;
type Live<Shape> = Shape extends readonly unknown[] ? {
    -readonly [K in keyof Shape]: TargetOf<Shape[K]>;
} : {
    [K in keyof Shape as Writable<Shape[K]> extends true ? K : never]: TargetOf<Shape[K]>;
} & {
    readonly [K in keyof Shape as Writable<Shape[K]> extends true ? never : K]: TargetOf<Shape[K]>;
} extends infer Both ? {
    [K in keyof Both]: Both[K];
} : never;
declare function live<Shape extends object | [
]>(shape: Shape): Live<Shape>;
export { type Chain, type ChainOptions, type ChainResult, type Composed, type Container, type ContainerOptions, DelegateOptions, Delegated, type FacadeOptions, type Lazy, type Live, Plugin, type ReadonlyRef, type Ref, type Selector, Source, type Swappable, type SwappableOptions, TargetOrSource, chain, chainResult, compose, container, delegate, dynamic, facade, follow, isDelegate, lazy, live, observe, peek, ref, revoke, selector, swappable, transform, unwrap, use };

// keying.d.ts
/// <reference lib="esnext.disposable" />
type KeyFunction = {
    key(args: readonly unknown[]): unknown;
}["key"];
type Keying = "value" | KeyFunction;
export type { Keying as K };

// otel.d.ts
/// <reference lib="esnext.disposable" />
import { Tracer, Attributes } from "@opentelemetry/api";
import { M as Match, C as CallOp, P as Plugin } from "./plugin.js";
interface TraceOptions {
    match?: Match | undefined;
    tracer?: Tracer | undefined;
    name?: string | ((op: CallOp) => string) | undefined;
    attributes?: ((op: CallOp) => Attributes) | undefined;
}
declare function trace(options?: TraceOptions): Plugin;
export { type TraceOptions, trace };

// plugin.d.ts
/// <reference lib="esnext.disposable" />
type Key = string | symbol;
type Callable = (this: unknown, ...args: unknown[]) => unknown;
type Kind = "object" | "array" | "function";
type Match = string | symbol | RegExp | readonly Match[] | ((path: string) => boolean);
declare function matches(match: Match | undefined, member: {
    readonly path: string;
    readonly key: Key | undefined;
}): boolean;
interface BaseOp {
    readonly path: string;
    readonly target: object;
    readonly root: object;
    readonly self: object;
}
interface GetOp extends BaseOp {
    readonly kind: "get";
    readonly key: Key;
    readonly thisArg: unknown;
}
interface SetOp extends BaseOp {
    readonly kind: "set";
    readonly key: Key;
    readonly value: unknown;
    readonly descriptor?: PropertyDescriptor | undefined;
}
interface DeleteOp extends BaseOp {
    readonly kind: "delete";
    readonly key: Key;
}
interface CallOp extends BaseOp {
    readonly kind: "call";
    readonly key: Key | undefined;
    readonly args: readonly unknown[];
    readonly fn: Callable;
    readonly thisArg: unknown;
}
interface ConstructOp extends BaseOp {
    readonly kind: "construct";
    readonly key: Key | undefined;
    readonly args: readonly unknown[];
    readonly fn: Callable;
    readonly newTarget: Callable;
}
interface ReshapeOp extends BaseOp {
    readonly kind: "reshape";
    readonly key: undefined;
    readonly change: "setPrototypeOf" | "preventExtensions";
    readonly value?: object | null | undefined;
}
type Op = GetOp | SetOp | DeleteOp | CallOp | ConstructOp | ReshapeOp;
type Site = Pick<Op, "kind" | "key" | "path">;
interface Plugin<State = unknown> {
    name?: string | undefined;
    match?: Match | undefined;
    prepare?(site: Site): State | false;
    get?(op: GetOp, next: (op: GetOp) => unknown, state: State): unknown;
    set?(op: SetOp, next: (op: SetOp) => void, state: State): void;
    delete?(op: DeleteOp, next: (op: DeleteOp) => void, state: State): void;
    call?(op: CallOp, next: (op: CallOp) => unknown, state: State): unknown;
    construct?(op: ConstructOp, next: (op: ConstructOp) => object, state: State): object;
    reshape?(op: ReshapeOp, next: (op: ReshapeOp) => void, state: State): void;
}
export { type CallOp as C, type DeleteOp as D, type GetOp as G, type Kind as K, type Match as M, type Op as O, type Plugin as P, type ReshapeOp as R, type SetOp as S, type ConstructOp as a, type Site as b, type Key as c, matches as m };

// plugins.d.ts
/// <reference lib="esnext.disposable" />
import { M as Match, P as Plugin, C as CallOp, a as ConstructOp, O as Op, R as ReshapeOp, c as Key } from "./plugin.js";
import { K as Keying } from "./keying.js";
import { D as DelegateError, I as Issue } from "./errors.js";
interface HistoryOptions {
    match?: Match | undefined;
    max?: number | undefined;
    clock?: (() => number) | undefined;
}
interface Write {
    readonly time: number;
    readonly value: unknown;
}
interface HistoryPlugin extends Plugin {
    of(path: PropertyKey): Write[];
}
declare function history(options?: HistoryOptions): HistoryPlugin;
type Hooked = CallOp | ConstructOp;
interface HooksOptions {
    match?: Match | undefined;
    before?(op: Hooked): unknown;
    result?(value: unknown, op: Hooked): unknown;
    error?(error: unknown, op: Hooked): unknown;
}
declare function hooks(options: HooksOptions): Plugin;
interface KeepListenersOptions {
    match?: Match | undefined;
}
declare function keepListeners(options?: KeepListenersOptions): Plugin;
type Logged = Exclude<Op, ReshapeOp>;
interface LogEntry {
    readonly kind: Logged["kind"];
    readonly path: string;
    readonly args?: readonly unknown[];
    readonly value?: unknown;
    readonly result?: unknown;
    readonly error?: unknown;
    readonly ms: number;
}
interface Logger {
    info(fields: object, message: string): unknown;
    error?(fields: object, message: string): unknown;
}
interface LogOptions {
    match?: Match | undefined;
    to?: ((entry: LogEntry) => unknown) | Logger | undefined;
    reads?: boolean | undefined;
    redact?: readonly string[] | undefined;
}
declare function log(options?: LogOptions): Plugin;
interface MemoizeStats {
    readonly hits: number;
    readonly misses: number;
    readonly size: number;
}
interface Store {
    get(key: string): unknown;
    set(key: string, value: string, ttl?: number): unknown;
    delete(key: string): unknown;
}
type NameOf = {
    name(target: object): string;
}["name"];
interface StoreOptions {
    store?: Store | undefined;
    namespace?: string | NameOf | undefined;
    timeout?: number | undefined;
    onError?: ((error: DelegateError) => unknown) | undefined;
}
interface MemoizeOptions extends StoreOptions {
    match?: Match | undefined;
    max?: number | undefined;
    ttl?: number | undefined;
    key?: Keying | undefined;
    invalidateOn?: Match | undefined;
}
interface MemoizePlugin extends Plugin {
    clear(): Promise<void> | void;
    stats(): MemoizeStats;
}
declare function memoize(options?: MemoizeOptions): MemoizePlugin;
interface ReadonlyOptions {
    match?: Match | undefined;
}
declare function readonly(options?: ReadonlyOptions): Plugin;
declare function requireOrder(order: Readonly<Record<string, readonly string[]>>): Plugin;
interface TimingOptions {
    match?: Match | undefined;
    alpha?: number | undefined;
    clock?: (() => number) | undefined;
}
interface Timing {
    readonly count: number;
    readonly errors: number;
    readonly mean: number;
    readonly min: number;
    readonly max: number;
    readonly ema: number;
    readonly p50: number;
    readonly p99: number;
}
interface TimingPlugin extends Plugin {
    stats(): Record<string, Timing>;
    report(): string;
}
declare function timing(options?: TimingOptions): TimingPlugin;
type Verdict = {
    readonly value: unknown;
    readonly issues?: undefined;
} | {
    readonly issues: readonly Issue[];
};
interface StandardSchema {
    readonly "~standard": {
        readonly validate: (value: unknown) => Verdict | Promise<Verdict>;
    };
}
type Predicate = {
    test(value: unknown): unknown;
}["test"];
type Validator = StandardSchema | Predicate;
interface ValidateOptions {
    match?: Match | undefined;
    props?: Readonly<Record<Key, Validator>> | undefined;
    args?: Readonly<Record<Key, readonly (Validator | undefined)[]>> | undefined;
    result?: Readonly<Record<Key, Validator>> | undefined;
}
declare function validate(options: ValidateOptions): Plugin;
export { type HistoryOptions, type HistoryPlugin, type HooksOptions, type KeepListenersOptions, type LogEntry, type LogOptions, type Logger, type MemoizeOptions, type MemoizePlugin, type MemoizeStats, type ReadonlyOptions, type StandardSchema, type Store, type Timing, type TimingOptions, type TimingPlugin, type ValidateOptions, type Validator, type Write, history, hooks, keepListeners, log, memoize, readonly, requireOrder, timing, validate };

// types.d.ts
/// <reference lib="esnext.disposable" />
import { P as Plugin, M as Match } from "./plugin.js";
interface Marked<T> {
    readonly [Symbol.toStringTag]: "Source";
    readonly "~target"?: T;
}
type TargetOrSource<T> = Marked<T> | T;
interface Source<T> extends Marked<T> {
    readonly current: T;
}
type Follower = (next: object | undefined, previous: object | undefined) => void;
type Nothing = Record<never, never>;
type TargetOf<S> = S extends Source<infer T> ? T : S;
type Overlaid<T, E> = [
    keyof E
] extends [
    never
] ? T : Pick<E, keyof E & keyof T> extends Pick<T, keyof E & keyof T> ? E & T : E & Omit<T, keyof E>;
type Visible<T, Picked extends keyof T, Omitted extends keyof T> = [
    Picked
] extends [
    never
] ? [
    Omitted
] extends [
    never
] ? T : Omit<T, Omitted> : Pick<T, Exclude<Picked, Omitted>>;
type Delegated<T, E = Nothing, Picked extends keyof T = never, Omitted extends keyof T = never> = Overlaid<Visible<T, Picked, Omitted>, E>;
type Members<E> = {
    [K in keyof E]: E[K];
};
type Extend<Base, E, This> = ((base: Base) => E & ThisType<This>) | (Members<E> & ThisType<This>);
interface BehaviourOptions {
    plugins?: readonly Plugin[] | undefined;
    deep?: boolean | undefined;
    returns?: Match | undefined;
    self?: boolean | undefined;
}
interface DelegateOptions<T, E = Nothing, Picked extends keyof T = never, Omitted extends keyof T = never> extends BehaviourOptions {
    extend?: Extend<T, E, E & T> | undefined;
    pick?: readonly Picked[] | undefined;
    omit?: readonly Omitted[] | undefined;
}
type Remaining<Args extends unknown[], Given extends unknown[]> = Given extends [
    unknown,
    ...infer More
] ? Args extends [
    unknown?,
    ...infer Rest
] ? Remaining<Rest, More> : [
] : Args;
export type { BehaviourOptions as B, DelegateOptions as D, Extend as E, Follower as F, Nothing as N, Overlaid as O, Remaining as R, Source as S, TargetOrSource as T, Delegated as a, TargetOf as b };
