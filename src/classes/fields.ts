import { checkArgument, RECORD } from '../base/checks.js';
import { checkDefaults, freshDefault } from '../base/defaults.js';
import { DelegateError, quoteAll, quote } from '../base/errors.js';
import { prototypeChain, ownKeys, type Key, type Members } from '../base/reflect.js';
import { shared } from '../base/shared.js';
import { CLASS, type Class, type Statics } from './class.js';
import { subclassOf, type ConstructorHooks } from './subclass.js';

/** A class that takes the fields `F` by name. `Rest` are the arguments of a base without fields. */
export interface FieldsClass<F, Instance = F, Rest extends unknown[] = []> {
  new (values?: { [K in keyof F]?: F[K] | undefined }, ...rest: Rest): Instance;
  /** Carries the types of the fields to a subclass. It does not exist at run time. */
  readonly '~fields'?: [F, Rest];
}

type Mutable<F> = { -readonly [K in keyof F]: F[K] };

type FieldsSubclass<F, Base extends Class> = '~fields' extends keyof Base
  ? NonNullable<Base['~fields']> extends [infer Inherited, infer Rest extends unknown[]]
    ? FieldsClass<Omit<Inherited, keyof F> & F, InstanceType<Base> & F, Rest>
    : never
  : FieldsClass<F, InstanceType<Base> & F, ConstructorParameters<Base>>;

/** The defaults of each `fields` class, by its prototype, which all wrappers of the class share. */
const declared = shared('fields', new WeakMap<object, object>());

/** Maps each field of a class to the defaults object of the most derived class that declares it. */
export function declaredFieldsOf(Class: { prototype: unknown }): Map<Key, object> {
  const all = prototypeChain(Class.prototype as object)
    .reverse()
    .flatMap((link) => declared.get(link) ?? []);
  return new Map(
    all.flatMap((defaults) => ownKeys(defaults).map((key) => [key, defaults] as const)),
  );
}

/**
 * A base class whose constructor takes these fields by name. An absent one takes its default.
 *
 * @example
 * class Shape extends fields({ colour: 'black', sides: 0 }) {}
 * class Square extends fields({ sides: 4 }, Shape) {}
 */
export function fields<F extends object>(defaults: F): FieldsClass<Mutable<F>>;
export function fields<F extends object, Base extends Class>(
  defaults: F,
  Base: Base,
): Omit<Statics<Base>, '~fields'> & FieldsSubclass<Mutable<F>, Base>;
export function fields(defaults: object, Base: Class = emptyClass()): object {
  checkArgument('the defaults of fields()', defaults, RECORD);
  checkArgument('the base of fields()', Base, CLASS);
  checkDefaults(defaults);
  // The base-most `fields` class sets all fields, so every later constructor sees their final values.
  const isFirst = !prototypeChain(Base.prototype as object).some((link) => declared.has(link));
  const Fields = subclassOf(Base, Base.name || 'Fields', isFirst ? SET_FIELDS : {});
  declared.set(Fields.prototype as object, defaults);
  return Fields;
}

/** The default base. It is a plain function, so that an ES5 subclass can call it without `new`. */
function emptyClass(): Class {
  return function () {} as unknown as Class;
}

const SET_FIELDS: ConstructorHooks = {
  before([values = {}, ...rest], newTarget) {
    checkKnown(values as Members, declaredFieldsOf(newTarget), newTarget.name);
    return rest;
  },
  after(instance, [input = {}], newTarget) {
    const values = input as Members;
    for (const [key, defaults] of declaredFieldsOf(newTarget)) {
      // A field may be named like a member of Object.prototype.
      const value =
        key in Object.prototype && !Object.hasOwn(values, key) ? undefined : values[key];
      Object.defineProperty(instance, key, {
        value: value === undefined ? freshDefault(defaults, key) : value,
        writable: true,
        enumerable: true,
        configurable: true,
      });
    }
  },
};

function checkKnown(values: object, known: Map<Key, object>, name: string): void {
  checkArgument(`the fields of ${quote(name)}`, values, RECORD);
  const unknown = Object.keys(values).find((key) => !known.has(key));
  if (unknown === undefined) return;
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot set ${quote(unknown)} on ${quote(name)}: its fields are ${quoteAll([...known.keys()])}. Use one of those, or declare it with fields().`,
  );
}
