import { DelegateError, quote } from '../../base/errors.js';
import { apply, isFunction, type Callable } from '../../base/reflect.js';
import {
  isOnce,
  removalOptions,
  removerOf,
  removesOnlyAll,
} from '../../compat/emitters/dialects.js';
import { isAbortSignal } from '../../compat/signals.js';
import { isEventPromise, undoOf } from '../../compat/emitters/handles.js';
import {
  eventArgsOf,
  callEmitter,
  captures,
  isDomStyle,
  findMethod,
  type ListenerCall,
} from '../../compat/emitters/methods.js';

/** What a subscription needs of the `ListenerMover` that moves it. */
export interface SubscriptionOwner {
  forget(subscription: Subscription): void;
}

/** What a subscription needs of the channel that holds it. */
export interface SubscriptionChannel {
  readonly target: object;
  refresh(): void;
  release(leaving: readonly Subscription[]): void;
  cancel(subscription: Subscription): void;
  drop(subscription: Subscription): void;
}

/** One listener for one event, which is moved from target to target. */
export class Subscription {
  readonly call: ListenerCall;
  readonly owner: SubscriptionOwner | undefined;
  /** `undefined` while the source has no target, and after the subscription has ended. */
  channel: SubscriptionChannel | undefined;
  ended = false;
  /** The listener as its target holds it: for `once`, Node keeps a wrapper of its own. */
  stored: unknown;
  /** The unsubscribe function that the current target returned, if any. */
  undo: (() => unknown) | undefined;
  /** Whether the caller passed no listener and awaits a promise, as with `await emitter.once('x')`. */
  promised = false;
  /** For a `promised` subscription, is called with the promise of each new target. */
  onPromise: ((promise: Promise<unknown>) => void) | undefined;
  /** A duplicate was removed, and the emitter does not report whether that removed this one too. */
  isUnsure = false;
  /** By name, the event of the last removal that shared it, as `off('a')` does with `on('a b')`. */
  #partialRemovals: Map<string, unknown> | undefined;
  /** Disables the wrapper that stands in for the listener on an emitter that cannot remove it. */
  #mute: (() => void) | undefined;

  constructor(call: ListenerCall, owner?: SubscriptionOwner) {
    this.call = call;
    this.owner = owner;
  }

  get once(): boolean {
    return isOnce(this.call);
  }

  get signal(): AbortSignal | undefined {
    const signal = (this.call.rest[0] as AddEventListenerOptions | undefined)?.signal;
    return isAbortSignal(signal) ? signal : undefined;
  }

  /** Whether the listener and context of a removal match this one. An absent one matches any. */
  isMatchedBy(removal: ListenerCall): boolean {
    const { call } = this;
    if (removal.listener != null) {
      if (this.promised || captures(removal) !== captures(call)) return false;
      if (removal.listener !== call.listener && removal.listener !== this.stored) return false;
    }
    if (isDomStyle(removal.method)) return removal.listener != null;
    const [context, onlyOnce] = removal.rest;
    const sameContext = !context || context === (call.rest[0] || this.channel?.target);
    return sameContext && (!onlyOnce || this.once);
  }

  /** Whether both add the same listener in the same phase. */
  isDuplicateOf(other: Subscription): boolean {
    const [a, b] = [this.call, other.call];
    return a.event === b.event && a.listener === b.listener && captures(a) === captures(b);
  }

  /**
   * The function to add to a target. It is the listener itself, unless the target cannot remove a
   * single listener. Then it is a wrapper, which `removeFrom` disables.
   */
  listenerFor(target: object): unknown {
    const { listener } = this.call;
    if (!isFunction(listener) || !removesOnlyAll(target, this.call))
      return (this.stored = listener);
    const [wrapper, mute] = withMute(listener);
    this.#mute = mute;
    return (this.stored = wrapper);
  }

  /** Repeats the caller's call on another target. */
  addTo(target: object, listener: unknown): unknown {
    const { call } = this;
    if (!findMethod(target, [call.method])) {
      throw new DelegateError(
        'UNKNOWN_MEMBER',
        `Cannot move a listener: the new target has no method ${quote(call.method)}. Switch to one that has.`,
      );
    }
    const args = [...eventArgsOf(call), listener, ...call.rest];
    return callEmitter(target, call.method, args);
  }

  /** Records what a target returned when the listener was added. */
  recordResult(result: unknown): void {
    this.undo = undoOf(result, this.stored);
    if (!isEventPromise(this.call.method, result)) return;
    this.promised = true;
    this.onPromise?.(result);
  }

  /** Takes the listener off a target, in the way that suits how it was added. */
  removeFrom(target: object): void {
    const { call, undo } = this;
    const { method, listener } = call;
    const remover = removerOf(target, call);
    // Only the emitter's own handle also detaches from the signal, which would keep the target alive.
    if (undo && (!remover || this.promised || this.signal)) return void undo();
    if (this.#mute) return this.#mute();
    if (!remover) {
      throw new DelegateError(
        'UNKNOWN_MEMBER',
        `Cannot take a listener off the old target: nothing there undoes ${quote(method)}. Leave that method out with "match".`,
      );
    }
    const held = isDomStyle(method) ? listener : this.stored;
    callEmitter(target, remover, [
      ...eventArgsOf(call),
      held,
      ...removalOptions(target, remover, call),
    ]);
  }

  /** Records a removal whose event differs from this one's, but shares `name` with it. */
  notePartialRemoval(name: string, event: unknown): void {
    (this.#partialRemovals ??= new Map()).set(name, event);
  }

  /**
   * Repeats the caller's removals whose effect on this listener is unknown, so that the rules of the
   * new target decide it. Each names this listener, so the target's own listeners are safe.
   */
  repeatRemovalsOn(target: object): void {
    const { call } = this;
    if (this.isUnsure) addInternalListener(target, call).removeFrom(target);
    if (!removerOf(target, call)) return;
    for (const event of new Set(this.#partialRemovals?.values())) {
      const removal = new Subscription({ ...call, event });
      removal.stored = call.listener;
      removal.removeFrom(target);
    }
  }

  /** Drops every reference to the current target. */
  detach(): void {
    const { channel } = this;
    this.channel = undefined;
    channel?.drop(this);
    this.stored = this.undo = this.#mute = undefined;
  }

  /** Removes the listener from its current target, and ends the subscription. */
  cancel(): void {
    this.channel?.refresh();
    this.channel?.cancel(this);
    this.end();
  }

  end(): void {
    this.ended = true;
    this.detach();
    this.owner?.forget(this);
  }
}

/** Adds a listener of the plugin's own, which is never moved. */
export function addInternalListener(target: object, call: ListenerCall): Subscription {
  const internal = new Subscription(call);
  internal.recordResult(internal.addTo(target, internal.listenerFor(target)));
  return internal;
}

/** A wrapper that calls `listener`, and a function after which it does nothing and holds nothing. */
function withMute(listener: Callable | undefined): [wrapper: Callable, mute: () => void] {
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    return listener && apply(listener, this, args);
  }
  return [wrapper, () => (listener = undefined)];
}
