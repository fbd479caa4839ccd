import { throwAll } from '../../base/errors.js';
import { reportsAdditions, reportsRemovals } from '../../compat/emitters/dialects.js';
import { follow } from '../../contract.js';
import { CountedChannel } from './channels/counted.js';
import { channelFor } from './channels/index.js';
import { LateErrors } from './late-errors.js';
import { callEmitter, findMethod } from '../../compat/emitters/methods.js';
import type { Subscription, SubscriptionChannel, SubscriptionOwner } from './subscription.js';

/** Keeps the listeners that were added through one delegate, and moves them at each switch. */
export class ListenerMover implements SubscriptionOwner {
  readonly #delegate: object;
  /** In the order in which they were added. */
  readonly #subscriptions = new Set<Subscription>();
  readonly #lateErrors = new LateErrors();
  /** The arguments of `setMaxListeners`, and the target that they were last applied to. */
  #limit: { readonly args: readonly unknown[]; target: object | undefined } | undefined;
  /** The size at which `once` listeners that have fired are next dropped. It doubles with the set. */
  #sweepAt = 8;
  /** Set only while there is something to move, so that the source keeps no idle delegate alive. */
  #unfollow: (() => void) | undefined;

  constructor(delegate: object) {
    this.#delegate = delegate;
  }

  /** Runs the call that adds a listener to `target`, and keeps it if the emitter does. */
  add(subscription: Subscription, target: object, run: (listener: unknown) => unknown): unknown {
    if (this.#subscriptions.size >= this.#sweepAt) {
      for (const channel of byChannel(this.#subscriptions).keys()) channel.refresh();
      this.#sweepAt = Math.max(8, this.#subscriptions.size * 2);
    }
    const result = channelFor(target, subscription.call).add(subscription, run);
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

  /** Removes a listener, for the handle that `on` returned. */
  unsubscribe(subscription: Subscription): void {
    if (subscription.promised || this.#subscriptions.has(subscription))
      return subscription.cancel();
    // An emitter that only counts is assumed to hold a function once, so any of its handles removes it.
    for (const one of this.#subscriptions) {
      const holdsOnce = one.channel instanceof CountedChannel;
      if (holdsOnce && !one.promised && one.isDuplicateOf(subscription)) one.cancel();
    }
  }

  forget(subscription: Subscription): void {
    this.#subscriptions.delete(subscription);
    this.#lateErrors.delete(subscription);
    this.#unfollowIfIdle();
  }

  #follow(): void {
    this.#unfollow ??= follow(this.#delegate, (to, from) => this.#move(to, from));
  }

  #unfollowIfIdle(): void {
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
    // A composition also reports switches of parts that are no emitters. Those get no listeners.
    const waiting = all.filter((one) => !one.channel && to && findMethod(to, [one.call.method]));

    // Listeners for 'removeListener' leave first and those for 'newListener' arrive last, so that the
    // move itself does not call them.
    for (const [channel, group] of [...byChannel(lastIf(reportsRemovals, leaving))].reverse()) {
      attempt(() => channel.refresh());
      attempt(() => channel.release(group.filter((one) => !one.ended)));
      for (const one of group) attempt(() => one.detach());
    }
    if (leaving.length) attempt(() => this.#lateErrors.addRelays(from!));
    attempt(() => this.#lateErrors.removeRelays(to));
    attempt(() => this.#moveLimit(to, from));

    const arriving = new Set([...leaving, ...waiting]);
    for (const one of lastIf(reportsAdditions, all)) {
      if (to && arriving.has(one) && !one.ended) attempt(() => attach(one, to));
    }
    throwAll(errors, 'Several listeners could not be moved to the new target.');
  }

  #moveLimit(to: object | undefined, from: object | undefined): void {
    const limit = this.#limit;
    if (!limit || (limit.target && limit.target !== from)) return;
    limit.target = to && findMethod(to, ['setMaxListeners']) ? to : undefined;
    if (limit.target) callEmitter(limit.target, 'setMaxListeners', limit.args);
  }
}

function attach(subscription: Subscription, target: object): void {
  const add = (listener: unknown): unknown => subscription.addTo(target, listener);
  channelFor(target, subscription.call).add(subscription, add);
  if (subscription.channel) subscription.repeatRemovalsOn(target);
  else subscription.end();
}

/** Sorts the subscriptions whose event passes `test` to the end, and keeps the order otherwise. */
function lastIf(
  test: (event: unknown) => boolean,
  subscriptions: readonly Subscription[],
): Subscription[] {
  return [...subscriptions].sort((a, b) => +test(a.call.event) - +test(b.call.event));
}

function byChannel(
  subscriptions: Iterable<Subscription>,
): Map<SubscriptionChannel, Subscription[]> {
  const groups = new Map<SubscriptionChannel, Subscription[]>();
  for (const one of subscriptions) {
    if (!one.channel) continue;
    if (!groups.get(one.channel)?.push(one)) groups.set(one.channel, [one]);
  }
  return groups;
}
