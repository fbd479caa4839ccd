import { isPromise } from '../../compat/promises.js';
import { throwsUnhandledErrors } from '../../compat/emitters/dialects.js';
import { hasWeakRefs, weakRef, type WeakReference } from '../../compat/weak.js';
import { isFunction } from '../../base/reflect.js';
import { BY_EVENT, callEmitter, isDomStyle, findMethod } from '../../compat/emitters/methods.js';
import { addInternalListener, type Subscription } from './subscription.js';

/** How many replaced targets are remembered in a runtime without WeakRef, where that keeps them alive. */
const MAX_STRONG_TARGETS = 8;

/**
 * A replaced pool or socket can still fail while it drains, and an 'error' with no listener ends a Node
 * process. So each replaced target keeps a relay: a listener that forwards its errors to the
 * delegate's current 'error' listeners.
 */
export class LateErrors {
  /** The delegate's listeners for 'error'. */
  readonly #listeners = new Set<Subscription>();
  /** A target has one relay for each style of adding, since ws calls the two with different arguments. */
  readonly #relayed = new WeakMap<object, { relays: Subscription[]; ref: WeakReference<object> }>();
  /** The targets that have relays, oldest first. Collected ones are dropped when the set has doubled. */
  readonly #replaced = new Set<WeakReference<object>>();
  #sweepAt = 8;

  add(subscription: Subscription): void {
    const { event } = subscription.call;
    if (event === 'error' && !subscription.promised) this.#listeners.add(subscription);
  }

  delete(subscription: Subscription): void {
    if (!this.#listeners.delete(subscription) || this.#listeners.size) return;
    for (const ref of this.#replaced) this.removeRelays(ref.deref());
    this.#replaced.clear();
  }

  /** Puts relays on a target that the listeners have left. */
  addRelays(target: object): void {
    this.removeRelays(target);
    const styles = new Set([...this.#listeners].map(({ call }) => isDomStyle(call.method)));
    if (!styles.size) return;
    const relays = [...styles].flatMap((dom) => this.#relayOn(target, dom) ?? []);
    const ref = weakRef(target);
    this.#relayed.set(target, { relays, ref });
    this.#replaced.add(ref);
    // A forgotten target keeps its relay, which goes on forwarding.
    if (!hasWeakRefs() && this.#replaced.size > MAX_STRONG_TARGETS)
      this.#replaced.delete([...this.#replaced][0]!);
    if (this.#replaced.size < this.#sweepAt) return;
    for (const old of this.#replaced) if (!old.deref()) this.#replaced.delete(old);
    this.#sweepAt = Math.max(8, this.#replaced.size * 2);
  }

  removeRelays(target: object | undefined): void {
    const relayed = target && this.#relayed.get(target);
    if (!relayed) return;
    this.#relayed.delete(target);
    this.#replaced.delete(relayed.ref);
    for (const relay of relayed.relays) relay.removeFrom(target);
  }

  #relayOn(target: object, dom: boolean): Subscription | undefined {
    const method = findMethod(target, dom ? ['addEventListener'] : ['on', 'addListener']);
    if (!method) return undefined;
    const listener = (...args: unknown[]): unknown => this.#forward(target, dom, args);
    return addInternalListener(target, {
      group: BY_EVENT,
      method,
      event: 'error',
      listener,
      rest: [],
    });
  }

  #forward(from: object, dom: boolean, args: unknown[]): unknown {
    for (const { channel } of [...this.#listeners]) channel?.refresh();
    const listeners = [...this.#listeners].filter((one) => isDomStyle(one.call.method) === dom);
    if (!this.#listeners.size) {
      // No listener is left, so the relay must not hide an error that Node would throw.
      this.removeRelays(from);
      if (throwsUnhandledErrors(from) && !callEmitter(from, 'listenerCount', ['error']))
        throw args[0];
    }
    const results = inCallOrder(listeners).map((one) => {
      const { listener, rest } = one.call;
      if (one.once) one.cancel();
      if (!isFunction(listener)) return callEmitter(listener as object, 'handleEvent', args);
      return listener.apply((!dom && rest[0]) || from, args);
    });
    return results.some(isPromise) ? Promise.all(results) : undefined;
  }
}

function inCallOrder(subscriptions: readonly Subscription[]): Subscription[] {
  const isFirst = ({ call }: Subscription): boolean => call.method.startsWith('prepend');
  return [...subscriptions.filter(isFirst).reverse(), ...subscriptions.filter((s) => !isFirst(s))];
}
