// WeakRef and FinalizationRegistry, which Hermes and Cloudflare Workers before 2025-05-05 lack.
// Without them a reference is strong and no finalizer runs, so a table that uses one needs a bound of
// its own.

export interface WeakReference<T> {
  deref(): T | undefined;
}

export const hasWeakRefs = (): boolean => typeof WeakRef === 'function';

export function weakRef<T extends object>(target: T): WeakReference<T> {
  return hasWeakRefs() ? new WeakRef(target) : { deref: () => target };
}

/** A FinalizationRegistry that is created at its first use, and does nothing where there is none. */
export class Finalizer<Held> {
  readonly #onCollected: (held: Held) => void;
  #registry: FinalizationRegistry<Held> | undefined;

  constructor(onCollected: (held: Held) => void) {
    this.#onCollected = onCollected;
  }

  register(target: object, held: Held, token?: object): void {
    if (typeof FinalizationRegistry !== 'function') return;
    (this.#registry ??= new FinalizationRegistry(this.#onCollected)).register(target, held, token);
  }

  unregister(token: object): void {
    this.#registry?.unregister(token);
  }
}
