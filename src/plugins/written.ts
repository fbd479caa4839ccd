import type { Match } from '../contract.js';

/** Marks a match, for a plugin's `paths`, as one of properties that their first write may make. */
export function asWritten(match: Match): Match {
  if (Array.isArray(match)) return match.map(asWritten);
  return typeof match === 'string' ? `${match}=` : match;
}
