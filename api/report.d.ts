// classes.d.ts
/// <reference lib="esnext.disposable" />
import { P as Plugin } from "./plugin.js";
import { R as Remaining, N as Nothing } from "./types.js";
import "./typed-paths.js";
import "./slot.js";
import "./profile.js";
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
type ArgumentsFor<Types> = {
    -readonly [K in keyof Types]: ValueOf<Types[K]>;
} extends infer Values extends unknown[] ? Values : never;
type Case<Types extends readonly Type[] = readonly Type[], Result = unknown> = readonly [
    types: Types,
    fn: (...args: ArgumentsFor<Types>) => Result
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
] ? ((...args: ArgumentsFor<Types>) => Result) & Overloaded<Rest> : unknown;
type Overload<Types, Result> = [
    Types
] extends [
    never
] ? unknown : (...args: ArgumentsFor<Types>) => Result;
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
type FieldsSubclass<F, Base extends Class> = "~fields" extends keyof Base ? NonNullable<Base["~fields"]> extends [
    infer Inherited,
    infer Rest extends unknown[]
] ? FieldsClass<Omit<Inherited, keyof F> & F, InstanceType<Base> & F, Rest> : never : FieldsClass<F, InstanceType<Base> & F, ConstructorParameters<Base>>;
declare function fields<F extends object>(defaults: F): FieldsClass<Mutable<F>>;
declare function fields<F extends object, Base extends Class>(defaults: F, Base: Base): Omit<Statics<Base>, "~fields"> & FieldsSubclass<Mutable<F>, Base>;
interface Interceptor {
    <C extends Class>(value: C, context?: ClassDecoratorContext): C;
    <F extends (this: never, ...args: never) => unknown>(value: F, context: {
        readonly kind: "method" | "getter" | "setter";
    }): F;
    <A extends object>(value: A, context: {
        readonly kind: "accessor";
    }): A;
    <T>(target: object, key: PropertyKey, descriptor: TypedPropertyDescriptor<T>): void;
}
declare function intercept(...plugins: Plugin[]): Interceptor;
type MixinFactory = (Base: never) => Class;
type Mixed<Base extends Class, Factories extends readonly MixinFactory[]> = Factories extends readonly [
    (Base: never) => infer Added extends Class,
    ...infer Rest extends MixinFactory[]
] ? Mixed<Omit<Base, "prototype"> & Omit<Added, "prototype"> & (new (...args: ConstructorParameters<Base>) => InstanceType<Added> & InstanceType<Base>), Rest> : Base;
declare function mixin<Base extends Class, Factories extends readonly MixinFactory[]>(Base: Base, ...factories: Factories): Mixed<Base, Factories>;
declare function ownerOf(object: object, key: PropertyKey): Class | undefined;
declare function partial<C extends Class, Fixed extends Partial<ConstructorParameters<C>> & unknown[]>(Class: C, ...fixed: Fixed): Statics<C> & (new (...args: Remaining<ConstructorParameters<C>, Fixed>) => InstanceType<C>);
declare function recast<T extends object, Instance extends object, Values extends object = Nothing>(object: T, Subclass: Class<Instance>, values?: Values & Partial<NoInfer<Instance>>): Instance & T & Values;
declare function required<C extends Class>(Class: C, keys: readonly (keyof InstanceType<C> | (string & {}))[]): C;
type KeyFunction = {
    key(args: readonly unknown[]): unknown;
}["key"];
type Keying = "value" | KeyFunction;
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

