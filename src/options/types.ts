import type { Match } from '../core/pipeline/match.js';
import type { On, Under, Unmet } from '../core/pipeline/typed-paths.js';
import type { Plugin } from '../core/pipeline/plugin.js';
import type { Source } from '../core/target/slot.js';
import type { Profile } from './profile.js';
import type { Shape } from './shape/shape.js';

/** An object type with no members: the default for what the user did not pass. */
export type Nothing = Record<never, never>;

/** The object that a target or a source stands for. */
export type TargetOf<S> = S extends Source<infer T> ? T : S;

/** A source that is also worth extending itself, as a `ref` is. `Handle` is what it adds. */
export interface HandleOf<Handle> {
  readonly [Symbol.toStringTag]: 'Source';
  /** Only a type: it does not exist at run time. */
  readonly '~handle'?: Handle;
}

/** An object as it is, and a primitive as the `value` of a handle. */
export type Held<T> = T extends object ? T : { value: T };

/**
 * The parameters of `delegate` for a `T` that is written out. Without one no call has that many, so
 * the compiler leaves this overload out of its messages.
 */
export type Spelled<T, E> = [T] extends [never]
  ? [never, never, never]
  : [target: HandleOf<{ value: T }> | (T & object), options?: DelegateOptions<Held<T>, E>];

/** `T` with the members of `E` added or replaced. It stays a `T` unless `E` changes a member's type. */
export type Overlaid<T, E> = [keyof E] extends [never]
  ? T
  : Pick<E, keyof E & keyof T> extends Pick<T, keyof E & keyof T>
    ? E & T
    : E & Omit<T, keyof E>;

/** The members of `T` that `pick` and `omit` leave. */
export type Visible<T, Picked extends keyof T, Omitted extends PropertyKey> = [Picked] extends [
  never,
]
  ? [Omitted] extends [never]
    ? T
    : Omit<T, Omitted>
  : Pick<T, Exclude<Picked, Omitted>>;

/** The type of a delegate: `T` itself, unless `extend`, `pick` or `omit` change it. */
export type Delegated<
  T,
  E = Nothing,
  Picked extends keyof T = never,
  Omitted extends PropertyKey = never,
> = Overlaid<Visible<T, Picked, Omitted>, E>;

/** A copy of `E`. Inference prefers the result of a function to it, though a function is an object too. */
type MembersOf<E> = { [K in keyof E]: E[K] };

/** The option `extend`: the members `E`, or a function that makes them. They get `This` as `this`. */
export type Extend<Base, E, This> =
  ((base: Base) => E & ThisType<This>) | (MembersOf<E> & ThisType<This>);

/** The options that leave the type as it is. */
export interface BehaviourOptions<Scope = unknown> {
  /** The plugins. They run in order, so the first is outermost. */
  plugins?: readonly Plugin<unknown, Scope>[] | undefined;
  /**
   * What a mistake in the plugins does, such as a path that matches nothing or a harmful order.
   * `true` throws, `false` ignores it, and the default is one warning.
   */
  strict?: boolean | undefined;
  /** How a kind of client behaves, from `proxy-delegate/profiles`. It implies `deep: 'client'`. */
  profile?: Profile | undefined;
  /**
   * Wraps what is reached through properties too. `'client'` wraps the parts of a client and returns
   * its data as it is. `true` wraps every object, and `'live'` makes each one follow its path.
   */
  deep?: boolean | 'client' | 'live' | undefined;
  /** What these methods return, or resolve to, is wrapped as well. */
  returns?: Match | undefined;
  /** The target's own methods get the delegate as `this`, so that inner calls are intercepted. */
  self?: boolean | undefined;
}

/** `K` is not constrained to `keyof T`, since one misspelt key would then widen it to all keys. */
type KeysOf<T, K> = readonly (
  (K & NoInfer<keyof T>) | (K extends keyof T ? never : NoInfer<keyof T>)
)[];

export interface DelegateOptions<
  T,
  E = Nothing,
  Picked extends keyof T = never,
  Omitted extends PropertyKey = never,
  Handle = unknown,
> extends BehaviourOptions<NoInfer<On<T>>> {
  /**
   * Members that are added to the target's, or replace them. A function is called with `base`, the target
   * without the extension, and returns the members.
   */
  extend?: Extend<T & Handle, E, E & T & Handle> | undefined;
  /** The class and the members, while the source has no target: a class, or a list of classes and paths. */
  shape?: Shape | undefined;
  /** The only members to show. */
  pick?: readonly Picked[] | undefined;
  /** Members to hide. */
  omit?: KeysOf<T, Omitted> | undefined;
}

/** A variant of the options that no value satisfies. It only carries a fact for inference. */
type Hint<Options, Fact> = Unmet &
  Omit<Options, 'plugins' | 'extend'> & {
    plugins?: readonly Plugin<unknown, Fact>[];
    extend?: unknown;
  };

/**
 * Lets the types of the plugins depend on the other options. The compiler checks a plugin before it has
 * inferred anything from those, but it does narrow a union by them, and each member that is left
 * adds its fact. The last hint lets it narrow by `extend` and `profile`.
 */
export type WithHints<Options, Late> =
  | Options
  | (Hint<Options, Under<'strict'>> & { strict: true })
  | ('deep' extends keyof Options
      ? Hint<Options, Under<'deep'>> & { deep: true | 'client' | 'live' }
      : never)
  | ('deep' extends keyof Options ? Hint<Options, Under<'deep'>> & { profile: Profile } : never)
  | (Hint<Options, Under<'extend'>> & { extend: object })
  | (Hint<Options, never> & { extend?: undefined; profile?: undefined })
  | Absent<Options, Late>;

/**
 * A union with `undefined` in it is not narrowed by the options that are left out. This is a hint
 * while `Late` is only known to be an object, and `undefined` once it has its default, `Unmet`.
 */
type Absent<Options, Late> = Late extends unknown
  ? keyof Late extends never
    ? Hint<Options, never>
    : undefined
  : never;

/** The options with their types erased, as the library handles them inside. */
export type AnyOptions = DelegateOptions<
  Record<PropertyKey, unknown>,
  object,
  PropertyKey,
  PropertyKey
>;

/** The parameters that are left for the caller, once `Given` has filled the first ones. */
export type Remaining<Args extends unknown[], Given extends unknown[]> = Given extends [
  unknown,
  ...infer More,
]
  ? Args extends [unknown?, ...infer Rest]
    ? Remaining<Rest, More>
    : []
  : Args;
