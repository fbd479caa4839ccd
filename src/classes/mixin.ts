import { getOrCreate } from '../base/bounded.js';
import { checkArgument, FUNCTION } from '../base/checks.js';
import { shared } from '../base/shared.js';
import { CLASS, isClass, named, type Class } from './class.js';
import { keepStatics } from './subclass.js';

type Factory = (Base: never) => Class;

/** `Base`, with the statics and the instance members that each factory adds. */
export type Mixed<
  Base extends Class,
  Factories extends readonly Factory[],
> = Factories extends readonly [
  (Base: never) => infer Added extends Class,
  ...infer Rest extends Factory[],
]
  ? Mixed<
      Omit<Base, 'prototype'> &
        Omit<Added, 'prototype'> &
        (new (...args: ConstructorParameters<Base>) => InstanceType<Added> & InstanceType<Base>),
      Rest
    >
  : Base;

/** By base, then by factory. */
const applied = shared('mixins', new WeakMap<object, WeakMap<object, Class>>());

/**
 * Applies `(Base) => class` factories in order. The same combination gives the same class.
 *
 * @example
 * const Worker = mixin(Job, Logged, ...(production ? [Retrying] : []));
 */
export function mixin<Base extends Class, Factories extends readonly Factory[]>(
  Base: Base,
  ...factories: Factories
): Mixed<Base, Factories>;
export function mixin(Base: Class, ...factories: Factory[]): Class {
  checkArgument('the first argument of mixin()', Base, CLASS);
  for (const factory of factories) checkArgument('a factory of mixin()', factory, FUNCTION);
  return factories.reduce(
    (Below, factory) =>
      getOrCreate(
        getOrCreate(applied, Below, () => new WeakMap<object, Class>()),
        factory,
        () => applyTo(Below, factory),
      ),
    Base,
  );
}

function applyTo(Base: Class, factory: Factory): Class {
  const Derived = factory(Base as never);
  // A factory may decide to add nothing.
  if (Derived === Base) return Base;
  checkArgument("the result of a mixin's factory", Derived, [
    'a factory that returns a class which extends its argument',
    (value) => isClass(value) && value.prototype instanceof Base,
  ]);
  // In ES5 a class cannot be anonymous, so tsc, Babel and SWC make up a name.
  const isAnonymous = /^(class_\d+|_class\d*|)$/.test(Derived.name);
  return keepStatics(isAnonymous ? named(Derived, Base.name) : Derived, Base);
}
