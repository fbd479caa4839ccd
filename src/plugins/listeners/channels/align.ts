import type { Subscription } from '../subscription.js';

/** One item of an emitter's list of listeners. It has no subscription if it was added directly. */
export interface ListEntry {
  readonly stored: unknown;
  subscription?: Subscription | undefined;
}

export interface Alignment {
  /** The entries for the list as it is now. */
  readonly entries: ListEntry[];
  readonly removed: readonly ListEntry[];
  readonly added: readonly ListEntry[];
}

/**
 * Diffs the known entries against the emitter's current list. If one of two equal entries is gone, the
 * list cannot show which: it is taken to be the one with the higher `removalRank`, or else the earlier.
 */
export function align(
  known: ListEntry[],
  list: readonly unknown[],
  removalRank: (entry: ListEntry) => number,
): Alignment {
  const [head, tail] = unchangedEnds(known, list);
  const before = known.slice(head, known.length - tail);
  const after = list.slice(head, list.length - tail);
  if (!before.length && !after.length) return { entries: known, removed: [], added: [] };

  const remaining = new Map<unknown, number>();
  for (const stored of after) remaining.set(stored, (remaining.get(stored) ?? 0) + 1);
  const removed = new Set<ListEntry>();
  for (const entry of [...before].sort((a, b) => removalRank(b) - removalRank(a)).reverse()) {
    const left = remaining.get(entry.stored);
    if (left) remaining.set(entry.stored, left - 1);
    else removed.add(entry);
  }

  const kept = before.filter((entry) => !removed.has(entry));
  const added: ListEntry[] = [];
  const middle = after.map((stored) => {
    const index = kept.findIndex((entry) => entry.stored === stored);
    return index < 0 ? added[added.push({ stored }) - 1]! : kept.splice(index, 1)[0]!;
  });
  const entries = known.slice(0, head).concat(middle, known.slice(known.length - tail));
  return { entries, removed: [...removed], added };
}

/** The lengths of the prefix and the suffix of the list that have surely not changed. */
function unchangedEnds(known: readonly ListEntry[], list: readonly unknown[]): [number, number] {
  const most = Math.min(known.length, list.length);
  let [head, tail] = [0, 0];
  while (head < most && known[head]!.stored === list[head]) head++;
  while (head + tail < most && known.at(-1 - tail)!.stored === list.at(-1 - tail)) tail++;
  // A neighbour that equals a changed entry may be the one that was really removed.
  const changed = new Set(known.slice(head, known.length - tail).map((entry) => entry.stored));
  while (head && changed.has(known[head - 1]!.stored)) head--;
  while (tail && changed.has(known.at(-tail)!.stored)) tail--;
  return [head, tail];
}
