import { checkArgument, RECORD, type Check } from '../base/checks.js';
import { DelegateError, quote } from '../base/errors.js';
import { findDescriptor, isFunction, ownKeys, type Callable, type Key } from '../base/reflect.js';
import { CLASS, type Class } from './class.js';
import { subclassOf } from './subclass.js';

/** For some methods of `T`, the functions that could replace them. */
export type Alternatives<T> = {
  readonly [K in keyof T as T[K] extends (...args: never) => unknown ? K : never]?: T[K] extends (
    ...args: infer Args
  ) => infer Result
    ? readonly ((this: T, ...args: Args) => Result)[]
    : never;
};

/** One method of one variant. With no `fn`, it is the original. */
interface Choice {
  readonly key: Key;
  readonly label: string;
  readonly fn?: Callable;
}

const MAX_VARIANTS = 10_000;
const FUNCTIONS: Check = [
  'a list of functions',
  (value) => Array.isArray(value) && value.every(isFunction),
];

/**
 * One subclass for each combination of original methods and alternatives, named for its choices.
 *
 * @example
 * for (const Solver of variants(Base, { sort: [quick], search: [binary] })) measure(new Solver());
 */
export function variants<C extends Class>(
  Base: C,
  alternatives: Alternatives<InstanceType<C>>,
): C[];
export function variants(Base: Class, input: object): Class[] {
  const alternatives = input as Record<Key, readonly Callable[]>;
  checkArgument('the first argument of variants()', Base, CLASS);
  checkArgument('the alternatives of variants()', alternatives, RECORD);
  const options = ownKeys(alternatives).map((key) => choicesFor(Base, key, alternatives[key]!));
  const count = options.reduce((product, choices) => product * choices.length, 1);
  if (count > MAX_VARIANTS) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      `Cannot make ${count} variants: the limit is ${MAX_VARIANTS}. Vary fewer methods at a time.`,
    );
  }
  return options
    .reduce<Choice[][]>(
      (sofar, choices) => sofar.flatMap((made) => choices.map((choice) => [...made, choice])),
      [[]],
    )
    .map((choices) => variantOf(Base, choices));
}

function choicesFor(Base: Class, key: Key, fns: readonly Callable[]): Choice[] {
  checkArgument(`the alternatives for ${quote(key)}`, fns, FUNCTIONS);
  if (key === 'constructor' || !isFunction(findDescriptor(Base.prototype as object, key)?.value)) {
    throw new DelegateError(
      'UNKNOWN_MEMBER',
      `Cannot vary ${quote(key)}: the class has no such method. Name a method of its prototype.`,
    );
  }
  const names = ['original', ...fns.map((fn) => fn.name)];
  const labelOf = ({ name }: Callable, index: number): string =>
    name && names.indexOf(name) === names.lastIndexOf(name)
      ? name
      : `${name || 'alternative'}${index + 1}`;
  return [
    { key, label: 'original' },
    ...fns.map((fn, index) => ({ key, fn, label: labelOf(fn, index) })),
  ];
}

function variantOf(Base: Class, choices: readonly Choice[]): Class {
  const labels = choices.map(({ key, label }) => `${String(key)}=${label}`);
  const Variant = subclassOf(Base, `${Base.name}(${labels.join(', ')})`);
  for (const { key, fn } of choices) {
    if (fn)
      Object.defineProperty(Variant.prototype, key, {
        value: fn,
        writable: true,
        configurable: true,
      });
  }
  return Variant;
}
