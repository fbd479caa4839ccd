import { checkArgument, FUNCTION } from '../base/checks.js';
import { throwAll } from '../base/errors.js';
import type { SwitchListener } from '../core/target/slot.js';

/** The order in which subscribers are called: delegates and outer sources, the user's, then `retire`. */
export type Phase = 'follower' | 'listener' | 'retirer';

const PHASES: readonly Phase[] = ['follower', 'listener', 'retirer'];

/** Called with an object that an async `lazy` has made, but that will never be its target. */
export type UnusedListener = (unused: object) => unknown;

export type Subscriber = SwitchListener & { readonly onUnused?: UnusedListener };

/** Calls its subscribers after each switch, in the order of the switches. */
export class SwitchEmitter {
  readonly #subscriptions = new Set<{ phase: Phase; subscriber: Subscriber }>();
  readonly #queue: Parameters<SwitchListener>[] = [];
  readonly #onError: ((error: unknown) => void) | undefined;

  constructor(onError?: (error: unknown) => void) {
    this.#onError = onError;
  }

  get hasSubscribers(): boolean {
    return this.#subscriptions.size > 0;
  }

  get unusedListeners(): UnusedListener[] {
    return [...this.#subscriptions].flatMap(({ phase, subscriber }) =>
      phase === 'listener' ? [] : (subscriber.onUnused ?? []),
    );
  }

  subscribe(phase: Phase, subscriber: Subscriber): () => void {
    checkArgument('a listener', subscriber, FUNCTION);
    const subscription = { phase, subscriber };
    this.#subscriptions.add(subscription);
    return () => void this.#subscriptions.delete(subscription);
  }

  /** Calls every subscriber, even if some throw. Their errors go to `onError`, or are thrown afterwards. */
  emit(next: object | undefined, previous: object | undefined): void {
    // If a subscriber switches again, the loop that is already running emits that switch next.
    if (next === previous || this.#queue.push([next, previous]) > 1) return;
    const errors: unknown[] = [];
    for (const change of this.#queue) {
      for (const phase of PHASES) this.#runPhase(phase, change, errors);
    }
    this.#queue.length = 0;
    const unhandled = errors.flatMap((error) => this.#report(error));
    throwAll(unhandled, 'The switch was made, but several of its callbacks threw.');
  }

  /** Returns what is left to throw: the error if there is no `onError`, or what `onError` threw. */
  #report(error: unknown): unknown[] {
    if (!this.#onError) return [error];
    try {
      this.#onError(error);
      return [];
    } catch (thrown) {
      return [thrown];
    }
  }

  #runPhase(phase: Phase, change: Parameters<SwitchListener>, errors: unknown[]): void {
    for (const subscription of [...this.#subscriptions]) {
      if (subscription.phase !== phase || !this.#subscriptions.has(subscription)) continue;
      try {
        subscription.subscriber(...change);
      } catch (error) {
        errors.push(error);
      }
    }
  }
}
