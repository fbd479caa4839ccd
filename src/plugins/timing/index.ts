import { MAX_NAMES } from '../../base/bounded.js';
import { checkOptions, FUNCTION, type Check, MATCH } from '../../base/checks.js';
import { now } from '../../compat/globals.js';
import {
  watch,
  type CallOp,
  type ConstructOp,
  type End,
  type Match,
  type MatchIn,
  type Plugin,
  type Watcher,
} from '../../contract.js';
import { callFactsOf, runPart, type CallFacts } from '../profiled-calls.js';
import { Histogram } from './histogram.js';
import { formatReport } from './report.js';

export interface TimingOptions<Scope = unknown, M = Match> {
  match?: MatchIn<Scope, M> | undefined;
  /** The weight of the newest call in `ema`. The default is 0.1. */
  alpha?: number | undefined;
  /** The time in ms. The default is `performance.now`. */
  clock?: (() => number) | undefined;
}

/** The calls of one path. Durations are in ms, and include the calls that failed. */
export interface Timing {
  readonly count: number;
  readonly errors: number;
  readonly mean: number;
  readonly min: number;
  readonly max: number;
  /** The exponential moving average. */
  readonly ema: number;
  readonly p50: number;
  readonly p99: number;
}

export interface TimingPlugin<Scope = unknown> extends Plugin<unknown, Scope> {
  /** By path. Past 1,000 paths, the rest are counted together as `'(other)'`. */
  stats(): Record<string, Timing>;
  /** A table with bars, for a terminal. */
  report(): string;
}

const ALPHA: Check = [
  'a number above 0 and at most 1',
  (value) => typeof value === 'number' && value > 0 && value <= 1,
];

class Series {
  #count = 0;
  #errors = 0;
  #sum = 0;
  #min = Infinity;
  #max = -Infinity;
  #ema = 0;
  readonly #histogram = new Histogram();

  add(ms: number, failed: boolean, alpha: number): void {
    this.#ema = this.#count === 0 ? ms : this.#ema + alpha * (ms - this.#ema);
    this.#count++;
    if (failed) this.#errors++;
    this.#sum += ms;
    this.#min = Math.min(this.#min, ms);
    this.#max = Math.max(this.#max, ms);
    this.#histogram.add(ms);
  }

  summary(): Timing {
    const [count, min, max] = [this.#count, this.#min, this.#max];
    const at = (share: number): number =>
      Math.min(max, Math.max(min, this.#histogram.quantile(share)));
    return {
      count,
      errors: this.#errors,
      mean: this.#sum / count,
      min,
      max,
      ema: this.#ema,
      p50: at(0.5),
      p99: at(0.99),
    };
  }
}

type AddDuration = (path: string, ms: number, failed: boolean) => void;

/** Times one call. */
class Stopwatch implements Watcher {
  readonly #path: string;
  readonly #clock: () => number;
  readonly #add: AddDuration;
  readonly #start: number;
  readonly #errorIn: CallFacts['errorIn'];
  #valueAt: number | undefined;
  #isErrorResult = false;

  constructor(path: string, clock: () => number, add: AddDuration, errorIn: CallFacts['errorIn']) {
    this.#path = path;
    this.#clock = clock;
    this.#add = add;
    this.#errorIn = errorIn;
    this.#start = clock();
  }

  onValue(value: unknown, goesOn: boolean): void {
    if (this.#errorIn?.(value)) this.#isErrorResult = true;
    if (goesOn) this.#valueAt = (0, this.#clock)();
  }

  onEnd({ failed, dropped }: End): void {
    // The time at which work was dropped is unknown, so it counts up to its value, or else as 0.
    const end = dropped ? (this.#valueAt ?? this.#start) : (0, this.#clock)();
    this.#add(this.#path, end - this.#start, failed || this.#isErrorResult);
  }
}

/**
 * Measures calls and constructions to the end of their work, by path, in bounded memory.
 *
 * @example
 * const timer = timing();
 * await delegate(client, { plugins: [timer] }).list();
 * console.log(timer.report());
 */
export function timing<Scope = unknown, const M extends Match = Match>(
  options?: TimingOptions<Scope, M>,
): TimingPlugin<Scope>;
export function timing(options: TimingOptions = {}): TimingPlugin {
  checkOptions('timing', options, { match: MATCH, alpha: ALPHA, clock: FUNCTION });
  const { match, alpha = 0.1, clock = now } = options;
  const byPath = new Map<string, Series>();

  function seriesOf(path: string): Series {
    const known = byPath.get(path);
    if (known) return known;
    const name = byPath.size < MAX_NAMES ? path : '(other)';
    if (!byPath.has(name)) byPath.set(name, new Series());
    return byPath.get(name)!;
  }

  const add: AddDuration = (path, ms, failed) => seriesOf(path).add(ms, failed, alpha);

  function measure<O extends CallOp | ConstructOp, R>(
    op: O,
    next: (op: O) => R,
    state?: unknown,
  ): R {
    const facts = state as CallFacts | undefined;
    if (!facts?.isPart) return watch(op, next, new Stopwatch(op.path, clock, add, facts?.errorIn));
    const start = clock();
    return runPart(op, next, () => add(op.path, clock() - start, true));
  }

  const stats = (): Record<string, Timing> =>
    Object.fromEntries([...byPath].map(([path, series]) => [path, series.summary()]));

  return {
    name: 'timing',
    match,
    configure({ profile }) {
      return profile && { ...this, prepare: (site) => callFactsOf(site, profile, match) };
    },
    call: measure,
    construct: measure,
    stats,
    report: () => formatReport(stats()),
  };
}
