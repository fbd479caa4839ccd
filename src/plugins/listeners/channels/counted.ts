import { mayWrapOnce } from '../../../compat/emitters/dialects.js';
import type { Subscription } from '../subscription.js';
import { Channel } from './channel.js';

/**
 * For an emitter that only counts its listeners, as emittery and Node's `MessagePort` do. A listener
 * was still there if the count falls when it is removed.
 */
export class CountedChannel extends Channel {
  readonly #count: () => number;
  #lastCount = 0;
  /** The subscriptions that cannot have fired, since the count has not fallen after they were added. */
  #unfired = new WeakSet<Subscription>();

  constructor(target: object, onEmpty: () => void, count: () => number) {
    super(target, onEmpty);
    this.#count = () => (this.#lastCount = count());
  }

  refresh(): void {
    const last = this.#lastCount;
    const count = this.#count();
    if (count < last) this.#unfired = new WeakSet();
    const counted = [...this.subscriptions].filter((one) => !this.unreported.has(one));
    // An event fires every `once` that is registered, so those that have fired are the oldest.
    const gone = count
      ? counted.filter((one) => one.once && !one.promised).slice(0, -count)
      : counted;
    for (const one of gone) one.end();
  }

  release(leaving: readonly Subscription[]): void {
    // One removal may remove several duplicates. If it removes only one, the older ones were gone.
    const taken = new Map<unknown, number>();
    for (const one of [...leaving].reverse()) {
      const { listener } = one.call;
      const before = this.#count();
      one.removeFrom(this.target);
      const left = (taken.get(listener) ?? 0) + before - this.#count();
      if (left > 0) taken.set(listener, left - 1);
      else if (!this.unreported.has(one) && !this.#isHiddenOnce(one)) one.end();
    }
  }

  protected tryAdd(subscription: Subscription, add: () => void): boolean {
    const before = this.#count();
    add();
    const count = this.#count();
    this.#unfired.add(subscription);
    if (count > before) return true;
    if (subscription.signal?.aborted) return false;
    if (count) return !this.repeats(subscription);
    this.unreported.add(subscription);
    return !subscription.once;
  }

  protected trackRemovalOf(matched: readonly Subscription[], all: boolean): () => void {
    const before = this.#count();
    return () => {
      const lost = before - this.#count();
      if (lost > 0) for (const one of all ? matched : matched.slice(-lost)) one.end();
      else this.assumeRemoved(matched, all);
    };
  }

  /** Whether a `once` listener has surely not fired, although `off` may have failed to find it. */
  #isHiddenOnce(one: Subscription): boolean {
    const mayHide = one.once && !one.promised && mayWrapOnce(this.target);
    return mayHide && this.#unfired.has(one);
  }
}