// index.d.ts
/// <reference lib="esnext.disposable" />
import { N as NamedMembers } from "./named-members.js";
export { B as Bond, D as DelegateError, E as ErrorCode, I as Issue, R as Rescue } from "./named-members.js";
import { C as CallOp, K as Key, O as Op, P as Plugin, a as Kind } from "./plugin.js";
export { b as ConstructOp, D as DeleteOp, E as EndSubscriber, G as GetOp, M as Match, c as PluginContext, d as ProfileFacts, R as ReshapeOp, S as SetOp, e as Site, U as Until, f as UntilPairs, m as matches } from "./plugin.js";
import { U as Unmet } from "./typed-paths.js";
export { A as ArgsAt, C as CallbackIn, E as EntryIn, I as IsUnder, M as MatchIn, P as PathIn, R as ResultAt, T as TableIn, V as ValueAt } from "./typed-paths.js";
import { T as TargetOrSource, S as SwitchListener, a as Source } from "./slot.js";
import { N as Nothing, H as HandleOf, W as WithHints, D as DelegateOptions, a as Delegated, S as Spelled, b as Held, c as Shape, T as TargetOf, R as Remaining, O as Overlaid, B as BehaviourOptions, E as Extend } from "./types.js";
import "./profile.js";
type Within = <R>(run: () => R) => R;
interface End {
    readonly failed: boolean;
    readonly error?: unknown;
    readonly dropped: boolean;
}
type Asked = "await" | "member";
type Run = (op?: CallOp, onStart?: () => void) => Promise<unknown>;
type Plan = (run: Run, asked: (listener?: (how: Asked) => void) => Promise<Asked>, stepArgs: () => readonly unknown[], stepKeys: () => readonly Key[]) => unknown;
declare function defer(op: CallOp, next: (op: CallOp) => unknown, plan: Plan, like?: object): unknown;
declare function isOngoing(value: unknown): boolean;
interface ProlongOptions {
    instead?: boolean | undefined;
    callback?: boolean | undefined;
}
declare function prolong(op: Op, options?: ProlongOptions): (error?: unknown, isHandled?: boolean) => void;
declare function isProlonged(op: Op): boolean;
declare function hasCallback(op: Op): boolean;
declare function warnIfRetired(op: Op, method?: Key): void;
declare function transform(result: unknown, onValue: (value: unknown) => unknown, onError?: (error: unknown) => unknown, onHelper?: (value: unknown, key: Key | undefined) => unknown): unknown;
interface Watcher {
    onValue?(value: unknown, goesOn: boolean): unknown;
    onError?(error: unknown): unknown;
    onEnd?(end: End): unknown;
    onStep?(key: Key | undefined, args: readonly unknown[]): unknown;
    within?: Within | undefined;
    isBuilder?(value: object): boolean;
}
declare function watch<O extends Op, R>(op: O, next: (op: O) => R, watcher: Watcher): R;
declare function observe<T>(result: T, onValue?: (value: Awaited<T>) => unknown, onError?: (error: unknown) => unknown): T;
declare function mayWait(op: Op, result: unknown): boolean;
declare function fail(op: Op, error: Error): never;
declare function delegate<T extends object>(target: TargetOrSource<T>): T;
declare function delegate<T extends object, E extends object = Nothing, Picked extends keyof T = never, Omitted extends PropertyKey = never, Handle = unknown, Late extends object = Unmet>(target: TargetOrSource<T> | HandleOf<Handle>, options: WithHints<DelegateOptions<T, E, Picked, Omitted, NoInfer<Handle>>, Late>): Delegated<[
    keyof E
] extends [
    never
] ? T : T & Handle, E, Picked, Omitted>;
declare function delegate<T = never, E extends object = Nothing>(...args: Spelled<NoInfer<T>, NoInfer<E>>): Delegated<Held<T>, E>;
declare function isDelegate(value: unknown): boolean;
declare function unwrap<T>(value: T): T;
declare function use(delegate: object, plugin: Plugin): () => void;
declare function revoke(delegate: object): void;
declare function follow(delegate: object, follower: SwitchListener): (() => void) | undefined;
declare function ownersOf(op: Op): object[];
declare function wrappersOf(op: Op): object[];
declare function partsOf(op: Op): (readonly unknown[])[] | undefined;
interface PinOptions {
    retry?: boolean | undefined;
}
declare function pin<T extends object, R>(delegate: T, job: (pinned: T) => R, options?: PinOptions): R extends PromiseLike<unknown> ? Promise<Awaited<R>> : R;
declare function isInJob(op: Op): boolean;
declare function peek(value: unknown): unknown;
declare function isBorrowed(op: Op): boolean;
interface FacadeOptions<T, E = Nothing, Picked extends keyof T = never, Omitted extends PropertyKey = never> extends Omit<DelegateOptions<T, E, Picked, Omitted>, "deep" | "returns" | "profile"> {
    shape?: Shape | undefined;
    codegen?: boolean | undefined;
}
declare function facade<T extends object, E extends object = Nothing, Picked extends keyof T = never, Omitted extends keyof T = never>(target: TargetOrSource<T>): Delegated<T, E, Picked, Omitted>;
declare function facade<T extends object, E extends object = Nothing, Picked extends keyof T = never, Omitted extends PropertyKey = never, Late extends object = Unmet>(target: TargetOrSource<T>, options: WithHints<FacadeOptions<T, E, Picked, Omitted>, Late>): Delegated<T, E, Picked, Omitted>;
interface KindOption {
    kind?: Kind | undefined;
}
declare function dynamic<T extends object>(resolve: () => T | null | undefined, options?: KindOption): Source<T>;
interface PendingWork {
    readonly path: string;
    readonly ms: number;
    readonly replaced: boolean;
}
interface Lazy<T> extends Source<T> {
    readonly loaded: boolean;
    load(): Promise<T>;
    reset(): void;
}
declare function lazy<T>(factory: () => Promise<T>, options?: KindOption): Lazy<T>;
declare function lazy<T>(factory: () => T, options?: KindOption): Lazy<T>;
interface ReadonlyRef<T> extends Source<T>, HandleOf<{
    value: T;
}> {
    readonly value: T;
    valueOf(): T;
}
interface Ref<T> extends ReadonlyRef<T> {
    value: T;
}
declare function ref<T>(getter: () => T): ReadonlyRef<T>;
declare function ref<O extends object, K extends keyof O>(object: O, key: K): Ref<O[K]>;
interface Selector<T, Name extends string = string, Empty = never> extends Source<T>, NamedMembers<Name> {
    add<Added extends string>(name: Added, member: T | Source<T>): Selector<T, Name | Added, Empty>;
    remove(name: Name): void;
    onSwap(listener: (next: T | Empty, previous: T | Empty) => void): () => void;
}
type EmptyOf<Member> = Member extends Source<unknown> ? undefined : never;
declare function selector<Members extends Record<string, object>>(members: Members, initial?: NoInfer<keyof Members & string>): Selector<TargetOf<Members[keyof Members]>, keyof Members & string, EmptyOf<Members[keyof Members]>>;
interface SwappableOptions<T> {
    retire?: ((old: T) => unknown) | undefined;
    deadline?: number | undefined;
    grace?: number | undefined;
    onError?: ((error: unknown) => void) | undefined;
}
interface Swappable<T> extends Source<T> {
    swap(next: TargetOrSource<T>): T;
    onSwap(listener: (next: T, previous: T) => void): () => void;
    hold(): (() => void) & Disposable;
    pending(): PendingWork[];
    drained(): Promise<void>;
    close(): Promise<void>;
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
], ChainMethods<Self, Pipe, Carried<Values, Pipe>, false>> : never;
type Pending<Step, Pipe> = Step extends [
    infer Self,
    ...infer Values
] ? Promise<Settled<Step, Pipe>> & Omit<ChainMethods<Self, Pipe, Carried<Values, Pipe>, true>, keyof Promise<unknown>> : never;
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
type ChainMethods<T, Pipe, Given extends unknown[], Waiting> = {
    [K in keyof T as K extends "then" ? never : K]: K extends Protocol ? T[K] : T[K] extends (...args: never) => unknown ? Overloads<T, Signatures<T[K]>, Pipe, Given, Waiting> : T[K];
};
type Chain<T, Pipe extends boolean = false> = ChainMethods<T, Pipe, [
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
export { type Asked, CallOp, type Chain, type ChainOptions, type ChainResult, type Composed, type Container, type ContainerOptions, DelegateOptions, Delegated, type End, type FacadeOptions, type Lazy, type Live, NamedMembers, Op, type PendingWork, type PinOptions, type Plan, Plugin, type ProlongOptions, type ReadonlyRef, type Ref, type Run, type Selector, Source, type Swappable, type SwappableOptions, TargetOrSource, type Watcher, chain, chainResult, compose, container, defer, delegate, dynamic, facade, fail, follow, hasCallback, isBorrowed, isDelegate, isInJob, isOngoing, isProlonged, lazy, live, mayWait, observe, ownersOf, partsOf, peek, pin, prolong, ref, revoke, selector, swappable, transform, unwrap, use, warnIfRetired, watch, wrappersOf };

// named-members.d.ts
/// <reference lib="esnext.disposable" />
import { O as Op } from "./plugin.js";
import { a as Source } from "./slot.js";
type ErrorCode = "INVALID_ARGUMENT" | "INVALID_VALUE" | "NO_TARGET" | "UNKNOWN_MEMBER" | "KIND_MISMATCH" | "CYCLE" | "REVOKED" | "READONLY" | "NOT_LOCKABLE" | "OUT_OF_ORDER" | "STORE_FAILED" | "TIMED_OUT" | "FACTORY_ONLY" | "NO_MATCH" | "AMBIGUOUS" | "MISSING_MEMBER";
interface Issue {
    readonly message: string;
    readonly path?: readonly (PropertyKey | {
        readonly key: PropertyKey;
    })[] | undefined;
}
interface ErrorDetails {
    readonly path?: string;
    readonly issues?: readonly Issue[];
    readonly isResult?: true;
    readonly cause?: unknown;
}
interface DelegateError extends Error, Omit<ErrorDetails, "cause"> {
    readonly code: ErrorCode;
}
declare const DelegateError: {
    new (code: ErrorCode, message: string, details?: ErrorDetails): DelegateError;
    readonly prototype: DelegateError;
};
type Bond = "free" | "held" | "bound";
type Rescue = (error: unknown) => Promise<void> | undefined;
interface NamedMembers<Name extends string = string> {
    readonly active: Name;
    readonly names: Name[];
    readonly selections: number;
    select(name: Name): void;
    sourceOf(name: Name): Source<object>;
    load(name: Name): Promise<void> | undefined;
    rescueWith(rescue: Rescue, bound?: (loading: Promise<unknown>) => Promise<unknown>): void;
    nameOf(op: Op): Name | undefined;
    bondOf(op: Op): Bond | undefined;
    release(op: Op): void;
    retain(op: Op): void;
}
export { type Bond as B, DelegateError as D, type ErrorCode as E, type Issue as I, type NamedMembers as N, type Rescue as R };

// otel.d.ts
/// <reference lib="esnext.disposable" />
import { Tracer, Attributes } from "@opentelemetry/api";
import { M as Match, C as CallOp, P as Plugin } from "./plugin.js";
import { M as MatchIn, A as ArgsAt } from "./typed-paths.js";
type OfCall<Args, Result> = (op: CallOp<Args>) => Result;
interface TraceOptions<Scope = unknown, M = Match> {
    match?: MatchIn<Scope, M> | undefined;
    tracer?: Tracer | undefined;
    name?: string | OfCall<ArgsAt<Scope, M>, string> | undefined;
    attributes?: OfCall<ArgsAt<Scope, M>, Attributes> | undefined;
}
declare function trace<Scope = unknown, const M extends Match = Match>(options?: TraceOptions<Scope, M>): Plugin<unknown, Scope>;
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
type HostSignal = typeof globalThis extends {
    AbortSignal: {
        prototype: infer Signal;
    };
} ? Signal : unknown;
interface BuilderCallbacks {
    step(builder: unknown): unknown;
}
interface EndSubscriber {
    subscribe(value: object, end: (error?: unknown) => void): unknown;
}
type Until = "callback" | "await" | readonly Key[] | {
    readonly await: readonly Key[];
} | {
    readonly deep: readonly Key[];
} | EndSubscriber;
type UntilPairs = readonly (readonly [
    Match,
    Until
])[];
interface ProfileFacts {
    readonly parts?: Match | undefined;
    readonly helpers?: Match | undefined;
    readonly internals?: Match | undefined;
    readonly until?: Readonly<Record<Key, Until>> | UntilPairs | undefined;
    readonly consumers?: readonly Key[] | undefined;
    readonly repeatable?: Match | undefined;
    readonly repeatableSteps?: Match | undefined;
    readonly subquerySteps?: Match | undefined;
    readonly stateful?: Match | undefined;
    isOutage?(error: unknown): unknown;
    retryAfter?(error: unknown): number | undefined;
    errorIn?(result: unknown): unknown;
    withSignal?(op: CallOp, signal: HostSignal): readonly unknown[] | BuilderCallbacks["step"] | undefined;
    readonly secrets?: Match | undefined;
}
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
interface CallOp<Args = readonly unknown[]> extends BaseOp {
    readonly kind: "call";
    readonly key: Key | undefined;
    readonly args: Args;
    readonly fn: Callable;
    readonly thisArg: unknown;
}
interface ConstructOp<Args = readonly unknown[]> extends BaseOp {
    readonly kind: "construct";
    readonly key: Key | undefined;
    readonly args: Args;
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
interface PluginContext {
    readonly profile?: ProfileFacts | undefined;
    readonly strict?: boolean | undefined;
    readonly earlierPlugins?: readonly Plugin[] | undefined;
}
interface Plugin<State = unknown, Scope = unknown> {
    name?: string | undefined;
    match?: Match | undefined;
    outermost?: boolean | undefined;
    paths?: Match | undefined;
    "~scope"?(scope: Scope): void;
    configure?(context: PluginContext): Plugin | void;
    retryJob?(op: CallOp, next: (op: CallOp) => unknown): unknown;
    prepare?(site: Site): State | false;
    get?(op: GetOp, next: (op: GetOp) => unknown, state: State): unknown;
    set?(op: SetOp, next: (op: SetOp) => void, state: State): void;
    delete?(op: DeleteOp, next: (op: DeleteOp) => void, state: State): void;
    call?(op: CallOp, next: (op: CallOp) => unknown, state: State): unknown;
    construct?(op: ConstructOp, next: (op: ConstructOp) => object, state: State): object;
    reshape?(op: ReshapeOp, next: (op: ReshapeOp) => void, state: State): void;
}
export { type CallOp as C, type DeleteOp as D, type EndSubscriber as E, type GetOp as G, type Key as K, type Match as M, type Op as O, type Plugin as P, type ReshapeOp as R, type SetOp as S, type Until as U, type Kind as a, type ConstructOp as b, type PluginContext as c, type ProfileFacts as d, type Site as e, type UntilPairs as f, matches as m };

// plugins.d.ts
/// <reference lib="esnext.disposable" />
import { M as Match, d as ProfileFacts, P as Plugin, C as CallOp, b as ConstructOp, O as Op, R as ReshapeOp, f as UntilPairs, K as Key, U as Until } from "./plugin.js";
import { N as NamedMembers, D as DelegateError, I as Issue } from "./named-members.js";
import { M as MatchIn, A as ArgsAt, C as CallbackIn, R as ResultAt, I as IsUnder, T as TableIn, E as EntryIn, P as PathIn, V as ValueAt } from "./typed-paths.js";
import "./slot.js";
interface Callbacks<Name> {
    cooldown(error: unknown, name: Name): number | undefined;
}
interface FailoverOptions<Name extends string = string, Scope = unknown, M = Match> {
    match?: MatchIn<Scope, M> | undefined;
    when?(error: unknown): unknown;
    errorIn?(result: unknown): unknown;
    firstOutput?: boolean | undefined;
    cooldown?: number | Callbacks<Name>["cooldown"] | undefined;
    timeout?: number | undefined;
    withSignal?: ProfileFacts["withSignal"] | undefined;
    onError?(error: unknown, name: Name): unknown;
}
interface MemberHealth {
    readonly up: boolean;
    readonly until?: number;
    readonly error?: unknown;
}
interface FailoverPlugin<Name extends string = string, Scope = unknown> extends Plugin<unknown, Scope> {
    health(): Record<Name, MemberHealth>;
}
declare function failover<Name extends string, Scope = unknown, const M extends Match = Match>(selector: NamedMembers<Name>, options?: FailoverOptions<NoInfer<Name>, Scope, M>): FailoverPlugin<Name, Scope>;
interface RouteOptions<Scope = unknown, M = Match> {
    match?: MatchIn<Scope, M> | undefined;
}
declare function route<Name extends string, Scope = unknown, const M extends Match = Match>(selector: NamedMembers<Name>, choose: (op: CallOp<NoInfer<ArgsAt<Scope, M>>>) => NoInfer<Name> | undefined, options?: RouteOptions<Scope, M>): Plugin<unknown, Scope>;
interface HistoryOptions<Scope = unknown, M = Match> {
    match?: MatchIn<Scope, M> | undefined;
    max?: number | undefined;
    clock?: (() => number) | undefined;
}
interface Write {
    readonly time: number;
    readonly value: unknown;
}
interface HistoryPlugin<Scope = unknown> extends Plugin<unknown, Scope> {
    of(path: PropertyKey): Write[];
}
declare function history<Scope = unknown, const M extends Match = Match>(options?: HistoryOptions<Scope, M>): HistoryPlugin<Scope>;
type Hooked<Args = readonly unknown[]> = CallOp<Args> | ConstructOp<Args>;
interface HooksOptions<Scope = unknown, M = Match> {
    match?: MatchIn<Scope, M> | undefined;
    before?: CallbackIn<Scope, [
        op: Hooked<ArgsAt<Scope, M>>
    ]> | undefined;
    result?: CallbackIn<Scope, [
        value: ResultAt<Scope, M>,
        op: Hooked<ArgsAt<Scope, M>>
    ]> | undefined;
    error?: CallbackIn<Scope, [
        error: unknown,
        op: Hooked<ArgsAt<Scope, M>>
    ]> | undefined;
    wait?: boolean | undefined;
}
declare function hooks<Scope = unknown, const M extends Match = Match>(options: HooksOptions<Scope, M>): Plugin<unknown, Scope>;
interface KeepListenersOptions<Scope = unknown, M = Match> {
    match?: MatchIn<Scope, M> | undefined;
    events?: ((name: string | symbol) => boolean) | undefined;
}
declare function keepListeners<Scope = unknown, const M extends Match = Match>(options?: KeepListenersOptions<Scope, M>): Plugin<unknown, Scope>;
type LoggedOp = Exclude<Op, ReshapeOp>;
interface LogEntry {
    readonly kind: LoggedOp["kind"];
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
type MessageLogger = {
    error(message: string): unknown;
} & ({
    info(message: string): unknown;
    transports: unknown;
} | {
    info(message: string): unknown;
    withTag: unknown;
} | {
    log(message: string): unknown;
    warn(message: string): unknown;
});
interface LogOptions<Scope = unknown, M = Match, Hide = Match> {
    match?: MatchIn<Scope, M> | undefined;
    to?: ((entry: LogEntry) => unknown) | Logger | MessageLogger | undefined;
    reads?: boolean | undefined;
    redact?: readonly string[] | undefined;
    redactValues?: readonly string[] | undefined;
    hide?: MatchIn<Scope, Hide> | undefined;
    onError?: ((error: unknown) => unknown) | undefined;
}
declare function log<Scope = unknown, const M extends Match = Match, const Hide extends Match = Match>(options?: LogOptions<Scope, M, Hide>): Plugin<unknown, Scope>;
declare function formatEntry(entry: LogEntry): string;
type Copy = boolean | {
    copy(result: unknown): unknown;
}["copy"];
type ErrorIn = {
    errorIn(result: unknown): unknown;
}["errorIn"];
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
type AnyStore = Store | (Omit<Store, "delete"> & {
    del(key: string): unknown;
}) | {
    get(key: string): unknown;
    pSetEx(key: string, ttl: number, value: string): unknown;
} | {
    get(key: string): unknown;
    psetex(key: string, ttl: number, value: string): unknown;
} | (Omit<Store, "set"> & {
    set(key: string, value: string): unknown;
}) | {
    setItem(key: string, value: string): unknown;
    getMount(key: string): unknown;
};
interface Serializer {
    stringify(value: unknown): string;
    parse(text: string): unknown;
}
type NameOf = {
    name(target: object): string;
}["name"];
interface StoreOptions {
    store?: AnyStore | undefined;
    namespace?: string | NameOf | undefined;
    serializer?: Serializer | undefined;
    timeout?: number | undefined;
    onError?: ((error: DelegateError) => unknown) | undefined;
}
interface MemoizeOptions<Scope = unknown, M = Match, Changes = Match> extends StoreOptions {
    match?: MatchIn<Scope, M> | undefined;
    when?: CallbackIn<Scope, [
        args: ArgsAt<Scope, M>
    ]> | undefined;
    max?: number | undefined;
    ttl?: number | undefined;
    key?: "value" | CallbackIn<Scope, [
        args: ArgsAt<Scope, M>
    ]> | undefined;
    copy?: Copy | undefined;
    errorIn?: ErrorIn | undefined;
    invalidateOn?: MatchIn<Scope, Changes> | undefined;
}
interface MemoizePlugin<Scope = unknown> extends Plugin<unknown, Scope> {
    forget(path: string | symbol, ...args: unknown[]): Promise<void> | void;
    clear(): Promise<void> | void;
    stats(): MemoizeStats;
}
declare function memoize<Scope = unknown, const M extends Match = Match, const Changes extends Match = Match>(options?: MemoizeOptions<Scope, M, Changes>): MemoizePlugin<Scope>;
interface ReadonlyOptions<Scope = unknown, M = Match, Methods = Match> {
    match?: MatchIn<Scope, M> | undefined;
    methods?: MatchIn<Scope, Methods> | undefined;
}
declare function readonly<Scope = unknown, const M extends Match = Match, const Methods extends Match = Match>(options?: ReadonlyOptions<Scope, M, Methods>): Plugin<unknown, Scope>;
type Order = Readonly<Record<string, readonly string[]>>;
type OrderIn<Scope, O extends Order> = (IsUnder<Scope, "strict"> extends true ? never : O) | NoInfer<TableIn<Scope, {
    [P in keyof O]: EntryIn<Scope, P, readonly PathIn<Scope, O[P][number]>[]>;
}>>;
declare function requireOrder<Scope = unknown, const O extends Order = Order>(order: OrderIn<Scope, O>): Plugin<unknown, Scope>;
interface TimingOptions<Scope = unknown, M = Match> {
    match?: MatchIn<Scope, M> | undefined;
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
interface TimingPlugin<Scope = unknown> extends Plugin<unknown, Scope> {
    stats(): Record<string, Timing>;
    report(): string;
}
declare function timing<Scope = unknown, const M extends Match = Match>(options?: TimingOptions<Scope, M>): TimingPlugin<Scope>;
declare function until(ends: UntilPairs): Plugin;
declare function until<Scope = unknown, Paths extends PropertyKey = Key>(ends: TableIn<Scope, {
    readonly [P in Paths]: EntryIn<Scope, P, Until>;
}>): Plugin<unknown, Scope>;
type Validation = {
    readonly value: unknown;
    readonly issues?: undefined;
} | {
    readonly issues: readonly Issue[];
    readonly cause?: unknown;
};
interface StandardSchema<Input = unknown, Output = unknown> {
    readonly "~standard": {
        readonly validate: (value: unknown) => Validation | Promise<Validation>;
        readonly types?: {
            readonly input: Input;
            readonly output: Output;
        } | undefined;
    };
}
type Predicate = {
    test(value: unknown): unknown;
}["test"];
type Validator = StandardSchema | Predicate;
type Loosened<T> = T extends string ? string : T extends number ? number : T extends boolean ? boolean : T extends readonly (infer Item)[] ? readonly Loosened<Item>[] : T extends object ? T | {
    readonly [K in keyof T]?: Loosened<T[K]> | undefined;
} : T;
type ValidatorOf<T, Keep> = unknown extends T ? Validator : (true extends Keep ? StandardSchema<Loosened<T> | undefined> | StandardSchema<unknown, Loosened<T> | undefined> : StandardSchema<unknown, T>) | (Predicate & {
    readonly "~standard"?: undefined;
});
type ValidatorsOf<Args, Keep> = {
    readonly [I in keyof Args]?: ValidatorOf<Args[I], Keep> | undefined;
};
type ValidatorTable<Scope, Paths extends PropertyKey, Keep, Option extends keyof UncheckedEntries> = TableIn<Scope, {
    readonly [Path in Paths]: IsUnder<Scope, "strict"> extends true ? NoInfer<EntryIn<Scope, Path, CheckedEntries<Scope, Path, Keep>[Option]>> : UncheckedEntries[Option];
}>;
interface UncheckedEntries {
    props: Validator;
    args: readonly (Validator | undefined)[];
    result: Validator;
}
interface CheckedEntries<Scope, Path, Keep> {
    props: ValidatorOf<ValueAt<Scope, Path>, Keep>;
    args: ValidatorsOf<ArgsAt<Scope, Path>, Keep>;
    result: ValidatorOf<ResultAt<Scope, Path>, Keep>;
}
interface ValidateOptions<Scope = unknown, M = Match, Props extends PropertyKey = Key, Args extends PropertyKey = Key, Results extends PropertyKey = Key, Keep = boolean> {
    match?: MatchIn<Scope, M> | undefined;
    props?: ValidatorTable<Scope, Props, Keep, "props"> | undefined;
    args?: ValidatorTable<Scope, Args, Keep, "args"> | undefined;
    result?: ValidatorTable<Scope, Results, Keep, "result"> | undefined;
    keep?: Keep | undefined;
    wait?: boolean | undefined;
}
declare function validate<Scope = unknown, const M extends Match = Match, Props extends PropertyKey = Key, Args extends PropertyKey = Key, Results extends PropertyKey = Key, Keep extends boolean = false>(options: ValidateOptions<Scope, M, Props, Args, Results, Keep>): Plugin<unknown, Scope>;
export { type FailoverOptions, type FailoverPlugin, type HistoryOptions, type HistoryPlugin, type HooksOptions, type KeepListenersOptions, type LogEntry, type LogOptions, type Logger, type MemberHealth, type MemoizeOptions, type MemoizePlugin, type MemoizeStats, type MessageLogger, type ReadonlyOptions, type RouteOptions, type Serializer, type StandardSchema, type Store, type Timing, type TimingOptions, type TimingPlugin, Until, type ValidateOptions, type Validator, type Write, failover, formatEntry, history, hooks, keepListeners, log, memoize, readonly, requireOrder, route, timing, until, validate };

// profile.d.ts
/// <reference lib="esnext.disposable" />
import { d as ProfileFacts, P as Plugin } from "./plugin.js";
interface ProfileDefinition extends ProfileFacts {
    plugins?(): readonly Plugin[];
}
interface Profile extends ProfileDefinition {
    readonly [Symbol.toStringTag]: "Profile";
}
export type { Profile as P, ProfileDefinition as a };

// profiles.d.ts
/// <reference lib="esnext.disposable" />
import { a as ProfileDefinition, P as Profile } from "./profile.js";
import "./plugin.js";
declare function defineProfile(definition: ProfileDefinition): Profile;
declare const anthropicProfile: Profile;
declare const drizzleProfile: Profile;
declare const grpcProfile: Profile;
declare const ioredisProfile: Profile;
declare const knexProfile: Profile;
declare const kyselyProfile: Profile;
declare const mongodbProfile: Profile;
declare const mongooseProfile: Profile;
declare const openaiProfile: Profile;
declare const pgProfile: Profile;
declare const postgresProfile: Profile;
declare const redisProfile: Profile;
declare const supabaseProfile: Profile;
export { Profile, ProfileDefinition, anthropicProfile, defineProfile, drizzleProfile, grpcProfile, ioredisProfile, knexProfile, kyselyProfile, mongodbProfile, mongooseProfile, openaiProfile, pgProfile, postgresProfile, redisProfile, supabaseProfile };

// slot.d.ts
/// <reference lib="esnext.disposable" />
interface Marked<T> {
    readonly [Symbol.toStringTag]: "Source";
    readonly "~target"?: T;
}
type TargetOrSource<T> = Marked<T> | T;
interface Source<T> extends Marked<T> {
    readonly current: T;
}
type SwitchListener = (next: object | undefined, previous: object | undefined) => void;
export type { SwitchListener as S, TargetOrSource as T, Source as a };

// typed-paths.d.ts
/// <reference lib="esnext.disposable" />
import { M as Match } from "./plugin.js";
interface On<T> {
    readonly target: T;
}
interface Under<Option extends "strict" | "deep" | "extend"> {
    readonly option: Option;
}
type TargetIn<Scope> = Scope extends On<infer T> ? T : unknown extends Scope ? unknown : never;
type IsUnder<Scope, Option> = Option extends OptionsIn<Scope> ? true : false;
type OptionsIn<Scope> = Scope extends Under<infer Option> ? Option : never;
type At<T, Path> = Path extends `${infer Head}.${infer Rest}` ? Path extends keyof T ? T[Path] : Rest extends "" ? never : At<AfterStep<T, Head>, Rest> : AfterStep<T, Path>;
type AfterStep<T, Name> = unknown extends T ? unknown : Name extends `${infer Method}()` ? Returned<AfterStep<T, Method>> : Name extends "" ? T : MemberType<NonNullable<T>, Name>;
type MemberType<T, Name> = T extends unknown ? Name extends keyof T ? T[Name] : Name extends `${infer Index extends number & keyof T}` ? T[Index] : Name extends "*" | `Symbol(${string}` | keyof Inherited<T> ? unknown : object extends Required<T> ? unknown : never : never;
type Inherited<T> = T extends AnyFunction ? CallableFunction : typeof Object.prototype;
type Returned<F> = unknown extends F ? unknown : OverloadsOf<F>["result"] | Awaited<OverloadsOf<F>["result"]>;
type AnyFunction = ((...args: never) => unknown) | (abstract new (...args: never) => unknown);
interface CallSignature<Args, Result> {
    args: Args;
    result: Result;
}
type OverloadsOf<F> = F extends {
    (...args: infer A1): infer R1;
    (...args: infer A2): infer R2;
    (...args: infer A3): infer R3;
    (...args: infer A4): infer R4;
    (...args: infer A5): infer R5;
    (...args: infer A6): infer R6;
    (...args: infer A7): infer R7;
    (...args: infer A8): infer R8;
} ? [
    A1,
    A2
] extends [
    A2,
    A1
] ? CallSignature<A2, R1 | R2> | CallSignature<A3, R3> | CallSignature<A4, R4> | CallSignature<A5, R5> | CallSignature<A6, R6> | CallSignature<A7, R7> | CallSignature<A8, R8> : CallSignature<[
    (A1 | A4 | A8)[0],
    ...unknown[]
], unknown> : F extends abstract new (...args: infer Args) => infer Instance ? CallSignature<Args, Instance> : never;
type FlatMatch<M> = M extends readonly (infer Part)[] ? Match extends Part ? string : FlatMatch<Part> : M;
type OrElse<Known, Otherwise> = [
    Known
] extends [
    never
] ? Otherwise : Known;
type CallsAt<T, Path> = Path extends string ? OrElse<string extends Path ? never : OverloadsOf<At<T, Path>>, AnyCall> : AnyCall;
type AnyCall = CallSignature<unknown[], unknown>;
type ArgsAt<Scope, M> = Readonly<OrElse<CallsAt<TargetIn<Scope>, FlatMatch<M>>["args"], unknown[]>> extends infer Args extends readonly unknown[] ? Args : readonly unknown[];
type ResultAt<Scope, M> = Awaited<OrElse<CallsAt<TargetIn<Scope>, FlatMatch<M>>["result"], unknown>>;
type ValueAt<Scope, Path> = OrElse<At<TargetIn<Scope>, Path>, unknown>;
type Leaf = AnyFunction | Iterable<unknown> | PromiseLike<unknown> | Date | RegExp;
type IsNamespace<T> = [
    T[keyof T]
] extends [
    object
] ? true : false;
type PathsBelow<T, Prefix extends string, Depth extends unknown[] = [
]> = T extends object ? {
    [K in keyof T & string]: `${Prefix}${K}` | (Depth["length"] extends 3 ? never : Deeper<T[K], `${Prefix}${K}.`, Depth>);
}[keyof T & string] : never;
type Deeper<T, Prefix extends string, Depth extends unknown[]> = unknown extends T ? never : T extends Leaf ? never : IsNamespace<T> extends true ? `${Prefix}*` | PathsBelow<T, Prefix, [
    ...Depth,
    0
]> : Depth extends [
] ? PathsBelow<T, Prefix, [
    0,
    0,
    0
]> : never;
type PathsNear<T, Path, Prefix extends string = ""> = Path extends `${infer Head}.${infer Rest}` ? [
    AfterStep<T, Head>
] extends [
    never
] ? PathsBelow<T, Prefix> : PathsNear<AfterStep<T, Head>, Rest, `${Prefix}${Head}.`> : PathsBelow<T, Prefix>;
type Offered<Scope, Path = ""> = IsUnder<Scope, "deep"> extends true ? PathsNear<TargetIn<Scope>, Path> : keyof TargetIn<Scope> & string;
type NeedsDeep<Path> = Path extends `${infer Head}.${infer Rest}` ? Head extends `${string}()` ? NeedsDeep<Rest> : true : false;
type MayBeExtension<Scope, Path> = IsUnder<Scope, "extend"> extends true ? [
    AfterStep<TargetIn<Scope>, Path extends `${infer Head}.${string}` ? Head : Path>
] extends [
    never
] ? true : false : false;
type FaultOf<Scope, Path> = Path extends string ? string extends Path ? never : [
    At<TargetIn<Scope>, Path>
] extends [
    never
] ? MayBeExtension<Scope, Path> extends true ? never : "the target has no such path" : [
    NeedsDeep<Path>,
    IsUnder<Scope, "deep">
] extends [
    true,
    false
] ? Path extends keyof TargetIn<Scope> ? never : "this path needs the option deep" : never : never;
type StrictPath<Scope, Path> = [
    FaultOf<Scope, Path>
] extends [
    never
] ? Path : [
    At<TargetIn<Scope>, Path>
] extends [
    never
] ? never : FaultOf<Scope, Path>;
type Completions<Scope, Path> = Path extends "" ? Offered<Scope> : string extends Path ? never : [
    At<TargetIn<Scope>, Path>
] extends [
    never
] ? Offered<Scope, Path> : never;
type PathIn<Scope, Path> = Path extends string ? (IsUnder<Scope, "strict"> extends true ? StrictPath<Scope, Path> : Path) | (NeedsDeep<Path> extends true ? never : keyof TargetIn<Scope> & string) | Completions<Scope, Path> : never;
type MatchOf<Path> = Path | Exclude<Match, string | readonly Match[]> | readonly MatchOf<Path>[];
type MatchIn<Scope, M> = unknown extends Scope ? Match : IsUnder<Scope, "strict"> extends true ? MatchOf<NoInfer<PathIn<Scope, FlatMatch<M>>>> : M | MatchOf<NoInfer<PathIn<Scope, FlatMatch<M>>>>;
type CallbackIn<Scope, Params extends unknown[]> = {
    callback(...params: Params): unknown;
}["callback"] | (unknown extends Scope ? never : CallableFunction);
declare const unmet: unique symbol;
interface Unmet {
    readonly [unmet]: never;
}
type EntryIn<Scope, Path, Value> = IsUnder<Scope, "strict"> extends true ? OrElse<FaultOf<Scope, Path>, Value> : Value;
type TableIn<Scope, Table> = Table | KeysIn<Scope, Table>;
type KeysIn<Scope, Table> = unknown extends Scope ? never : Unmet & {
    readonly [Path in Offered<Scope>]?: Path extends keyof Table ? Table[Path] : void;
};
export type { ArgsAt as A, CallbackIn as C, EntryIn as E, IsUnder as I, MatchIn as M, On as O, PathIn as P, ResultAt as R, TableIn as T, Unmet as U, ValueAt as V, Under as a };

// types.d.ts
/// <reference lib="esnext.disposable" />
import { P as Plugin, M as Match } from "./plugin.js";
import { O as On, U as Unmet, a as Under } from "./typed-paths.js";
import { a as Source } from "./slot.js";
import { P as Profile } from "./profile.js";
type Shape = AnyClass | readonly (PropertyKey | AnyClass)[];
type AnyClass = abstract new (...args: never) => unknown;
type Nothing = Record<never, never>;
type TargetOf<S> = S extends Source<infer T> ? T : S;
interface HandleOf<Handle> {
    readonly [Symbol.toStringTag]: "Source";
    readonly "~handle"?: Handle;
}
type Held<T> = T extends object ? T : {
    value: T;
};
type Spelled<T, E> = [
    T
] extends [
    never
] ? [
    never,
    never,
    never
] : [
    target: HandleOf<{
        value: T;
    }> | (T & object),
    options?: DelegateOptions<Held<T>, E>
];
type Overlaid<T, E> = [
    keyof E
] extends [
    never
] ? T : Pick<E, keyof E & keyof T> extends Pick<T, keyof E & keyof T> ? E & T : E & Omit<T, keyof E>;
type Visible<T, Picked extends keyof T, Omitted extends PropertyKey> = [
    Picked
] extends [
    never
] ? [
    Omitted
] extends [
    never
] ? T : Omit<T, Omitted> : Pick<T, Exclude<Picked, Omitted>>;
type Delegated<T, E = Nothing, Picked extends keyof T = never, Omitted extends PropertyKey = never> = Overlaid<Visible<T, Picked, Omitted>, E>;
type MembersOf<E> = {
    [K in keyof E]: E[K];
};
type Extend<Base, E, This> = ((base: Base) => E & ThisType<This>) | (MembersOf<E> & ThisType<This>);
interface BehaviourOptions<Scope = unknown> {
    plugins?: readonly Plugin<unknown, Scope>[] | undefined;
    strict?: boolean | undefined;
    profile?: Profile | undefined;
    deep?: boolean | "client" | "live" | undefined;
    returns?: Match | undefined;
    self?: boolean | undefined;
}
type KeysOf<T, K> = readonly ((K & NoInfer<keyof T>) | (K extends keyof T ? never : NoInfer<keyof T>))[];
interface DelegateOptions<T, E = Nothing, Picked extends keyof T = never, Omitted extends PropertyKey = never, Handle = unknown> extends BehaviourOptions<NoInfer<On<T>>> {
    extend?: Extend<T & Handle, E, E & T & Handle> | undefined;
    shape?: Shape | undefined;
    pick?: readonly Picked[] | undefined;
    omit?: KeysOf<T, Omitted> | undefined;
}
type Hint<Options, Fact> = Unmet & Omit<Options, "plugins" | "extend"> & {
    plugins?: readonly Plugin<unknown, Fact>[];
    extend?: unknown;
};
type WithHints<Options, Late> = Options | (Hint<Options, Under<"strict">> & {
    strict: true;
}) | ("deep" extends keyof Options ? Hint<Options, Under<"deep">> & {
    deep: true | "client" | "live";
} : never) | ("deep" extends keyof Options ? Hint<Options, Under<"deep">> & {
    profile: Profile;
} : never) | (Hint<Options, Under<"extend">> & {
    extend: object;
}) | (Hint<Options, never> & {
    extend?: undefined;
    profile?: undefined;
}) | Absent<Options, Late>;
type Absent<Options, Late> = Late extends unknown ? keyof Late extends never ? Hint<Options, never> : undefined : never;
type Remaining<Args extends unknown[], Given extends unknown[]> = Given extends [
    unknown,
    ...infer More
] ? Args extends [
    unknown?,
    ...infer Rest
] ? Remaining<Rest, More> : [
] : Args;
export type { BehaviourOptions as B, DelegateOptions as D, Extend as E, HandleOf as H, Nothing as N, Overlaid as O, Remaining as R, Spelled as S, TargetOf as T, WithHints as W, Delegated as a, Held as b, Shape as c };
