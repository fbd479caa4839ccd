import { startTimer } from '../base/timeout.js';
import { now } from '../compat/globals.js';
import { canShareInFlight } from '../compat/workers.js';

/** This many readings within one ms are a burst. */
const BURST = 64;
const MAX_REUSES = 1000;

/**
 * The start times of calls, in whole ms. Reading the system's clock is a large share of a cheap call,
 * so a burst of calls shares one reading: until timers next run, and for 1,000 calls at most. An age
 * is then too high by no more than the time for which the event loop was busy.
 */
export class CoarseClock {
  #time = 0;
  /** How many readings in a row have returned `#time`. */
  #repeats = 0;
  #reusesLeft = 0;
  #cancelExpiry: (() => void) | undefined;

  read(): number {
    if (this.#reusesLeft === 0) return this.#readAnew();
    this.#reusesLeft--;
    return this.#time;
  }

  #readAnew(): number {
    const time = wholeMs();
    this.#repeats = time === this.#time ? this.#repeats + 1 : 0;
    this.#time = time;
    // On Cloudflare Workers, the timer would be cancelled with the request that started it.
    if (this.#repeats >= BURST && canShareInFlight()) {
      this.#reusesLeft = MAX_REUSES;
      this.#cancelExpiry?.();
      this.#cancelExpiry = startTimer(0, () => (this.#reusesLeft = 0), true);
    }
    return time;
  }
}

/** An engine stores a whole number without allocating. */
export const wholeMs = (): number => Math.floor(now());
