import { isFunction, type Callable, type Members } from '../../core/base/reflect.js';
import { callOn, type Listener } from './listener.js';

/** A listener on a Node-style emitter. The emitter itself knows whether it is spent or removed. */
export class EmitterListener implements Listener {
  target: object | undefined;
  readonly #method: string;
  readonly #args: readonly unknown[];
  /** As the emitter holds it: for `once`, Node keeps a wrapper of its own. */
  #stored: unknown;

  constructor(method: string, args: readonly unknown[]) {
    this.#method = method;
    this.#args = args;
  }

  addedTo(target: object): void {
    const [event, listener] = this.#args;
    const same = storedOn(target, event)?.filter(
      (one) => one === listener || (one as { listener?: unknown }).listener === listener,
    );
    this.target = target;
    this.#stored = same?.at(this.#method.startsWith('prepend') ? 0 : -1) ?? listener;
  }

  isLive(): boolean {
    return (
      !this.target ||
      (storedOn(this.target, this.#args[0])?.includes(this.#stored as Callable) ?? true)
    );
  }

  isRemovedBy(method: string, args: readonly unknown[]): boolean {
    const [event, listener] = this.#args;
    if (method === 'removeEventListener') return false;
    if (method === 'removeAllListeners') return args.length === 0 || args[0] === event;
    return args[0] === event && (args[1] === listener || args[1] === this.#stored);
  }

  attach(target: object): void {
    callOn(target, this.#method, this.#args);
    this.addedTo(target);
  }

  detach(): void {
    const { target } = this;
    if (!target) return;
    const [event, , ...context] = this.#args;
    this.target = undefined;
    callOn(target, 'removeListener' in target ? 'removeListener' : 'off', [
      event,
      this.#stored,
      ...context,
    ]);
    // Node's wrapper for `once` is bound to the old emitter.
    this.#stored = undefined;
  }
}

function storedOn(target: object, event: unknown): Callable[] | undefined {
  const method = ['rawListeners', 'listeners'].find((name) =>
    isFunction((target as Members)[name]),
  );
  return method ? (callOn(target, method, [event]) as Callable[]) : undefined;
}
