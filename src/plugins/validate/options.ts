import { BOOLEAN, checkOptions, checkArgument, MATCH, RECORD } from '../../base/checks.js';
import { quote } from '../../base/errors.js';
import { ownKeys, type Key } from '../../base/reflect.js';
import {
  matches,
  type ArgsAt,
  type EntryIn,
  type IsUnder,
  type Match,
  type MatchIn,
  type ResultAt,
  type Site,
  type TableIn,
  type ValueAt,
} from '../../contract.js';
import { adviceFor, type Predicate, type StandardSchema, type Validator } from './validator.js';

/** A looser `T`, for a schema whose output is unused: members are optional, and literals are widened. */
type Loosened<T> = T extends string
  ? string
  : T extends number
    ? number
    : T extends boolean
      ? boolean
      : T extends readonly (infer Item)[]
        ? readonly Loosened<Item>[]
        : T extends object
          ? T | { readonly [K in keyof T]?: Loosened<T[K]> | undefined }
          : T;

/** A validator for a `T`. A schema must output a `T`, or with `keep` only be compatible with it. */
type ValidatorOf<T, Keep> = unknown extends T
  ? Validator
  : | (true extends Keep
        ? StandardSchema<Loosened<T> | undefined> | StandardSchema<unknown, Loosened<T> | undefined>
        : StandardSchema<unknown, T>)
    | (Predicate & { readonly '~standard'?: undefined });

type ValidatorsOf<Args, Keep> = {
  readonly [I in keyof Args]?: ValidatorOf<Args[I], Keep> | undefined;
};

/** A table of validators by path. Under `strict`, each is checked against the type of its member. */
type ValidatorTable<
  Scope,
  Paths extends PropertyKey,
  Keep,
  Option extends keyof UncheckedEntries,
> = TableIn<
  Scope,
  {
    readonly [Path in Paths]: IsUnder<Scope, 'strict'> extends true
      ? NoInfer<EntryIn<Scope, Path, CheckedEntries<Scope, Path, Keep>[Option]>>
      : UncheckedEntries[Option];
  }
>;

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

export interface ValidateOptions<
  Scope = unknown,
  M = Match,
  Props extends PropertyKey = Key,
  Args extends PropertyKey = Key,
  Results extends PropertyKey = Key,
  Keep = boolean,
> {
  match?: MatchIn<Scope, M> | undefined;
  /** By path: what may be written. */
  props?: ValidatorTable<Scope, Props, Keep, 'props'> | undefined;
  /** By path: one validator for each argument. `undefined` lets an argument pass. */
  args?: ValidatorTable<Scope, Args, Keep, 'args'> | undefined;
  /** By path: what may be returned, or resolved to. */
  result?: ValidatorTable<Scope, Results, Keep, 'result'> | undefined;
  /** Passes on the original value in place of the schema's output. */
  keep?: Keep | undefined;
  /** Declares that the methods return promises without being `async`, so that a schema may be awaited. */
  wait?: boolean | undefined;
}

/** The validators and options that apply to one member. */
export interface MemberValidators {
  readonly prop: Validator | undefined;
  readonly args: readonly (Validator | undefined)[] | undefined;
  readonly result: Validator | undefined;
  readonly keep: boolean;
  readonly wait: boolean;
}

/** The options, checked and copied. */
export class ValidatorTables {
  readonly props: Map<Key, Validator>;
  readonly args: Map<Key, readonly (Validator | undefined)[]>;
  readonly results: Map<Key, Validator>;
  readonly #flags: Pick<MemberValidators, 'keep' | 'wait'>;

  constructor(options: ValidateOptions) {
    checkOptions('validate', options, {
      match: MATCH,
      props: RECORD,
      args: RECORD,
      result: RECORD,
      keep: BOOLEAN,
      wait: BOOLEAN,
    });
    this.props = tableOf('props', options.props, checkValidator);
    this.args = tableOf('args', options.args, checkValidatorList);
    this.results = tableOf('result', options.result, checkValidator);
    this.#flags = { keep: !!options.keep, wait: !!options.wait };
  }

  validatorsFor(site: Site): MemberValidators {
    const args = entryFor(this.args, site);
    return {
      prop: entryFor(this.props, site),
      // A hole in the list lets its argument pass, as `undefined` does.
      args: args && [...args],
      result: entryFor(this.results, site),
      ...this.#flags,
    };
  }
}

function tableOf<V>(
  name: string,
  entries: Readonly<Record<Key, V>> | undefined = {},
  check: (what: string, value: unknown) => void,
): Map<Key, V> {
  const table = new Map(ownKeys(entries).map((path) => [path, entries[path]!]));
  for (const [path, value] of table) check(`${name}[${quote(path)}] of validate()`, value);
  return table;
}

function checkValidator(what: string, value: unknown): void {
  const advice = adviceFor(value);
  if (advice) checkArgument(what, value, [advice, () => false]);
}

function checkValidatorList(what: string, list: unknown): void {
  checkArgument(what, list, [
    'a list with one Standard Schema or predicate for each argument',
    Array.isArray,
  ]);
  for (const one of list as unknown[])
    if (one !== undefined) checkValidator(`an item of ${what}`, one);
}

/** The entry of the member itself, or else that of the nearest `'parent.*'`. */
function entryFor<V>(table: Map<Key, V>, site: Site): V | undefined {
  if (typeof site.key === 'symbol') return table.get(site.key);
  if (table.has(site.path)) return table.get(site.path);
  const above = [...table.keys()].filter((path) => matches(path, site)) as string[];
  return table.get(above.sort((a, b) => b.length - a.length)[0]!);
}
