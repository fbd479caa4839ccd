import type { Subscription } from '../subscription.js';

/** One place in an emitter's list. Without a subscription, the listener is the target's own. */
export interface Entry {
  readonly stored: unknown;
  subscription?: Subscription | undefined;
}

export interface Alignment {
  /** The entries for the list as it is now. */
  readonly entries: Entry[];
  readonly gone: readonly Entry[];
  readonly fresh: readonly Entry[];
}

/**
 * Compares the entries that were known with the emitter's list. Where the list cannot tell which of
 * two equal entries went, it is the one with the higher `suspicion`, or else the earlier.
 */
export function align(
  known: Entry[],
  list: readonly unknown[],
  suspicion: (entry: Entry) => number,
): Alignment {
  const [head, tail] = unchangedEnds(known, list);
  const before = known.slice(head, known.length - tail);
  const after = list.slice(head, list.length - tail);
  if (!before.length && !after.length) return { entries: known, gone: [], fresh: [] };

  const room = new Map<unknown, number>();
  for (const stored of after) room.set(stored, (room.get(stored) ?? 0) + 1);
  const gone = new Set<Entry>();
  for (const entry of [...before].sort((a, b) => suspicion(b) - suspicion(a)).reverse()) {
    const left = room.get(entry.stored);
    if (left) room.set(entry.stored, left - 1);
    else gone.add(entry);
  }

  const kept = before.filter((entry) => !gone.has(entry));
  const fresh: Entry[] = [];
  const middle = after.map((stored) => {
    const index = kept.findIndex((entry) => entry.stored === stored);
    return index < 0 ? fresh[fresh.push({ stored }) - 1]! : kept.splice(index, 1)[0]!;
  });
  const entries = known.slice(0, head).concat(middle, known.slice(known.length - tail));
  return { entries, gone: [...gone], fresh };
}

/** How many entries at the start and at the end have surely stayed. */
function unchangedEnds(known: readonly Entry[], list: readonly unknown[]): [number, number] {
  const most = Math.min(known.length, list.length);
  let [head, tail] = [0, 0];
  while (head < most && known[head]!.stored === list[head]) head++;
  while (head + tail < most && known.at(-1 - tail)!.stored === list.at(-1 - tail)) tail++;
  // A neighbour that equals a changed entry may be the one that really went.
  const changed = new Set(known.slice(head, known.length - tail).map((entry) => entry.stored));
  while (head && changed.has(known[head - 1]!.stored)) head--;
  while (tail && changed.has(known.at(-tail)!.stored)) tail--;
  return [head, tail];
}
