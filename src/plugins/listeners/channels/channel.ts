import type { Request } from '../request.js';
import type { Holder, Subscription } from '../subscription.js';

/**
 * The subscriptions to one event of one real object, whichever delegates they came through.
 * Emitters differ on repeats, and on what a removal takes. So the caller's call runs as it is, and
 * a subclass finds out what it did, from as much as the emitter shows.
 */
export abstract class Channel implements Holder {
  readonly target: object;
  /** Oldest first. */
  protected readonly subscriptions: Set<Subscription> = new Set();
  /** Those that the emitter's list or count did not grow for, since it keeps them somewhere else. */
  protected readonly unseen: WeakSet<Subscription> = new WeakSet();
  readonly #onEmpty: () => void;
  #adding = 0;

  constructor(target: object, onEmpty: () => void) {
    this.target = target;
    this.#onEmpty = onEmpty;
  }

  /** Ends the subscriptions that are spent, or were removed on the target itself. */
  abstract refresh(): void;

  /** Takes subscriptions off the target, and ends those that turn out to have been gone. */
  abstract release(leaving: readonly Subscription[]): void;

  /** Runs `add`, and tells whether the emitter holds one more listener for it. */
  protected abstract admit(subscription: Subscription, add: () => void): boolean;

  /** Call it before a removal that names these subscriptions, and its result afterwards. */
  protected abstract expectLoss(named: readonly Subscription[], all: boolean): () => void;

  add(subscription: Subscription, run: () => unknown): unknown {
    let result: unknown;
    this.#adding++;
    try {
      this.refresh();
      if (this.admit(subscription, () => subscription.answered((result = run())))) {
        this.subscriptions.add(subscription);
        subscription.channel = this;
      }
    } finally {
      this.#adding--;
      this.#closeIfEmpty();
    }
    return result;
  }

  /** Call it before the caller's removal runs, and its result afterwards. */
  expectRemoval(removal: Request): () => void {
    this.refresh();
    const named = [...this.subscriptions].filter((one) => one.isNamedBy(removal));
    return this.expectLoss(named, removal.listener == null);
  }

  /** Removes one subscription, as its unsubscribe function would. */
  cancel(subscription: Subscription): void {
    const twins = this.twinsOf(subscription).filter((one) => !one.promised);
    const settle = this.expectLoss([...twins, subscription], false);
    if (subscription.undo) subscription.undo();
    else subscription.removeFrom(this.target);
    settle();
  }

  dismiss(subscription: Subscription): void {
    this.subscriptions.delete(subscription);
    this.#closeIfEmpty();
  }

  protected twinsOf(subscription: Subscription): Subscription[] {
    return [...this.subscriptions].filter(
      (one) => one !== subscription && one.isTwinOf(subscription),
    );
  }

  /** Whether the same delegate has added this listener already. */
  protected repeats(subscription: Subscription): boolean {
    return this.twinsOf(subscription).some((one) => one.owner === subscription.owner);
  }

  /**
   * Settles a removal for the `unseen` among those that it named. Some emitters take one of several twins, and
   * some take all. One is ended here, and the next target is left to decide about the rest.
   */
  protected assumeLoss(named: readonly Subscription[], all: boolean): void {
    const unseen = named.filter((one) => this.unseen.has(one));
    for (const one of unseen) {
      if (all || one === unseen.at(-1)) one.end();
      else one.doubted = true;
    }
  }

  #closeIfEmpty(): void {
    if (!this.subscriptions.size && !this.#adding) this.#onEmpty();
  }
}
