import { isObject } from '../../../base/reflect.js';
import { isDomStyle, methodAmong } from '../request.js';
import { helperOn, type Subscription } from '../subscription.js';
import { Channel } from './channel.js';

/** For an emitter that shows nothing of what it holds, as an `EventTarget`. */
export class SilentChannel extends Channel {
  /** A `once` listener gets a marker just ahead of it, so that it need not be wrapped. */
  readonly #markers = new Map<Subscription, Subscription>();

  refresh(): void {
    for (const one of this.subscriptions) if (this.#isAborted(one)) one.end();
  }

  release(leaving: readonly Subscription[]): void {
    for (const one of leaving) one.removeFrom(this.target);
  }

  override dismiss(subscription: Subscription): void {
    this.#markers.get(subscription)?.removeFrom(this.target);
    this.#markers.delete(subscription);
    super.dismiss(subscription);
  }

  protected admit(subscription: Subscription, add: () => void): boolean {
    if (this.#isStandard(subscription) && this.repeats(subscription)) {
      add();
      return false;
    }
    this.unseen.add(subscription);
    if (subscription.once && isObject(subscription.request.listener)) this.#mark(subscription);
    try {
      add();
    } catch (error) {
      this.dismiss(subscription);
      throw error;
    }
    return !subscription.ended;
  }

  protected expectLoss(named: readonly Subscription[], all: boolean): () => void {
    return () => this.assumeLoss(named, all || named.every((one) => this.#isStandard(one)));
  }

  #mark(subscription: Subscription): void {
    const spend = (): void => {
      this.#markers.delete(subscription);
      subscription.end();
    };
    const marker = helperOn(this.target, { ...subscription.request, listener: spend });
    if (!subscription.ended) this.#markers.set(subscription, marker);
  }

  /** By the DOM standard, a target ignores a listener that it has already. */
  #isStandard({ request }: Subscription): boolean {
    return isDomStyle(request.method) && !methodAmong(this.target, ['emit']);
  }

  #isAborted(subscription: Subscription): boolean {
    return this.#isStandard(subscription) && !!subscription.signal?.aborted;
  }
}
