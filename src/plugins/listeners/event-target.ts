import { callOn, type Listener } from './listener.js';

/** A listener on an `EventTarget`, which cannot be asked what it holds. */
export class TargetListener implements Listener {
  target: object | undefined;
  readonly #type: unknown;
  readonly #listener: unknown;
  readonly #options: AddEventListenerOptions;
  #spent = false;

  constructor([type, listener, options]: readonly unknown[]) {
    this.#type = type;
    this.#listener = listener;
    this.#options = optionsOf(options);
  }

  readonly #markSpent = (): void => {
    this.#spent = true;
  };

  /** A `once` listener gets a marker just ahead of it, so that it need not be wrapped. */
  aboutToJoin(target: object): void {
    this.target = target;
    if (this.#options.once)
      callOn(target, 'addEventListener', [this.#type, this.#markSpent, this.#options]);
  }

  isLive(): boolean {
    return !this.#spent && !this.#options.signal?.aborted;
  }

  isRemovedBy(method: string, [type, listener, options]: readonly unknown[]): boolean {
    return (
      method === 'removeEventListener' &&
      type === this.#type &&
      listener === this.#listener &&
      optionsOf(options).capture === this.#options.capture
    );
  }

  attach(target: object): void {
    this.aboutToJoin(target);
    callOn(target, 'addEventListener', [this.#type, this.#listener, this.#options]);
  }

  detach(): void {
    const { target } = this;
    if (!target) return;
    this.target = undefined;
    for (const listener of this.#options.once
      ? [this.#markSpent, this.#listener]
      : [this.#listener]) {
      callOn(target, 'removeEventListener', [
        this.#type,
        listener,
        { capture: this.#options.capture },
      ]);
    }
  }
}

/** A copy, since the caller may change or reuse the object. */
function optionsOf(given: unknown): AddEventListenerOptions {
  const options = (
    typeof given === 'object' && given ? given : { capture: given }
  ) as AddEventListenerOptions;
  const { capture, once, passive, signal } = options;
  return {
    capture: !!capture,
    once: !!once,
    ...(passive !== undefined && { passive }),
    ...(signal && { signal }),
  };
}
