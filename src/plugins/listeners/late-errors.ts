import { isPromise } from '../../compat/promises.js';
import { isFunction } from '../../base/reflect.js';
import { BY_EVENT, callOn, isDomStyle, methodAmong } from './request.js';
import { helperOn, type Subscription } from './subscription.js';

/**
 * A replaced pool or socket can still fail while it drains, and an 'error' that nobody hears ends a
 * Node process. So a relay stays on it, which passes errors to the delegate's listeners of the time.
 */
export class LateErrors {
  /** The delegate's listeners for 'error'. */
  readonly #listeners = new Set<Subscription>();
  /** A target has one relay for each style of adding, since ws gives the two styles different arguments. */
  readonly #covers = new WeakMap<object, { relays: Subscription[]; ref: WeakRef<object> }>();
  /** The targets that have relays. Those that were collected go whenever the set has doubled. */
  readonly #replaced = new Set<WeakRef<object>>();
  #sweepAt = 8;

  add(subscription: Subscription): void {
    const { event } = subscription.request;
    if (event === 'error' && !subscription.promised) this.#listeners.add(subscription);
  }

  delete(subscription: Subscription): void {
    if (!this.#listeners.delete(subscription) || this.#listeners.size) return;
    for (const ref of this.#replaced) this.uncover(ref.deref());
    this.#replaced.clear();
  }

  /** Puts relays on a target that the listeners have left. */
  cover(target: object): void {
    this.uncover(target);
    const styles = new Set([...this.#listeners].map(({ request }) => isDomStyle(request.method)));
    if (!styles.size) return;
    const relays = [...styles].flatMap((dom) => this.#relayOn(target, dom) ?? []);
    const ref = new WeakRef(target);
    this.#covers.set(target, { relays, ref });
    if (this.#replaced.add(ref).size < this.#sweepAt) return;
    for (const old of this.#replaced) if (!old.deref()) this.#replaced.delete(old);
    this.#sweepAt = Math.max(8, this.#replaced.size * 2);
  }

  uncover(target: object | undefined): void {
    const cover = target && this.#covers.get(target);
    if (!cover) return;
    this.#covers.delete(target);
    this.#replaced.delete(cover.ref);
    for (const relay of cover.relays) relay.removeFrom(target);
  }

  #relayOn(target: object, dom: boolean): Subscription | undefined {
    const method = methodAmong(target, dom ? ['addEventListener'] : ['on', 'addListener']);
    if (!method) return undefined;
    const listener = (...args: unknown[]): unknown => this.#pass(target, dom, args);
    return helperOn(target, { family: BY_EVENT, method, event: 'error', listener, rest: [] });
  }

  #pass(from: object, dom: boolean, args: unknown[]): unknown {
    for (const { channel } of [...this.#listeners]) channel?.refresh();
    const hearers = [...this.#listeners].filter((one) => isDomStyle(one.request.method) === dom);
    // The last listener turned out to be spent. The relay must not hide what Node would throw.
    if (!this.#listeners.size && methodAmong(from, ['rawListeners'])) {
      if (!callOn(from, 'listenerCount', ['error'])) throw args[0];
    }
    const results = inOrder(hearers).map((one) => {
      const { listener, rest } = one.request;
      if (one.once) one.cancel();
      if (!isFunction(listener)) return callOn(listener as object, 'handleEvent', args);
      return listener.apply((!dom && rest[0]) || from, args);
    });
    return results.some(isPromise) ? Promise.all(results) : undefined;
  }
}

function inOrder(subscriptions: readonly Subscription[]): Subscription[] {
  const isFirst = ({ request }: Subscription): boolean => request.method.startsWith('prepend');
  return [...subscriptions.filter(isFirst).reverse(), ...subscriptions.filter((s) => !isFirst(s))];
}
