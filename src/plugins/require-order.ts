import { entryOf } from '../core/base/bounded.js';
import { demand, RECORD, type Check } from '../core/base/checks.js';
import { DelegateError, list, quote } from '../core/base/errors.js';
import { fail, watch, type GetOp, type Op, type Plugin } from '../core/contract.js';
import { findDescriptor, isFunction } from '../core/base/reflect.js';

const PATHS: Check = [
  'a list of paths',
  (value) => Array.isArray(value) && value.every((path) => typeof path === 'string'),
];

/**
 * Refuses a member until others have succeeded on the same target: as a call, or as a write.
 *
 * @example
 * requireOrder({ query: ['connect'], commit: ['connect', 'begin'] });
 */
export function requireOrder(order: Readonly<Record<string, readonly string[]>>): Plugin {
  demand('the argument of requireOrder()', order, RECORD);
  for (const [path, before] of Object.entries(order))
    demand(`what ${quote(path)} requires`, before, PATHS);
  const needs = new Map(Object.entries(order).map(([path, before]) => [path, [...before]]));
  for (const path of needs.keys()) refuseCycle(needs, [path]);
  const needed = new Set([...needs.values()].flat());
  const succeeded = new WeakMap<object, Set<string>>();

  function guard<O extends Op, R>(op: O, next: (op: O) => R): R {
    const { path } = op;
    const done = entryOf(succeeded, op.root, () => new Set<string>());
    const missing = needs.get(path)?.filter((before) => !done.has(before));
    if (missing?.length) {
      const message = `Cannot use ${quote(path)} yet: ${list(missing)} must succeed on this target first. Call ${missing.length > 1 ? 'them' : 'it'}, and wait for the end.`;
      return fail(op, new DelegateError('OUT_OF_ORDER', message, { path }));
    }
    if (op.kind === 'get' || !needed.has(path)) return next(op);
    return watch(op, next, { onValue: () => done.add(path) });
  }

  return {
    name: 'requireOrder',
    match: [...needs.keys(), ...needed],
    get: (op, next) => (isMethod(op) ? next(op) : guard(op, next)),
    set: guard,
    call: guard,
    construct: guard,
  };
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
