import { isKey, type Key } from '../base/reflect.js';

/**
 * Chooses members by path. A string is the whole path, and a symbol is the member's own key.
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
  if (isKey(match)) return match === (typeof match === 'string' ? member.path : member.key);
  if (typeof match === 'function') return match(member.path);
  if (Array.isArray(match)) return match.some((one: Match) => matches(one, member));
  // Unlike test(), search() keeps no position in a global or sticky RegExp.
  return member.path.search(match as RegExp) >= 0;
}
