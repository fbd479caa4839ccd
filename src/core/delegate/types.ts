import type { Match } from '../pipeline/match.js';
import type { Plugin } from '../pipeline/plugin.js';
import type { Source } from '../target/slot.js';

/** An object type with no members: the default for what the user did not give. */
export type Nothing = Record<never, never>;

/** The object that a target or a source stands for. */
export type TargetOf<S> = S extends Source<infer T> ? T : S;

/** `T` with the members of `E` laid over it. It stays a `T` unless `E` changes a member's type. */
export type Overlaid<T, E> = [keyof E] extends [never]
  ? T
  : Pick<E, keyof E & keyof T> extends Pick<T, keyof E & keyof T>
    ? E & T
    : E & Omit<T, keyof E>;

/** The members of `T` that `pick` and `omit` leave. */
export type Visible<T, Picked extends keyof T, Omitted extends keyof T> = [Picked] extends [never]
  ? [Omitted] extends [never]
    ? T
    : Omit<T, Omitted>
  : Pick<T, Exclude<Picked, Omitted>>;

/** The type of a delegate: `T` itself, unless `extend`, `pick` or `omit` change it. */
export type Delegated<
  T,
  E = Nothing,
  Picked extends keyof T = never,
  Omitted extends keyof T = never,
> = Overlaid<Visible<T, Picked, Omitted>, E>;

/** `E` again. Inference ranks it below the result of a function, which is an object too. */
type Members<E> = { [K in keyof E]: E[K] };

/** The option `extend`: the members `E`, or a function that makes them. They get `This` as `this`. */
export type Extend<Base, E, This> =
  ((base: Base) => E & ThisType<This>) | (Members<E> & ThisType<This>);

/** The options that leave the type as it is. */
export interface BehaviourOptions {
  /** Run in order, the first outermost. */
  plugins?: readonly Plugin[] | undefined;
  /** Objects and functions that are reached by reading properties are delegates too. */
  deep?: boolean | 'live' | undefined;
  /** What these methods return, or resolve to, is wrapped as well. */
  returns?: Match | undefined;
  /** The target's own methods get the delegate as `this`, so that inner calls are intercepted. */
  self?: boolean | undefined;
}

export interface DelegateOptions<
  T,
  E = Nothing,
  Picked extends keyof T = never,
  Omitted extends keyof T = never,
> extends BehaviourOptions {
  /** Members laid over the target. A function gets `base`: the target without the extension. */
  extend?: Extend<T, E, E & T> | undefined;
  /** The only members to show. */
  pick?: readonly Picked[] | undefined;
  /** Members to hide. */
  omit?: readonly Omitted[] | undefined;
}

/** The same with its types erased, as the library handles it inside. */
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
