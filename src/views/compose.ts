import { checkArgument, OBJECT } from '../base/checks.js';
import { delegate } from '../delegate.js';
import { DelegateError } from '../base/errors.js';
import { startLoading } from '../options/shape/loading.js';
import { wrapperOf } from '../core/wrapper/wrapper.js';
import { peek } from '../core/wrapper/print.js';
import { getOwnPropertyDescriptor, kindOf, hasMember, ownKeys, type Key } from '../base/reflect.js';
import { Slot, slots } from '../core/target/slot.js';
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
  const [first] = parts;
  if (!first) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      'Cannot compose no parts. Pass at least one object or source.',
    );
  }
  const disposer = disposerOf(parts);

  function serving(key: Key | undefined, among: readonly object[]): object | undefined {
    if (key === undefined) return among[0];
    return hasMember(disposer, key)
      ? disposer
      : (among.find((part) => hasMember(part, key)) ?? among[0]);
  }

  const ifLoaded = (): object[] => parts.filter(peek);

  function servingAtHand(key: Key | undefined): object | undefined {
    const among = ifLoaded();
    const part = serving(key, among);
    // A member that no part at hand has may belong to one that has yet to load.
    return key === undefined || among.length === parts.length || (part && hasMember(part, key))
      ? part
      : undefined;
  }

  const slot = new Slot(undefined, {
    kind: kindOf(first),
    resolve: (key) => serving(key, parts)!,
    ifLoaded: servingAtHand,
    load: (key) => loadingFor(key, parts),
    members: () => parts,
  });
  return viewOver(slot, {
    parts: [...parts, disposer],
    keys: () =>
      [...new Set(parts.flatMap((part) => ownKeys(part)))].filter((key) =>
        Object.hasOwn(serving(key, parts)!, key),
      ),
    print: () => merged(ifLoaded().map(peek) as object[]),
  }) as never;
}

/** Loads the parts that are asked for `key`, in turn. It gives a promise at the first that takes time. */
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
