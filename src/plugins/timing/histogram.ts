/** Each bucket is 2% wider than the one before, so its middle is within 1% of all that it holds. */
const GROWTH = 1.02;
const LOG_GROWTH = Math.log(GROWTH);

/** From a nanosecond to about eleven days, in ms: at most 1,750 buckets. */
const SMALLEST = 1e-6;
const LARGEST = 1e9;

/** Counts durations in bounded memory, and gives their quantiles. */
export class Histogram {
  readonly #counts = new Map<number, number>();
  #total = 0;

  add(ms: number): void {
    const bucket =
      ms > SMALLEST ? Math.floor(Math.log(Math.min(ms, LARGEST)) / LOG_GROWTH) : -Infinity;
    this.#counts.set(bucket, (this.#counts.get(bucket) ?? 0) + 1);
    this.#total++;
  }

  /** By nearest rank: the least duration that this share of all durations does not exceed. */
  quantile(share: number): number {
    let left = Math.ceil(share * this.#total);
    const buckets = [...this.#counts].sort(([a], [b]) => a - b);
    const [bucket] = buckets.find(([, count]) => (left -= count) <= 0)!;
    return GROWTH ** (bucket + 0.5);
  }
}
