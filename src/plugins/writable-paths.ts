import type { Match } from '../contract.js';

/**
 * Marks the paths of a match, in a plugin's `paths`, as properties that a write may create. The check
 * of paths then accepts one that the target does not have yet.
 */
export function mayBeCreated(match: Match): Match {
  if (Array.isArray(match)) return match.map(mayBeCreated);
  return typeof match === 'string' ? `${match}=` : match;
}
