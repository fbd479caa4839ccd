import { checkOptions, checkArgument, FUNCTION, OBJECT, type Check } from '../base/checks.js';
import { DelegateError, quoteMember } from '../base/errors.js';
import { isPromise } from '../compat/promises.js';
import type { Key, Kind } from '../base/reflect.js';
import {
  Slot,
  type SwitchListener,
  type Source,
  type TargetOrSource,
} from '../core/target/slot.js';
import { targetsOf } from '../core/wrapper/binding.js';
import { leaseOf } from './lease.js';
import { Retirement } from './retirement.js';
import { checkMember, loadOf, createSource } from './source.js';
import { Switch } from './switch.js';

export interface SwappableOptions<T> {
  /** Runs once for each replaced target, after the last call under way on it has ended. */
  retire?: ((old: T) => unknown) | undefined;
  /**
   * The most that a replaced target waits for `retire`, in ms. Without it, a promise is waited for
   * until it settles, and anything else for 30 s.
   */
  deadline?: number | undefined;
  /**
   * Gets what `retire` and the `onSwap` listeners throw, and hears of a target that was retired with
   * work still open. Without it `swap` throws that error, and one that comes later is an unhandled
   * rejection.
   */
  onError?: ((error: unknown) => void) | undefined;
}

export interface Swappable<T> extends Source<T> {
  /** Puts `next` behind every delegate of this source, and returns the previous target. */
  swap(next: TargetOrSource<T>): T;
  /** Adds a listener that is told after each switch, and returns its remover. */
  onSwap(listener: (next: T, previous: T) => void): () => void;
  /** Keeps the current target from retiring until the result is called or disposed. */
  hold(): (() => void) & Disposable;
  /** Resolves when every target replaced so far has been retired, and each `retire` has settled. */
  drained(): Promise<void>;
  /** Retires the current target too, after its calls, and resolves as `drained` does. */
  close(): Promise<void>;
}

/** The longest time that a timer can wait. */
const MAX_MS = 2 ** 31 - 1;
const DEADLINE: Check = [
  `a number of ms from 0 to ${MAX_MS}, or Infinity`,
  (value) => typeof value === 'number' && value >= 0 && (value <= MAX_MS || value === Infinity),
];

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
  options?: SwappableOptions<T>,
): Swappable<T>;
export function swappable(first: object, options: SwappableOptions<never> = {}): Swappable<object> {
  checkArgument('the first target of swappable()', first, OBJECT);
  checkOptions('swappable', options, { retire: FUNCTION, deadline: DEADLINE, onError: FUNCTION });
  const active: Switch = new Switch(first, () => [active.member], options.onError);
  const { slot } = active;
  const waitsForCalls = options.retire !== undefined || options.deadline !== undefined;
  const retirement = waitsForCalls ? retiring(active, options) : undefined;
  const drained = async (): Promise<void> => retirement?.drained();
  let isClosed = false;

  function switchTo(next: object): void {
    if (next !== active.member) retirement?.noteLoads(loadOf(next), loadOf(active.member));
    active.to(next);
  }

  return createSource(slot, {
    get current(): object {
      return slot.resolve();
    },
    swap(next: object): object {
      if (isClosed) refuseClosed('swap');
      checkMember(slot, next, 'swap');
      // Where the member is a source with no target yet, the caller gets that source.
      const previous = slot.ifLoaded() ?? active.member;
      if (isPromised(next) && !isPromised(previous)) refusePromised();
      switchTo(next);
      return previous;
    },
    onSwap(listener: (next: object, previous: object) => void): () => void {
      checkArgument('a listener', listener, FUNCTION);
      // Closing is no swap, and a listener counts on getting a target.
      const tell: SwitchListener = (next, previous) =>
        void (isClosed || listener(next!, previous!));
      return active.subscribe('listener', tell);
    },
    hold(): (() => void) & Disposable {
      let end: (() => void) | undefined = leaseOf(slot.resolve()).hold();
      const release = (): void => {
        const once = end;
        end = undefined;
        once?.();
      };
      return Object.assign(release, Symbol.dispose && { [Symbol.dispose]: release });
    },
    drained,
    async close(): Promise<void> {
      try {
        if (isClosed) return;
        isClosed = true;
        switchTo(emptySource(slot.kind));
      } finally {
        // A listener's close() is announced only after the switch that it was told of.
        await Promise.resolve();
        await drained();
      }
    },
  });
}

function retiring(active: Switch, options: SwappableOptions<never>): Retirement {
  const { slot } = active;
  const retirement = new Retirement({ ...options }, () => slot.ifLoaded());
  slot.countsCalls = true;
  retirement.welcome(slot.ifLoaded(), undefined);
  active.subscribe('follower', retirement.welcome);
  active.subscribe('retirer', retirement.dismiss);
  return retirement;
}

/** What a closed source stands for. */
function emptySource(kind: Kind): object {
  const resolve = (key?: Key): never => refuseClosed(`use ${quoteMember(key)}`);
  return createSource(new Slot(undefined, { kind, resolve, ifLoaded: () => undefined }), {
    current: undefined,
  });
}

function refuseClosed(action: string): never {
  throw new DelegateError(
    'NO_TARGET',
    `Cannot ${action}: the source has been closed. Make a new one with swappable().`,
  );
}

const isPromised = (value: object): boolean => isPromise(targetsOf(value)[0]);

function refusePromised(): never {
  throw new DelegateError(
    'INVALID_ARGUMENT',
    'Cannot swap an object for a promise: it has none of the members. Await it first: source.swap(await connect()).',
  );
}
