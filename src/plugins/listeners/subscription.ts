import { DelegateError, quote } from '../../base/errors.js';
import { isObject, type Callable, type Members } from '../../base/reflect.js';
import { isEventPromise, undoOf } from './handle.js';
import { addressOf, callOn, captures, isDomStyle, methodAmong, type Request } from './request.js';

/** Whoever moves a subscription. */
export interface Owner {
  forget(subscription: Subscription): void;
}

/** What a subscription needs of the channel that holds it. */
export interface Holder {
  readonly target: object;
  refresh(): void;
  release(leaving: readonly Subscription[]): void;
  cancel(subscription: Subscription): void;
  dismiss(subscription: Subscription): void;
}

/** One listener for one event, which goes from target to target. */
export class Subscription {
  readonly request: Request;
  readonly owner: Owner | undefined;
  /** It is `undefined` while there is no target to be on, and after the end. */
  channel: Holder | undefined;
  ended = false;
  /** The listener as its target holds it: for `once`, Node keeps a wrapper of its own. */
  stored: unknown;
  /** What its target gave for undoing it, if anything. */
  undo: (() => unknown) | undefined;
  /** The caller waits on a promise, and gave no listener. */
  promised = false;
  /** Gets the promise that each target gives in that case. */
  onPromise: ((promise: Promise<unknown>) => void) | undefined;
  /** A twin was removed from an emitter that does not show whether this one went with it. */
  doubted = false;

  constructor(request: Request, owner?: Owner) {
    this.request = request;
    this.owner = owner;
  }

  get once(): boolean {
    const { method } = this.request;
    return isDomStyle(method) ? !!this.#options?.once : /once/i.test(method);
  }

  get signal(): AbortSignal | undefined {
    const signal = this.#options?.signal;
    return isObject(signal) && 'aborted' in signal ? signal : undefined;
  }

  get #options(): AddEventListenerOptions | undefined {
    return this.request.rest[0] as AddEventListenerOptions | undefined;
  }

  /** Whether a removal names this listener. One that gives no listener, or no context, names them all. */
  isNamedBy(removal: Request): boolean {
    const { request } = this;
    if (removal.listener != null) {
      if (this.promised || captures(removal) !== captures(request)) return false;
      if (removal.listener !== request.listener && removal.listener !== this.stored) return false;
    }
    if (isDomStyle(removal.method)) return removal.listener != null;
    const [context, onlyOnce] = removal.rest;
    const sameContext = !context || context === (request.rest[0] || this.channel?.target);
    return sameContext && (!onlyOnce || this.once);
  }

  /** Whether both add the same listener in the same phase. */
  isTwinOf(other: Subscription): boolean {
    const [a, b] = [this.request, other.request];
    return a.event === b.event && a.listener === b.listener && captures(a) === captures(b);
  }

  /** Makes the caller's call again. */
  addTo(target: object): unknown {
    const { request } = this;
    if (!methodAmong(target, [request.method])) {
      throw new DelegateError(
        'UNKNOWN_MEMBER',
        `Cannot move a listener: the new target has no method ${quote(request.method)}. Switch to one that has.`,
      );
    }
    const args = [...addressOf(request), request.listener, ...request.rest];
    return callOn(target, request.method, args);
  }

  /** Notes what a target answered when the listener was added. */
  answered(result: unknown): void {
    const { method, listener } = this.request;
    this.stored = listener;
    this.undo = undoOf(result, listener);
    if (!isEventPromise(method, result)) return;
    this.promised = true;
    this.onPromise?.(result);
  }

  /** Takes the listener off a target, in the way that suits how it was added. */
  removeFrom(target: object): void {
    const { request, undo } = this;
    const { family, method, listener, rest } = request;
    const dom = isDomStyle(method);
    const remover = methodAmong(
      target,
      dom ? ['removeEventListener'] : family.removers.slice(0, 2),
    );
    // Only the emitter's own undo also lets go of the signal, which would keep the target alive.
    if (undo && (!remover || this.promised || this.signal)) return void undo();
    if (!remover) {
      throw new DelegateError(
        'UNKNOWN_MEMBER',
        `Cannot take a listener off the old target: nothing there undoes ${quote(method)}. Leave that method out with "match".`,
      );
    }
    // eventemitter3's remover takes four arguments, and with no context removes those of every context.
    // A listener that was added with none has the emitter as its context.
    const narrow = !dom && ((target as Members)[remover] as Callable).length === 4;
    const tail = narrow ? [rest[0] || target, this.once] : rest;
    callOn(target, remover, [...addressOf(request), dom ? listener : this.stored, ...tail]);
  }

  /** Lets go of everything that is tied to the target. */
  leave(): void {
    const { channel } = this;
    this.channel = undefined;
    channel?.dismiss(this);
    this.stored = this.undo = undefined;
  }

  /** Removes the listener from wherever it is now, for good. */
  cancel(): void {
    this.channel?.refresh();
    this.channel?.cancel(this);
    this.end();
  }

  end(): void {
    this.ended = true;
    this.leave();
    this.owner?.forget(this);
  }
}

/** Adds a listener of the plugin's own, which is never moved. */
export function helperOn(target: object, request: Request): Subscription {
  const helper = new Subscription(request);
  helper.answered(helper.addTo(target));
  return helper;
}
