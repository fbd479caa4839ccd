import { methodAmong } from '../request.js';
import type { Subscription } from '../subscription.js';
import { Channel } from './channel.js';

/**
 * For an emitter that only counts its listeners, as emittery and Node's `MessagePort` do. A listener
 * was still there if the count falls when it is removed.
 */
export class CountedChannel extends Channel {
  readonly #count: () => number;
  #lastCount = 0;
  /** Those that cannot have been spent, since the count has not fallen after they were added. */
  #untouched = new WeakSet<Subscription>();

  constructor(target: object, onEmpty: () => void, count: () => number) {
    super(target, onEmpty);
    this.#count = () => (this.#lastCount = count());
  }

  refresh(): void {
    const last = this.#lastCount;
    const count = this.#count();
    if (count < last) this.#untouched = new WeakSet();
    const counted = [...this.subscriptions].filter((one) => !this.unseen.has(one));
    // An event spends every `once` that is there, so the spent ones are the oldest.
    const gone = count
      ? counted.filter((one) => one.once && !one.promised).slice(0, -count)
      : counted;
    for (const one of gone) one.end();
  }

  release(leaving: readonly Subscription[]): void {
    // One removal may take several twins. Where it takes one, the older records are the stale ones.
    const taken = new Map<unknown, number>();
    for (const one of [...leaving].reverse()) {
      const { listener } = one.request;
      const before = this.#count();
      one.removeFrom(this.target);
      const left = (taken.get(listener) ?? 0) + before - this.#count();
      if (left > 0) taken.set(listener, left - 1);
      else if (!this.unseen.has(one) && !this.#isHiddenOnce(one)) one.end();
    }
  }

  protected admit(subscription: Subscription, add: () => void): boolean {
    const before = this.#count();
    add();
    const count = this.#count();
    this.#untouched.add(subscription);
    if (count > before) return true;
    if (subscription.signal?.aborted) return false;
    if (count) return !this.repeats(subscription);
    this.unseen.add(subscription);
    return !subscription.once;
  }

  protected expectLoss(named: readonly Subscription[], all: boolean): () => void {
    const before = this.#count();
    return () => {
      const lost = before - this.#count();
      if (lost > 0) for (const one of all ? named : named.slice(-lost)) one.end();
      else this.assumeLoss(named, all);
    };
  }

  /** Some emitters wrap a `once` listener so that `off` misses it. An `EventTarget` never does. */
  #isHiddenOnce(one: Subscription): boolean {
    const mayHide = one.once && !one.promised && !methodAmong(this.target, ['dispatchEvent']);
    return mayHide && this.#untouched.has(one);
  }
}
