import { MAX_NAMES, setBounded } from '../base/bounded.js';
import { checkOptions, COUNT, checkArgument, FUNCTION, KEY, MATCH } from '../base/checks.js';
import { warnOnce } from '../base/warn.js';
import type { Match, MatchIn, Plugin } from '../contract.js';

export interface HistoryOptions<Scope = unknown, M = Match> {
  match?: MatchIn<Scope, M> | undefined;
  /** How many writes to keep for each path. The default is 1000. */
  max?: number | undefined;
  /** Returns the time of a write, or the step of a simulation. The default is `Date.now`. */
  clock?: (() => number) | undefined;
}

export interface Write {
  readonly time: number;
  readonly value: unknown;
}

export interface HistoryPlugin<Scope = unknown> extends Plugin<unknown, Scope> {
  /** The writes to a path that succeeded, oldest first. */
  of(path: PropertyKey): Write[];
}

/** A ring buffer of the writes to one path. Once it is full, the next write replaces index `oldest`. */
interface RingBuffer {
  readonly writes: Write[];
  oldest: number;
}

/**
 * Records the values that are written. Past 1,000 paths, it drops the oldest path and warns.
 *
 * @example
 * const past = history({ clock: () => world.step });
 * past.of('speed'); // [{ time: 0, value: 3 }, …]
 */
export function history<Scope = unknown, const M extends Match = Match>(
  options?: HistoryOptions<Scope, M>,
): HistoryPlugin<Scope>;
export function history(options: HistoryOptions = {}): HistoryPlugin {
  checkOptions('history', options, { match: MATCH, max: COUNT, clock: FUNCTION });
  const { match, max = 1000, clock = () => Date.now() } = options;
  const rings = new Map<string, RingBuffer>();

  return {
    name: 'history',
    match,
    set(op, next) {
      next(op);
      if (op.descriptor && !('value' in op.descriptor)) return;
      const write = { time: clock(), value: op.value };
      const ring =
        rings.get(op.path) ?? setBounded(rings, op.path, { writes: [], oldest: 0 }, warnOfDrop);
      if (ring.writes.length < max) return void ring.writes.push(write);
      ring.writes[ring.oldest] = write;
      ring.oldest = (ring.oldest + 1) % max;
    },
    of(path) {
      checkArgument('the path of of()', path, KEY);
      const { writes = [], oldest = 0 } = rings.get(String(path)) ?? {};
      return [...writes.slice(oldest), ...writes.slice(0, oldest)];
    },
  };
}

function warnOfDrop(): void {
  warnOnce(
    `history() keeps ${MAX_NAMES} paths, and has dropped the writes to the oldest. Narrow its "match".`,
  );
}
