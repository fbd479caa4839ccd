import { isFunction } from '../../../base/reflect.js';
import { methodAmong } from '../request.js';
import { helperOn, type Subscription } from '../subscription.js';
import { align, type Entry } from './align.js';
import { Channel } from './channel.js';

/** For an emitter that lists its listeners, as Node's does. The list decides everything. */
export class ListedChannel extends Channel {
  readonly #list: () => readonly unknown[];
  #entries: Entry[] = [];

  constructor(target: object, onEmpty: () => void, list: () => readonly unknown[]) {
    super(target, onEmpty);
    this.#list = list;
  }

  refresh(): void {
    this.#catchUp();
  }

  release(leaving: readonly Subscription[]): void {
    const ours = new Set<unknown>(leaving);
    const listeners = new Set(leaving.map((one) => one.request.listener));
    const isShared = this.#entries.some(
      ({ stored, subscription }) =>
        !ours.has(subscription) && namesIn(stored).some((name) => listeners.has(name)),
    );
    // Removing a lasting listener could take a `once` of the same function, so those go first.
    for (const one of [...leaving].reverse().sort((a, b) => +b.once - +a.once)) {
      if (isShared && !this.unseen.has(one)) this.#removeAmongTwins(one);
      else one.removeFrom(this.target);
    }
    this.#entries = this.#entries.filter((entry) => !ours.has(entry.subscription));
  }

  protected admit(subscription: Subscription, add: () => void): boolean {
    add();
    const { owner, request } = subscription;
    const { listener } = request;
    const fresh = this.#catchUp();
    const entry = fresh.find(({ stored }) => namesIn(stored).includes(listener)) ?? fresh.at(-1);
    if (entry) {
      entry.subscription = subscription;
      subscription.stored = entry.stored;
      if (subscription.undo === entry.stored) subscription.undo = undefined;
      return true;
    }
    const isRepeat = this.#entries.some(
      ({ subscription: one }) => one?.owner === owner && one?.request.listener === listener,
    );
    if (isRepeat || subscription.once) return false;
    this.unseen.add(subscription);
    return true;
  }

  protected expectLoss(named: readonly Subscription[], all: boolean): () => void {
    return () => {
      this.#catchUp(named);
      this.assumeLoss(named, all);
    };
  }

  /** Ends the subscriptions that have left the list, and returns the entries that are new in it. */
  #catchUp(named: readonly Subscription[] = []): readonly Entry[] {
    // What a removal named goes first, then a `once`, then what is not ours.
    const { entries, gone, fresh } = align(this.#entries, this.#list(), ({ subscription }) => {
      if (!subscription) return 1;
      return named.includes(subscription)
        ? 3 + named.indexOf(subscription)
        : +subscription.once * 2;
    });
    this.#entries = entries;
    for (const { subscription } of gone) if (subscription?.channel === this) subscription.end();
    return fresh;
  }

  /**
   * The same function also listens for someone else, and a removal may take theirs in place of ours,
   * or with it. So it is repeated until ours is gone, and theirs are put back.
   */
  #removeAmongTwins(one: Subscription): void {
    const { request, stored } = one;
    const count = (entry: unknown, list = this.#list()): number =>
      list.filter((other) => other === entry).length;
    const before = this.#list();
    for (let tries = before.length; tries && count(stored) >= count(stored, before); tries--)
      one.removeFrom(this.target);

    for (const twin of new Set(before)) {
      if (!namesIn(twin).includes(request.listener)) continue;
      // A wrapper for `once` ends itself, however it is added.
      const isWrapper = twin !== request.listener || stored !== request.listener;
      const method = isWrapper ? methodAmong(this.target, request.family.adders)! : request.method;
      const owed = count(twin, before) - count(twin) - +(twin === stored);
      for (let added = 0; added < owed; added++)
        helperOn(this.target, { ...request, method, listener: twin });
    }
  }
}

/** An entry, and what it may be a wrapper of: emitters note that on it, each under its own key. */
function namesIn(stored: unknown): unknown[] {
  return isFunction(stored) ? [stored, ...Object.values({ ...stored })] : [stored];
}
