import { listenersBehind } from '../../../compat/emitters/inspect.js';
import { findMethod } from '../../../compat/emitters/methods.js';
import { addInternalListener, type Subscription } from '../subscription.js';
import { align, type ListEntry } from './align.js';
import { Channel } from './channel.js';

/** For an emitter that lists its listeners, as Node's does. The list is the source of truth. */
export class ListedChannel extends Channel {
  readonly #list: () => readonly unknown[];
  #entries: ListEntry[] = [];

  constructor(target: object, onEmpty: () => void, list: () => readonly unknown[]) {
    super(target, onEmpty);
    this.#list = list;
  }

  refresh(): void {
    this.#syncWithList();
  }

  release(leaving: readonly Subscription[]): void {
    const ours = new Set<unknown>(leaving);
    const listeners = new Set(leaving.map((one) => one.call.listener));
    const isShared = this.#entries.some(
      ({ stored, subscription }) =>
        !ours.has(subscription) && listenersBehind(stored).some((name) => listeners.has(name)),
    );
    // Removing an `on` listener could remove a `once` of the same function, so each `once` goes first.
    for (const one of [...leaving].reverse().sort((a, b) => +b.once - +a.once)) {
      if (isShared && !this.unreported.has(one)) this.#removeAmongDuplicates(one);
      else one.removeFrom(this.target);
    }
    this.#entries = this.#entries.filter((entry) => !ours.has(entry.subscription));
  }

  protected tryAdd(subscription: Subscription, add: () => void): boolean {
    add();
    const { owner, call } = subscription;
    const { listener } = call;
    const added = this.#syncWithList();
    const entry =
      added.find(({ stored }) => listenersBehind(stored).includes(listener)) ?? added.at(-1);
    if (entry) {
      entry.subscription = subscription;
      subscription.stored = entry.stored;
      if (subscription.undo === entry.stored) subscription.undo = undefined;
      return true;
    }
    const isRepeat = this.#entries.some(
      ({ subscription: one }) => one?.owner === owner && one?.call.listener === listener,
    );
    if (isRepeat || subscription.once) return false;
    this.unreported.add(subscription);
    return true;
  }

  protected trackRemovalOf(matched: readonly Subscription[], all: boolean): () => void {
    return () => {
      this.#syncWithList(matched);
      this.assumeRemoved(matched, all);
    };
  }

  /** Ends the subscriptions that have left the list, and returns the entries that are new in it. */
  #syncWithList(matched: readonly Subscription[] = []): readonly ListEntry[] {
    // Most likely removed: what the removal matched, then a `once`, then a listener added directly.
    const { entries, removed, added } = align(this.#entries, this.#list(), ({ subscription }) => {
      if (!subscription) return 1;
      return matched.includes(subscription)
        ? 3 + matched.indexOf(subscription)
        : +subscription.once * 2;
    });
    this.#entries = entries;
    for (const { subscription } of removed) if (subscription?.channel === this) subscription.end();
    return added;
  }

  /**
   * Removes a listener whose function was also added by other code. The emitter may remove those
   * duplicates instead, or as well. So the removal is repeated until this listener is gone, and the
   * duplicates that were lost are added again.
   */
  #removeAmongDuplicates(one: Subscription): void {
    const { call, stored } = one;
    const count = (entry: unknown, list = this.#list()): number =>
      list.filter((other) => other === entry).length;
    const before = this.#list();
    for (let tries = before.length; tries && count(stored) >= count(stored, before); tries--)
      one.removeFrom(this.target);

    for (const duplicate of new Set(before)) {
      if (!listenersBehind(duplicate).includes(call.listener)) continue;
      // A `once` wrapper removes itself when it fires, so a plain `on` restores it.
      const isWrapper = duplicate !== call.listener || stored !== call.listener;
      const method = isWrapper ? findMethod(this.target, call.group.adders)! : call.method;
      const lost = count(duplicate, before) - count(duplicate) - +(duplicate === stored);
      for (let added = 0; added < lost; added++)
        addInternalListener(this.target, { ...call, method, listener: duplicate });
    }
  }
}
