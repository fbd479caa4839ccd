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
import { mayBeCreated } from './writable-paths.js';

const PATHS: Check = [
  'a list of paths',
  (value) => Array.isArray(value) && value.every((path) => typeof path === 'string'),
];

type Order = Readonly<Record<string, readonly string[]>>;

/** The type of the argument of `requireOrder`. Under `strict`, its paths must exist on the target. */
type OrderIn<Scope, O extends Order> =
  | (IsUnder<Scope, 'strict'> extends true ? never : O)
  | NoInfer<
      TableIn<Scope, { [P in keyof O]: EntryIn<Scope, P, readonly PathIn<Scope, O[P][number]>[]> }>
    >;

/** How the order applies to one member. */
interface MemberOrder {
  /** The paths that must have succeeded before this member is used. */
  readonly needs: readonly string[];
  /** The required paths that count as done once this member has succeeded. */
  readonly satisfies: readonly string[];
}

/**
 * Refuses a member until others have succeeded on the same target: as a call, or as a write.
 *
 * @example
 * requireOrder({ query: ['connect'], commit: ['connect', 'begin'] });
 */
export function requireOrder<Scope = unknown, const O extends Order = Order>(
  order: OrderIn<Scope, O>,
): Plugin<unknown, Scope>;
export function requireOrder(order: Order): Plugin {
  checkArgument('the argument of requireOrder()', order, RECORD);
  for (const [path, before] of Object.entries(order))
    checkArgument(`what ${quote(path)} requires`, before, PATHS);
  const needs = new Map(Object.entries(order).map(([path, before]) => [path, [...before]]));
  refuseCycles(needs);
  const needed = [...new Set([...needs.values()].flat())];
  const succeeded = new WeakMap<object, Set<string>>();

  function orderOf(site: Site): MemberOrder | false {
    const satisfies = needed.filter((path) => matches(path, site));
    // Under `'db.*': ['db.open']`, `db.open` does not wait for itself.
    const own = [...needs].flatMap(([path, before]) =>
      matches(path, site) && !before.includes(site.path) ? before : [],
    );
    return own.length + satisfies.length > 0 && { needs: [...new Set(own)], satisfies };
  }

  function guard<O extends Op, R>(op: O, next: (op: O) => R, member: MemberOrder): R {
    const { path, root } = op;
    // In a composition, what a member needs may have succeeded on another part.
    const missing = member.needs.filter(
      (before) =>
        !succeeded.get(root)?.has(before) &&
        !ownersOf(op).some((owner) => succeeded.get(owner)?.has(before)),
    );
    if (missing.length) {
      const message = `Cannot use ${quote(path)} yet: ${quoteAll(missing)} must succeed on this target first. Call ${missing.length > 1 ? 'them' : 'it'}, and wait for the end.`;
      return fail(op, new DelegateError('OUT_OF_ORDER', message, { path }));
    }
    if (op.kind === 'get' || !member.satisfies.length || isBorrowed(op)) return next(op);
    const done = getOrCreate(succeeded, root, () => new Set<string>());
    return watch(op, next, { onValue: () => member.satisfies.forEach((met) => done.add(met)) });
  }

  const plugin: Plugin<MemberOrder> = {
    name: 'requireOrder',
    // A requirement may be a write to a property that does not exist yet.
    paths: [...needs.keys(), mayBeCreated(needed)],
    prepare: orderOf,
    get: (op, next, member) => (readsMethod(op) ? next(op) : guard(op, next, member)),
    set: guard,
    call: guard,
    construct: guard,
  };
  return plugin;
}

/** Whether a read returns a method. Reading a method early is allowed; only its call is refused. */
function readsMethod({ target, self, key }: GetOp): boolean {
  return isFunction((findDescriptor(target, key) ?? findDescriptor(self, key))?.value);
}

function refuseCycles(needs: Map<string, string[]>): void {
  const checked = new Set<string>();
  function visit(path: string, trail: readonly string[]): void {
    if (trail.includes(path)) {
      throw new DelegateError(
        'CYCLE',
        `Cannot require ${[...trail, path].map(quote).join(' after ')}: none could come first. Drop one of these rules.`,
      );
    }
    if (checked.has(path)) return;
    for (const before of needs.get(path) ?? []) visit(before, [...trail, path]);
    checked.add(path);
  }
  for (const path of needs.keys()) visit(path, []);
}
