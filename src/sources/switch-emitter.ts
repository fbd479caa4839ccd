import { checkArgument, FUNCTION } from '../base/checks.js';
import { throwAll } from '../base/errors.js';
import type { SwitchListener } from '../core/target/slot.js';

/** Who hears of a switch first: delegates and outer sources, then the user, then `retire`. */
export type Phase = 'follower' | 'listener' | 'retirer';

const PHASES: readonly Phase[] = ['follower', 'listener', 'retirer'];

/** Tells subscribers of each switch, in the order of the switches. */
export class SwitchEmitter {
  readonly #subscribers = new Set<{ rank: Phase; tell: SwitchListener }>();
  readonly #queue: Parameters<SwitchListener>[] = [];
  readonly #onError: ((error: unknown) => void) | undefined;

  constructor(onError?: (error: unknown) => void) {
    this.#onError = onError;
  }

  get isIdle(): boolean {
    return this.#subscribers.size === 0;
  }

  subscribe(rank: Phase, tell: SwitchListener): () => void {
    checkArgument('a listener', tell, FUNCTION);
    const subscriber = { rank, tell };
    this.#subscribers.add(subscriber);
    return () => void this.#subscribers.delete(subscriber);
  }

  /** Tells everyone, even if some throw. Their errors are thrown afterwards, or go to `onError`. */
  emit(next: object | undefined, previous: object | undefined): void {
    // A listener that switches again is answered by the loop that is already running.
    if (next === previous || this.#queue.push([next, previous]) > 1) return;
    const errors: unknown[] = [];
    for (const change of this.#queue) {
      for (const rank of PHASES) this.#tell(rank, change, errors);
    }
    this.#queue.length = 0;
    const unheard = errors.flatMap((error) => this.#report(error));
    throwAll(unheard, 'The switch was made, but several of its callbacks threw.');
  }

  /** Gives what is left to throw: the error if there is no `onError`, or what that threw. */
  #report(error: unknown): unknown[] {
    if (!this.#onError) return [error];
    try {
      this.#onError(error);
      return [];
    } catch (thrown) {
      return [thrown];
    }
  }

  #tell(rank: Phase, change: Parameters<SwitchListener>, errors: unknown[]): void {
    for (const subscriber of [...this.#subscribers]) {
      if (subscriber.rank !== rank || !this.#subscribers.has(subscriber)) continue;
      try {
        subscriber.tell(...change);
      } catch (error) {
        errors.push(error);
      }
    }
  }
}
