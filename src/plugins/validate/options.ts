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
import { wayOutOf, type Predicate, type StandardSchema, type Validator } from './validator.js';

/** What a schema that only checks may say of a `T`: it can leave members out, and be less exact. */
type Like<T> = T extends string
  ? string
  : T extends number
    ? number
    : T extends boolean
      ? boolean
      : T extends readonly (infer Item)[]
        ? readonly Like<Item>[]
        : T extends object
          ? T | { readonly [K in keyof T]?: Like<T[K]> | undefined }
          : T;

/** A schema's output goes on in place of a `T`, so it must be one. With `keep` it need only fit. */
type ValidatorOf<T, Keep> = unknown extends T
  ? Validator
  : | (true extends Keep
        ? StandardSchema<Like<T> | undefined> | StandardSchema<unknown, Like<T> | undefined>
        : StandardSchema<unknown, T>)
    | (Predicate & { readonly '~standard'?: undefined });

type ValidatorsOf<Args, Keep> = {
  readonly [I in keyof Args]?: ValidatorOf<Args[I], Keep> | undefined;
};

/** Only `strict` compares a schema with its member. */
type Table<Scope, Paths extends PropertyKey, Keep, Option extends keyof Loose> = TableIn<
  Scope,
  {
    readonly [Path in Paths]: IsUnder<Scope, 'strict'> extends true
      ? NoInfer<EntryIn<Scope, Path, Strict<Scope, Path, Keep>[Option]>>
      : Loose[Option];
  }
>;

interface Loose {
  props: Validator;
  args: readonly (Validator | undefined)[];
  result: Validator;
}

interface Strict<Scope, Path, Keep> {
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
  props?: Table<Scope, Props, Keep, 'props'> | undefined;
  /** By path: one validator for each argument. `undefined` lets an argument pass. */
  args?: Table<Scope, Args, Keep, 'args'> | undefined;
  /** By path: what may be returned, or resolved to. */
  result?: Table<Scope, Results, Keep, 'result'> | undefined;
  /** The original value goes on, in place of the schema's output. */
  keep?: Keep | undefined;
  /** The methods give promises though they are not declared `async`, so a schema is waited for. */
  wait?: boolean | undefined;
}

/** What holds for one member. */
export interface Rules {
  readonly prop: Validator | undefined;
  readonly args: readonly (Validator | undefined)[] | undefined;
  readonly result: Validator | undefined;
  readonly keep: boolean;
  readonly wait: boolean;
}

/** The options, checked and copied. */
export class Tables {
  readonly props: Map<Key, Validator>;
  readonly args: Map<Key, readonly (Validator | undefined)[]>;
  readonly results: Map<Key, Validator>;
  readonly #flags: Pick<Rules, 'keep' | 'wait'>;

  constructor(options: ValidateOptions) {
    checkOptions('validate', options, {
      match: MATCH,
      props: RECORD,
      args: RECORD,
      result: RECORD,
      keep: BOOLEAN,
      wait: BOOLEAN,
    });
    this.props = tableOf('props', options.props, demandOne);
    this.args = tableOf('args', options.args, demandEach);
    this.results = tableOf('result', options.result, demandOne);
    this.#flags = { keep: !!options.keep, wait: !!options.wait };
  }

  rulesFor(site: Site): Rules {
    const args = find(this.args, site);
    return {
      prop: find(this.props, site),
      // A hole in the list lets its argument pass, as `undefined` does.
      args: args && [...args],
      result: find(this.results, site),
      ...this.#flags,
    };
  }
}

function tableOf<V>(
  name: string,
  given: Readonly<Record<Key, V>> | undefined = {},
  check: (what: string, value: unknown) => void,
): Map<Key, V> {
  const table = new Map(ownKeys(given).map((path) => [path, given[path]!]));
  for (const [path, value] of table) check(`${name}[${quote(path)}] of validate()`, value);
  return table;
}

function demandOne(what: string, value: unknown): void {
  const wayOut = wayOutOf(value);
  if (wayOut) checkArgument(what, value, [wayOut, () => false]);
}

function demandEach(what: string, list: unknown): void {
  checkArgument(what, list, [
    'a list with one Standard Schema or predicate for each argument',
    Array.isArray,
  ]);
  for (const one of list as unknown[]) if (one !== undefined) demandOne(`an item of ${what}`, one);
}

/** The entry of the member itself, or else that of the nearest `'parent.*'`. */
function find<V>(table: Map<Key, V>, site: Site): V | undefined {
  if (typeof site.key === 'symbol') return table.get(site.key);
  if (table.has(site.path)) return table.get(site.path);
  const above = [...table.keys()].filter((path) => matches(path, site)) as string[];
  return table.get(above.sort((a, b) => b.length - a.length)[0]!);
}
