import type { ListenerCall } from '../../../compat/emitters/methods.js';
import type { SubscriptionChannel, Subscription } from '../subscription.js';

/**
 * The subscriptions to one event of one real object, whichever delegates they came through.
 * Emitters differ in what a repeated `on` does and in how much `off` removes. So the caller's call runs
 * unchanged, and a subclass works out its effect from what the emitter reports.
 */
export abstract class Channel implements SubscriptionChannel {
  readonly target: object;
  /** Oldest first. */
  protected readonly subscriptions: Set<Subscription> = new Set();
  /** The subscriptions that the emitter's list or count does not include, or all if it has neither. */
  protected readonly unreported: WeakSet<Subscription> = new WeakSet();
  readonly #onEmpty: () => void;
  #adding = 0;

  constructor(target: object, onEmpty: () => void) {
    this.target = target;
    this.#onEmpty = onEmpty;
  }

  /** Ends each `once` that has fired, and each subscription that was removed on the target itself. */
  abstract refresh(): void;

  /** Takes subscriptions off the target, and ends those that it no longer had. */
  abstract release(leaving: readonly Subscription[]): void;

  /** Runs `add`, and returns whether the emitter now holds one more listener. */
  protected abstract tryAdd(subscription: Subscription, add: () => void): boolean;

  /** Is called before a removal that matches `matched`. The function that it returns is called after it. */
  protected abstract trackRemovalOf(matched: readonly Subscription[], all: boolean): () => void;

  add(subscription: Subscription, run: (listener: unknown) => unknown): unknown {
    let result: unknown;
    this.#adding++;
    try {
      this.refresh();
      const add = (): void =>
        subscription.recordResult((result = run(subscription.listenerFor(this.target))));
      if (this.tryAdd(subscription, add)) {
        this.subscriptions.add(subscription);
        subscription.channel = this;
      }
    } finally {
      this.#adding--;
      this.#closeIfEmpty();
    }
    return result;
  }

  /** Call it before the caller's removal. The function that it returns ends what was removed. */
  trackRemoval(removal: ListenerCall): () => void {
    this.refresh();
    const matched = [...this.subscriptions].filter((one) => one.isMatchedBy(removal));
    return this.trackRemovalOf(matched, removal.listener == null);
  }

  /** Records a removal under another event, which shares `name` with the event of this channel. */
  notePartialRemoval(name: string, removal: ListenerCall): void {
    for (const one of this.subscriptions) {
      if (this.unreported.has(one) && one.isMatchedBy(removal))
        one.notePartialRemoval(name, removal.event);
    }
  }

  /** Removes one subscription, as its unsubscribe function would. */
  cancel(subscription: Subscription): void {
    const duplicates = this.duplicatesOf(subscription).filter((one) => !one.promised);
    const finish = this.trackRemovalOf([...duplicates, subscription], false);
    if (subscription.undo) subscription.undo();
    else subscription.removeFrom(this.target);
    finish();
  }

  drop(subscription: Subscription): void {
    this.subscriptions.delete(subscription);
    this.#closeIfEmpty();
  }

  protected duplicatesOf(subscription: Subscription): Subscription[] {
    return [...this.subscriptions].filter(
      (one) => one !== subscription && one.isDuplicateOf(subscription),
    );
  }

  /** Whether the same delegate has added this listener already. */
  protected repeats(subscription: Subscription): boolean {
    return this.duplicatesOf(subscription).some((one) => one.owner === subscription.owner);
  }

  /**
   * Applies a removal to the subscriptions that the emitter does not report. Of several duplicates,
   * some emitters remove one and some remove all. So one is ended, and the rest are marked as unsure.
   */
  protected assumeRemoved(matched: readonly Subscription[], all: boolean): void {
    const unreported = matched.filter((one) => this.unreported.has(one));
    for (const one of unreported) {
      if (all || one === unreported.at(-1)) one.end();
      else one.isUnsure = true;
    }
  }

  #closeIfEmpty(): void {
    if (!this.subscriptions.size && !this.#adding) this.#onEmpty();
  }
}
