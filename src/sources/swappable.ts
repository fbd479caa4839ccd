import { checkOptions, demand, FUNCTION, OBJECT } from '../core/base/checks.js';
import type { Follower, Source, TargetOrSource } from '../core/target/slot.js';
import { Retirement } from './retirement.js';
import { checkMember, publish } from './source.js';
import { Switch } from './switch.js';

export interface SwappableOptions<T> {
  /** Runs once for each replaced target, after the last call under way on it has settled. */
  retire?: ((old: T) => unknown) | undefined;
  /**
   * Gets what `retire` and the `onSwap` listeners throw. Without it `swap` throws that error, and
   * one that comes later is an unhandled rejection.
   */
  onError?: ((error: unknown) => void) | undefined;
}

export interface Swappable<T> extends Source<T> {
  /** Puts `next` behind every delegate of this source, and returns the previous target. */
  swap(next: TargetOrSource<T>): T;
  /** Adds a listener that is told after each switch, and returns its remover. */
  onSwap(listener: (next: T, previous: T) => void): () => void;
}

/**
 * A source whose target can be replaced while the program runs.
 *
 * @example
 * const source = swappable(connect(), { retire: (old) => old.quit() });
 * const redis = delegate(source);
 * source.swap(connect());
 */
export function swappable<T extends object>(
  first: TargetOrSource<T>,
  options: SwappableOptions<T> = {},
): Swappable<T> {
  demand('the first target of swappable()', first, OBJECT);
  checkOptions('swappable', options, { retire: FUNCTION, onError: FUNCTION });
  return sourceOver(switchFor(first, options)) as Swappable<T>;
}

function switchFor(first: object, { retire, onError }: SwappableOptions<never>): Switch {
  const active: Switch = new Switch(
    first,
    { retires: !!retire, parts: () => [active.member] },
    onError,
  );
  if (retire) {
    const retirement = new Retirement(retire, () => active.slot.peek(), onError);
    retirement.welcome(active.slot.peek(), undefined);
    active.announcer.subscribe('follower', retirement.welcome);
    active.announcer.subscribe('retirer', retirement.dismiss);
  }
  return active;
}

function sourceOver(active: Switch): Swappable<object> {
  return publish(active.slot, {
    get current(): object {
      return active.slot.resolve();
    },
    swap(next: object): object {
      checkMember(active.slot, next, 'swap');
      // A source that has no target yet stands for it.
      const previous = active.slot.peek() ?? active.member;
      active.to(next);
      return previous;
    },
    onSwap: (listener: (next: object, previous: object) => void): (() => void) =>
      active.announcer.subscribe('listener', listener as Follower),
  });
}
