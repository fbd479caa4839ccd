import { getOrCreate } from '../base/bounded.js';
import { checkArgument, RECORD, type Check } from '../base/checks.js';
import { DelegateError, quoteAll, quote } from '../base/errors.js';
import {
  fail,
  isBorrowed,
  matches,
  ownersOf,
  watch,
  type EntryIn,
  type GetOp,
  type IsUnder,
  type Op,
  type PathIn,
  type Plugin,
  type Site,
  type TableIn,
} from '../contract.js';
import { findDescriptor, isFunction } from '../base/reflect.js';
import { asWritten } from './written.js';

const PATHS: Check = [
  'a list of paths',
  (value) => Array.isArray(value) && value.every((path) => typeof path === 'string'),
];

type Order = Readonly<Record<string, readonly string[]>>;

/** The rules as they were written, with their paths checked under `strict`. */
type OrderIn<Scope, Rules extends Order> =
  | (IsUnder<Scope, 'strict'> extends true ? never : Rules)
  | NoInfer<
      TableIn<
        Scope,
        { [P in keyof Rules]: EntryIn<Scope, P, readonly PathIn<Scope, Rules[P][number]>[]> }
      >
    >;

/** One member's part in the order. */
interface Role {
  readonly needs: readonly string[];
  /** The needs of others that its success meets. */
  readonly meets: readonly string[];
}

/**
 * Refuses a member until others have succeeded on the same target: as a call, or as a write.
 *
 * @example
 * requireOrder({ query: ['connect'], commit: ['connect', 'begin'] });
 */
export function requireOrder<Scope = unknown, const Rules extends Order = Order>(
  order: OrderIn<Scope, Rules>,
): Plugin<unknown, Scope>;
export function requireOrder(order: Order): Plugin {
  checkArgument('the argument of requireOrder()', order, RECORD);
  for (const [path, before] of Object.entries(order))
    checkArgument(`what ${quote(path)} requires`, before, PATHS);
  const needs = new Map(Object.entries(order).map(([path, before]) => [path, [...before]]));
  for (const path of needs.keys()) refuseCycle(needs, [path]);
  const needed = [...new Set([...needs.values()].flat())];
  const succeeded = new WeakMap<object, Set<string>>();

  function roleOf(site: Site): Role | false {
    const meets = needed.filter((path) => matches(path, site));
    // Under `'db.*': ['db.open']`, `db.open` does not wait for itself.
    const own = [...needs].flatMap(([path, before]) =>
      matches(path, site) && !before.includes(site.path) ? before : [],
    );
    return own.length + meets.length > 0 && { needs: [...new Set(own)], meets };
  }

  function guard<O extends Op, R>(op: O, next: (op: O) => R, role: Role): R {
    const { path, root } = op;
    // In a composition, what a member needs may have succeeded on another part.
    const missing = role.needs.filter(
      (before) =>
        !succeeded.get(root)?.has(before) &&
        !ownersOf(op).some((owner) => succeeded.get(owner)?.has(before)),
    );
    if (missing.length) {
      const message = `Cannot use ${quote(path)} yet: ${quoteAll(missing)} must succeed on this target first. Call ${missing.length > 1 ? 'them' : 'it'}, and wait for the end.`;
      return fail(op, new DelegateError('OUT_OF_ORDER', message, { path }));
    }
    if (op.kind === 'get' || !role.meets.length || isBorrowed(op)) return next(op);
    const done = getOrCreate(succeeded, root, () => new Set<string>());
    return watch(op, next, { onValue: () => role.meets.forEach((met) => done.add(met)) });
  }

  const plugin: Plugin<Role> = {
    name: 'requireOrder',
    // What is needed may be a write, to a property that is not there yet.
    paths: [...needs.keys(), asWritten(needed)],
    prepare: roleOf,
    get: (op, next, role) => (isMethod(op) ? next(op) : guard(op, next, role)),
    set: guard,
    call: guard,
    construct: guard,
  };
  return plugin;
}

/** A method may be read early, to be kept for later. It is the call that is refused. */
function isMethod({ target, self, key }: GetOp): boolean {
  return isFunction((findDescriptor(target, key) ?? findDescriptor(self, key))?.value);
}

function refuseCycle(needs: Map<string, string[]>, trail: string[]): void {
  for (const before of needs.get(trail.at(-1)!) ?? []) {
    if (trail.includes(before)) {
      throw new DelegateError(
        'CYCLE',
        `Cannot require ${[...trail, before].map(quote).join(' after ')}: none could come first. Drop one of these rules.`,
      );
    }
    refuseCycle(needs, [...trail, before]);
  }
}
