import type { Key } from '../../base/reflect.js';
import { isBelow } from './path.js';

/**
 * Chooses members by path. A string is the whole path, or with `.*` at its end every path below
 * one. A symbol is the member's own key.
 *
 * @example
 * const reads: Match = ['users.find', /\.list$/];
 */
export type Match = string | symbol | RegExp | readonly Match[] | ((path: string) => boolean);

/**
 * Whether a `Match` selects a member. With no match, every member is selected.
 *
 * @example
 * if (matches(options.skip ?? [], op)) return next(op);
 */
export function matches(
  match: Match | undefined,
  member: { readonly path: string; readonly key: Key | undefined },
): boolean {
  if (match === undefined) return true;
  if (typeof match === 'symbol') return match === member.key;
  if (typeof match === 'string') {
    return (
      match === member.path || (match.endsWith('.*') && isBelow(member.path, match.slice(0, -2)))
    );
  }
  if (typeof match === 'function') return match(member.path);
  if (Array.isArray(match)) return match.some((one: Match) => matches(one, member));
  // Unlike test(), search() keeps no position in a global or sticky RegExp.
  return member.path.search(match as RegExp) >= 0;
}
