import { isPlain, namesAndSymbols, ownDataValue } from './reflect.js';
import { isWrapper } from './registry.js';

/** `'gave up'` means that the limit was reached, so the values may or may not hold a match. */
export type SearchResult = 'found' | 'none' | 'gave up';

export interface SearchOptions {
  /** How many levels below the given values belong to the search. The default is all of them. */
  readonly depth?: number;
  /** How many items and properties it may read before it gives up. The default is no limit. */
  readonly limit?: number;
  /** Which objects it looks into. The default is arrays and plain objects. */
  readonly enters?: (object: object, level: number) => boolean;
}

export function isPlainData(object: object): boolean {
  return Array.isArray(object) || isPlain(object);
}

/** Up to this many objects, a scan finds a repeated one faster than a Set can be built. */
const FEW = 32;

/**
 * Searches values, and the data inside them, level by level. `isMatch` is called once for each
 * object (not for functions), so a caller that wants all matches collects them and returns false.
 *
 * It never throws, runs no getter and does not look into a delegate. An object that throws when it is
 * inspected, such as a revoked Proxy, counts as empty: no other code can read it either.
 *
 * @example
 * const canRepeat = search(op.args, isStream, { limit: 10_000 }) === 'none';
 */
export function search(
  values: readonly unknown[],
  isMatch: (object: object) => boolean,
  { depth = Infinity, limit = Infinity, enters = isPlainData }: SearchOptions = {},
): SearchResult {
  const queue: object[] = [];
  let seen: Set<object> | undefined;
  let result: SearchResult = 'none';

  function add(value: unknown): void {
    if (typeof value !== 'object' || value === null) return;
    if (queue.length === FEW) seen ??= new Set(queue);
    if (seen ? seen.has(value) : queue.includes(value)) return;
    seen?.add(value);
    queue.push(value);
  }

  function addContents(object: object): void {
    const keys = Array.isArray(object) ? undefined : namesAndSymbols(object);
    const { length } = keys ?? (object as unknown[]);
    if (length > limit) result = 'gave up';
    for (let at = 0; at < length && limit > 0; at++, limit--) {
      add(ownDataValue(object, keys ? keys[at]! : at));
    }
  }

  values.forEach(add);
  for (let at = 0, level = 0; at < queue.length; level++) {
    for (const end = queue.length; at < end; at++) {
      const object = queue[at]!;
      try {
        if (isMatch(object)) return 'found';
        if (level < depth && !isWrapper(object) && enters(object, level)) addContents(object);
      } catch {
        continue;
      }
    }
  }
  return result;
}
