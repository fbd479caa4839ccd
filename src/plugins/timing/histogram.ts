/** Each bucket is 2% wider than the one before, so its middle is within 1% of all that it holds. */
const GROWTH = 1.02;
const LOG_GROWTH = Math.log(GROWTH);

/** From a nanosecond to about eleven days, in ms: at most 1,750 buckets. */
const SMALLEST = 1e-6;
const LARGEST = 1e9;

const exponentOf = (ms: number): number => Math.floor(Math.log(ms) / LOG_GROWTH);
const BEFORE_FIRST = /* @__PURE__ */ exponentOf(SMALLEST) - 1;

/** Counts durations in bounded memory, and returns their quantiles. */
export class Histogram {
  /** One count for each bucket, up to the longest duration so far. Bucket 0 is for less than a nanosecond. */
  readonly #counts: number[] = [];
  #total = 0;

  add(ms: number): void {
    const counts = this.#counts;
    const bucket = ms > SMALLEST ? exponentOf(Math.min(ms, LARGEST)) - BEFORE_FIRST : 0;
    while (counts.length <= bucket) counts.push(0);
    counts[bucket]!++;
    this.#total++;
  }

  /** By nearest rank: the least duration that this share of all durations does not exceed. */
  quantile(share: number): number {
    let left = Math.ceil(share * this.#total);
    const bucket = this.#counts.findIndex((count) => (left -= count) <= 0);
    return bucket === 0 ? 0 : GROWTH ** (bucket + BEFORE_FIRST + 0.5);
  }
}
