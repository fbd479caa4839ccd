import { checkArgument, OBJECT } from '../base/checks.js';
import { delegate } from '../delegate.js';
import { DelegateError } from '../base/errors.js';
import { startLoading } from '../options/shape/loading.js';
import { wrapperOf } from '../core/wrapper/wrapper.js';
import { peek } from '../core/wrapper/print.js';
import {
  getOwnPropertyDescriptor,
  isObject,
  kindOf,
  hasMember,
  ownKeys,
  type Key,
} from '../base/reflect.js';
import type { Hooks } from '../core/wrapper/hooks.js';
import { Slot, slots, type Resolver } from '../core/target/slot.js';
import type { TargetOf } from '../options/types.js';
import { disposerOf } from './dispose.js';
import { viewOver } from './view.js';

/** The members of all parts. Where two have the same, it is the first one's. */
export type Composed<Parts extends readonly object[]> = Parts extends readonly [
  infer First,
  ...infer Rest extends object[],
]
  ? Before<TargetOf<First>, Composed<Rest>>
  : Parts extends readonly []
    ? unknown
    : TargetOf<Parts[number]>;

type Before<First, Rest> = First &
  ([keyof First & keyof Rest] extends [never] ? Rest : Omit<Rest, keyof First>);

/**
 * One object over several targets or sources. The first that has a member serves it, and a new key
 * goes to the first. Disposing it disposes every part, last first.
 *
 * @example
 * await using app = compose(server, delegate(db, { pick: ['query'] }));
 */
export function compose<Parts extends readonly object[]>(
  ...given: Parts
): Composed<Parts> & Disposable & AsyncDisposable {
  for (const part of given) checkArgument('a part of compose()', part, OBJECT);
  const parts = given.map((part) => (slots.has(part) ? delegate(part) : part));
  if (!parts.length) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      'Cannot compose no parts. Pass at least one object or source.',
    );
  }
  const resolver = partsResolver([...parts, disposerOf(parts)]);
  return viewOver(new Slot(undefined, resolver), COMPOSITION) as never;
}

/** The parts that the user passed. The last part of a composition is the object that disposes them. */
const userParts = (parts: readonly object[]): readonly object[] => parts.slice(0, -1);

/** The first part among some that has a member, or else the first one. */
function partFor(
  key: Key | undefined,
  among: readonly object[],
  disposer: object,
): object | undefined {
  if (key === undefined) return among[0];
  if (hasMember(disposer, key)) return disposer;
  return among.find((part) => hasMember(part, key)) ?? among[0];
}

function partsResolver(all: readonly object[]): Resolver {
  const parts = userParts(all);
  const disposer = all.at(-1)!;
  return {
    kind: kindOf(parts[0]!),
    parts: all,
    withParts: partsResolver,
    members: () => parts,
    load: (key) => loadingFor(key, parts),
    resolve: (key) => partFor(key, parts, disposer)!,
    ifLoaded(key) {
      const loaded = parts.filter(peek);
      const part = partFor(key, loaded, disposer);
      // A member that no loaded part has may belong to one that has yet to load.
      const isSure = key === undefined || loaded.length === parts.length;
      return isSure || (part && hasMember(part, key)) ? part : undefined;
    },
  };
}

const COMPOSITION: Hooks = {
  keys: ({ slot }) =>
    [...new Set(userParts(slot.parts!).flatMap((part) => ownKeys(part)))].filter((key) =>
      Object.hasOwn(slot.resolve(key), key),
    ),
  print: ({ slot }) => merged(userParts(slot.parts!).map(peek).filter(isObject)),
};

/** Loads the parts that are asked for `key`, in turn. It returns a promise at the first that takes time. */
function loadingFor(key: Key | undefined, parts: readonly object[]): Promise<void> | undefined {
  for (const part of parts) {
    const wrapper = wrapperOf(part);
    const loading = wrapper && startLoading(wrapper.slot, key);
    if (loading || key === undefined || hasMember(part, key)) return loading;
  }
  return undefined;
}

/** The own properties of all parts on one object, to print. */
function merged(parts: readonly object[]): object {
  const all = {};
  for (const [index, part] of parts.entries()) {
    for (const key of ownKeys(part)) {
      if (parts.slice(0, index).some((earlier) => hasMember(earlier, key))) continue;
      Object.defineProperty(all, key, getOwnPropertyDescriptor(part, key)!);
    }
  }
  return all;
}
