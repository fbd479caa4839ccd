import { getOrCreate } from '../base/bounded.js';
import { checkArgument, FUNCTION } from '../base/checks.js';
import { shared } from '../base/shared.js';
import { wasAnonymous } from '../compat/source-text/functions.js';
import { CLASS, isClassLike, withName, type Class } from './class.js';
import { forwardPrivateStatics } from './subclass.js';

type MixinFactory = (Base: never) => Class;

/** `Base`, with the statics and the instance members that each factory adds. */
export type Mixed<
  Base extends Class,
  Factories extends readonly MixinFactory[],
> = Factories extends readonly [
  (Base: never) => infer Added extends Class,
  ...infer Rest extends MixinFactory[],
]
  ? Mixed<
      Omit<Base, 'prototype'> &
        Omit<Added, 'prototype'> &
        (new (...args: ConstructorParameters<Base>) => InstanceType<Added> & InstanceType<Base>),
      Rest
    >
  : Base;

/** The class that each factory returned, by base class and then by factory. */
const applied = shared('mixins', new WeakMap<object, WeakMap<object, Class>>());

/**
 * Applies `(Base) => class` factories in order. The same combination returns the same class.
 *
 * @example
 * const Worker = mixin(Job, Logged, ...(production ? [Retrying] : []));
 */
export function mixin<Base extends Class, Factories extends readonly MixinFactory[]>(
  Base: Base,
  ...factories: Factories
): Mixed<Base, Factories>;
export function mixin(Base: Class, ...factories: MixinFactory[]): Class {
  checkArgument('the first argument of mixin()', Base, CLASS);
  for (const factory of factories) checkArgument('a factory of mixin()', factory, FUNCTION);
  return factories.reduce(
    (Current, factory) =>
      getOrCreate(
        getOrCreate(applied, Current, () => new WeakMap<object, Class>()),
        factory,
        () => applyMixin(Current, factory),
      ),
    Base,
  );
}

function applyMixin(Base: Class, factory: MixinFactory): Class {
  const Derived = factory(Base as never);
  // A factory may decide to add nothing.
  if (Derived === Base) return Base;
  checkArgument("the result of a mixin's factory", Derived, [
    'a factory that returns a class which extends its argument',
    (value) => isClassLike(value) && value.prototype instanceof Base,
  ]);
  return forwardPrivateStatics(
    wasAnonymous(Derived) ? withName(Derived, Base.name) : Derived,
    Base,
  );
}
