import { throwAll } from '../../core/base/errors.js';
import { follow } from '../../core/contract.js';
import { CountedChannel } from './channels/counted.js';
import { channelFor } from './channels/index.js';
import { LateErrors } from './late-errors.js';
import { callOn, methodAmong } from './request.js';
import { Subscription, type Owner, type Place } from './subscription.js';

// Listeners that hear of other listeners leave first or arrive last, so a move is no news to them.
const HEARS_REMOVALS = ['removeListener', 'listenerRemoved'];
const HEARS_ADDITIONS = ['newListener', 'listenerAdded'];

/** The listeners of one delegate, which it moves at each switch. */
export class Roster implements Owner {
  readonly #delegate: object;
  /** In the order in which they were added. */
  readonly #subscriptions = new Set<Subscription>();
  readonly #lateErrors = new LateErrors();
  /** What `setMaxListeners` was given, and the target that has it, unless the source is empty. */
  #limit: { readonly args: readonly unknown[]; target: object | undefined } | undefined;
  /** Spent listeners are swept out whenever the set has doubled, so it stays bounded. */
  #sweepAt = 8;
  /** It follows the source only while it has something to move, so an idle delegate can be collected. */
  #unfollow: (() => void) | undefined;

  constructor(delegate: object) {
    this.#delegate = delegate;
  }

  /** Runs the call that adds a listener to `target`, and keeps it if the emitter does. */
  add(subscription: Subscription, target: object, run: () => unknown): unknown {
    if (this.#subscriptions.size >= this.#sweepAt) {
      for (const place of byPlace(this.#subscriptions).keys()) place.refresh();
      this.#sweepAt = Math.max(8, this.#subscriptions.size * 2);
    }
    const result = channelFor(target, subscription.request).add(subscription, run);
    if (subscription.place) {
      this.#subscriptions.add(subscription);
      this.#lateErrors.add(subscription);
      this.#follow();
    }
    return result;
  }

  limit(target: object, args: readonly unknown[]): void {
    this.#limit = { args, target };
    this.#follow();
  }

  /** What an unsubscribe function does. */
  unsubscribe(subscription: Subscription): void {
    if (subscription.promised || this.#subscriptions.has(subscription))
      return subscription.cancel();
    // emittery holds a function once, and any of its unsubscribe functions removes it, at any time.
    for (const one of this.#subscriptions) {
      const holdsOnce = one.place instanceof CountedChannel;
      if (holdsOnce && !one.promised && one.isTwinOf(subscription)) one.cancel();
    }
  }

  forget(subscription: Subscription): void {
    this.#subscriptions.delete(subscription);
    this.#lateErrors.delete(subscription);
    this.#rest();
  }

  #follow(): void {
    this.#unfollow ??= follow(this.#delegate, (to, from) => this.#move(to, from));
  }

  #rest(): void {
    if (this.#subscriptions.size || this.#limit) return;
    this.#unfollow?.();
    this.#unfollow = undefined;
  }

  #move(to: object | undefined, from: object | undefined): void {
    const errors: unknown[] = [];
    const attempt = (step: () => void): void => {
      try {
        step();
      } catch (error) {
        errors.push(error);
      }
    };

    const all = [...this.#subscriptions];
    const leaving = all.filter((one) => from && one.place?.target === from);
    // A composition also tells of its other parts, which must not get the listeners that wait.
    const waiting = all.filter((one) => !one.place && to && methodAmong(to, [one.request.method]));

    for (const [place, group] of [...byPlace(lastIf(HEARS_REMOVALS, leaving))].reverse()) {
      attempt(() => place.refresh());
      attempt(() => place.release(group.filter((one) => !one.ended)));
      for (const one of group) attempt(() => one.leave());
    }
    if (leaving.length) attempt(() => this.#lateErrors.cover(from!));
    attempt(() => this.#lateErrors.uncover(to));
    attempt(() => this.#moveLimit(to, from));

    const arriving = new Set([...leaving, ...waiting]);
    for (const one of lastIf(HEARS_ADDITIONS, all)) {
      if (to && arriving.has(one) && !one.ended) attempt(() => attach(one, to));
    }
    throwAll(errors, 'Several listeners could not be moved to the new target.');
  }

  #moveLimit(to: object | undefined, from: object | undefined): void {
    const limit = this.#limit;
    if (!limit || (limit.target && limit.target !== from)) return;
    limit.target = to && methodAmong(to, ['setMaxListeners']) ? to : undefined;
    if (limit.target) callOn(limit.target, 'setMaxListeners', limit.args);
  }
}

function attach(subscription: Subscription, target: object): void {
  channelFor(target, subscription.request).add(subscription, () => subscription.addTo(target));
  if (!subscription.place) return subscription.end();
  if (!subscription.doubted) return;
  // The twin comes and goes once more, and the emitter takes this one with it if that is its rule.
  const twin = new Subscription(subscription.request);
  twin.answered(twin.addTo(target));
  twin.removeFrom(target);
}

function lastIf(names: readonly unknown[], subscriptions: readonly Subscription[]): Subscription[] {
  const isLast = ({ request: { event } }: Subscription): number =>
    +names.includes(typeof event === 'symbol' ? event.description : event);
  return [...subscriptions].sort((a, b) => isLast(a) - isLast(b));
}

function byPlace(subscriptions: Iterable<Subscription>): Map<Place, Subscription[]> {
  const groups = new Map<Place, Subscription[]>();
  for (const one of subscriptions) {
    if (!one.place) continue;
    if (!groups.get(one.place)?.push(one)) groups.set(one.place, [one]);
  }
  return groups;
}
