import { checkOptions, checkArgument, FUNCTION, OBJECT, type Check } from '../base/checks.js';
import { DelegateError, quoteMember } from '../base/errors.js';
import { MAX_DELAY } from '../base/timeout.js';
import { warnOnce } from '../base/warn.js';
import { isPromise } from '../compat/promises.js';
import type { Key, Kind } from '../base/reflect.js';
import {
  Slot,
  slots,
  type SwitchListener,
  type Source,
  type TargetOrSource,
} from '../core/target/slot.js';
import { targetsOf } from '../core/wrapper/binding.js';
import type { PendingWork } from './in-flight.js';
import { leaseOf } from './lease.js';
import { Retirement } from './retirement.js';
import { checkMember, loadOf, createSource } from './source.js';
import { Switch } from './switch.js';
import { isResuming } from './waiting-jobs.js';

export interface SwappableOptions<T> {
  /** Closes a replaced target, once its last call, job or hold has ended or `deadline` has passed. */
  retire?: ((old: T) => unknown) | undefined;
  /**
   * The most that a replaced target waits for `retire`, in ms. Without it, a promise, a job or a
   * hold is waited for until it ends, and anything else for 30 s.
   */
  deadline?: number | undefined;
  /**
   * The least time that a replaced target stays open, in ms, for work that the library cannot see.
   * `close()` waits for it too, and a shorter `deadline` wins. The default is 0.
   */
  grace?: number | undefined;
  /**
   * Called with what `retire` and the `onSwap` listeners throw, and with `TIMED_OUT` for a target that
   * was retired with work still open. Without it, `swap` throws their errors, a later one is an
   * unhandled rejection, and `TIMED_OUT` goes to the console.
   */
  onError?: ((error: unknown) => void) | undefined;
}

export interface Swappable<T> extends Source<T> {
  /** Puts `next` behind every delegate of this source, and returns the previous target. */
  swap(next: TargetOrSource<T>): T;
  /** Adds a listener that is called after each switch, and returns the function that removes it. */
  onSwap(listener: (next: T, previous: T) => void): () => void;
  /** Keeps the current target from retiring until the result is called or disposed. */
  hold(): (() => void) & Disposable;
  /**
   * The open calls, jobs and holds on the current target and on those not yet retired, oldest first.
   * Calls are counted only with one of the options `retire`, `deadline` and `grace`.
   */
  pending(): PendingWork[];
  /** Resolves when every target replaced so far has been retired, and each `retire` has settled. */
  drained(): Promise<void>;
  /** Retires the current target too, after its calls, and resolves as `drained` does. */
  close(): Promise<void>;
}

const isDelay = (value: unknown): boolean =>
  typeof value === 'number' && value >= 0 && value <= MAX_DELAY;

const SWAPPABLE_OPTIONS: Record<keyof SwappableOptions<never>, Check> = {
  retire: FUNCTION,
  deadline: [
    'a number of ms from 0 to 2147483647, or Infinity',
    (value) => value === Infinity || isDelay(value),
  ],
  grace: ['a number of ms from 0 to 2147483647', isDelay],
  onError: FUNCTION,
};

const UNCOUNTED =
  'pending() lists no calls of a swappable() that has none of "retire", "deadline" and "grace". Pass { grace: 0 } to count them.';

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
  checkOptions('swappable', options, SWAPPABLE_OPTIONS);
  const active: Switch = new Switch(first, () => [active.member], options.onError);
  const { slot } = active;
  const waitsForWork = (options.retire ?? options.deadline ?? options.grace) !== undefined;
  // A source that waits for nothing still needs to know its replaced targets, for `pending()`.
  const retirement = new Retirement(waitsForWork ? { ...options } : { deadline: Infinity }, () =>
    slot.ifLoaded(),
  );
  retirement.beforeListeners(slot.ifLoaded(), undefined);
  if (waitsForWork) countCalls(active, retirement);
  const drained = async (): Promise<void> => (waitsForWork ? retirement.drained() : undefined);
  let isClosed = false;

  function switchTo(next: object): void {
    if (next === active.member) return;
    if (waitsForWork) {
      retirement.switchLoads(loadOf(next), loadOf(active.member));
      return active.to(next);
    }
    // It does not subscribe, since a member that is a source would then keep it alive.
    const previous = slot.ifLoaded();
    try {
      active.to(next);
    } finally {
      const busy = previous && leaseOf(previous).inFlight.isEmpty ? undefined : previous;
      retirement.beforeListeners(slot.ifLoaded(), busy);
      retirement.afterListeners(undefined, busy);
    }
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
      // Closing is no swap, and a listener expects a target.
      const unlessClosed: SwitchListener = (next, previous) =>
        void (isClosed || listener(next!, previous!));
      return active.subscribe('listener', unlessClosed);
    },
    hold(): (() => void) & Disposable {
      const release = leaseOf(slot.resolve()).hold('(hold)');
      return Object.assign(release, Symbol.dispose && { [Symbol.dispose]: release });
    },
    pending(): PendingWork[] {
      if (!waitsForWork) warnOnce(UNCOUNTED);
      const current = slot.ifLoaded();
      const open = current ? leaseOf(current).inFlight.list(false) : [];
      return [...retirement.pending(), ...open].sort((a, b) => b.ms - a.ms);
    },
    drained,
    async close(): Promise<void> {
      try {
        if (isClosed) return;
        isClosed = true;
        switchTo(closedSource(slot.kind, active.member));
      } finally {
        // When a listener calls close(), that switch is emitted only after the listener has returned.
        await Promise.resolve();
        await drained();
      }
    },
  });
}

/** Counts the calls on each target that `active` switches to, and retires each one that it leaves. */
function countCalls(active: Switch, retirement: Retirement): void {
  const startCounting = (target: object | undefined): void => {
    if (target) leaseOf(target).countsCalls = true;
  };
  active.slot.countsCalls = true;
  startCounting(active.slot.ifLoaded());
  active.subscribe('follower', startCounting);
  active.subscribe('follower', retirement.beforeListeners);
  active.subscribe(
    'retirer',
    Object.assign(retirement.afterListeners, { onUnused: retirement.retireUnused }),
  );
}

/** What a closed source stands for. It has an object only for a job that was waiting for `last` to load. */
function closedSource(kind: Kind, last: object): object {
  const load = loadOf(last);
  const loadingSlot = load && slots.get(last);
  function resolve(key?: Key): object {
    const loaded = load && isResuming(load) ? loadingSlot!.ifLoaded(key) : undefined;
    if (!loaded) refuseClosed(`use ${quoteMember(key)}`);
    leaseOf(loaded).countsCalls = true;
    return loaded;
  }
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
