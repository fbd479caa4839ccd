import { throwAll } from '../../base/errors.js';
import { follow } from '../../contract.js';
import { CountedChannel } from './channels/counted.js';
import { channelFor } from './channels/index.js';
import { LateErrors } from './late-errors.js';
import { callOn, methodAmong } from './request.js';
import { helperOn, type Holder, type Owner, type Subscription } from './subscription.js';

// The listeners of these events leave first, or arrive last, so that they do not hear the others move.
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
      for (const channel of byChannel(this.#subscriptions).keys()) channel.refresh();
      this.#sweepAt = Math.max(8, this.#subscriptions.size * 2);
    }
    const result = channelFor(target, subscription.request).add(subscription, run);
    if (subscription.channel) {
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
      const holdsOnce = one.channel instanceof CountedChannel;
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
    const leaving = all.filter((one) => from && one.channel?.target === from);
    // A composition also tells of its other parts, which must not get the listeners that wait.
    const waiting = all.filter(
      (one) => !one.channel && to && methodAmong(to, [one.request.method]),
    );

    for (const [channel, group] of [...byChannel(lastIf(HEARS_REMOVALS, leaving))].reverse()) {
      attempt(() => channel.refresh());
      attempt(() => channel.release(group.filter((one) => !one.ended)));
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
  if (!subscription.channel) return subscription.end();
  if (!subscription.doubted) return;
  // The caller's removal of a twin is repeated here, so that this emitter's rule decides whether it
  // takes this listener too.
  helperOn(target, subscription.request).removeFrom(target);
}

function lastIf(names: readonly unknown[], subscriptions: readonly Subscription[]): Subscription[] {
  const isLast = ({ request: { event } }: Subscription): number =>
    +names.includes(typeof event === 'symbol' ? event.description : event);
  return [...subscriptions].sort((a, b) => isLast(a) - isLast(b));
}

function byChannel(subscriptions: Iterable<Subscription>): Map<Holder, Subscription[]> {
  const groups = new Map<Holder, Subscription[]>();
  for (const one of subscriptions) {
    if (!one.channel) continue;
    if (!groups.get(one.channel)?.push(one)) groups.set(one.channel, [one]);
  }
  return groups;
}
