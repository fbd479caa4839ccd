import { isObject } from '../../../base/reflect.js';
import { followsDomRules } from '../../../compat/emitters/dialects.js';
import { addInternalListener, type Subscription } from '../subscription.js';
import { Channel } from './channel.js';

/** For an emitter that can neither list nor count its listeners, such as an `EventTarget`. */
export class OpaqueChannel extends Channel {
  /** For each `once`, an internal `once` that is added just before it and detects that it fires. */
  readonly #markers = new Map<Subscription, Subscription>();

  refresh(): void {
    for (const one of this.subscriptions) if (this.#isAborted(one)) one.end();
  }

  release(leaving: readonly Subscription[]): void {
    for (const one of leaving) one.removeFrom(this.target);
  }

  override drop(subscription: Subscription): void {
    this.#markers.get(subscription)?.removeFrom(this.target);
    this.#markers.delete(subscription);
    super.drop(subscription);
  }

  protected tryAdd(subscription: Subscription, add: () => void): boolean {
    if (this.#isStandard(subscription) && this.repeats(subscription)) {
      add();
      return false;
    }
    this.unreported.add(subscription);
    if (subscription.once && isObject(subscription.call.listener)) this.#mark(subscription);
    try {
      add();
    } catch (error) {
      this.drop(subscription);
      throw error;
    }
    return !subscription.ended;
  }

  protected trackRemovalOf(matched: readonly Subscription[], all: boolean): () => void {
    return () => this.assumeRemoved(matched, all || matched.every((one) => this.#isStandard(one)));
  }

  #mark(subscription: Subscription): void {
    const onFired = (): void => {
      this.#markers.delete(subscription);
      subscription.end();
    };
    const marker = addInternalListener(this.target, { ...subscription.call, listener: onFired });
    if (!subscription.ended) this.#markers.set(subscription, marker);
  }

  #isStandard({ call }: Subscription): boolean {
    return followsDomRules(this.target, call);
  }

  #isAborted(subscription: Subscription): boolean {
    return this.#isStandard(subscription) && !!subscription.signal?.aborted;
  }
}
