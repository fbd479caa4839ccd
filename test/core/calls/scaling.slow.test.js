// Work is counted, and not timed: each inspection of a result, and each item of an array that is scanned.

import { defer, delegate } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { ending } from '../../support/ends.js';
import { pause } from '../../support/index.js';

let work = 0;

const TRAPS = ['get', 'has', 'getPrototypeOf', 'ownKeys', 'getOwnPropertyDescriptor'];
const SCANS = ['filter', 'find', 'findIndex', 'flatMap', 'forEach', 'includes', 'map', 'some'];

const counting = Object.fromEntries(
  TRAPS.map((trap) => [trap, (...args) => (work++, Reflect[trap](...args))]),
);

async function workOf(run) {
  const originals = SCANS.map((name) => [name, Array.prototype[name]]);
  for (const [name, original] of originals) {
    Array.prototype[name] = function (...args) {
      work += this.length;
      return original.apply(this, args);
    };
  }
  work = 0;
  try {
    await run();
    return work;
  } finally {
    for (const [name, original] of originals) Array.prototype[name] = original;
  }
}

class Rows {
  where() {
    return rows();
  }
  then(onValue, onError) {
    return Promise.resolve(1).then(onValue, onError);
  }
  [Symbol.asyncIterator]() {
    return new Proxy({ next: async () => ({ done: false, value: 1 }) }, counting);
  }
}

const rows = () => new Proxy(new Rows(), counting);
const planned = (plan) => {
  const plugins = [ending(), { call: (op, next) => defer(op, next, plan) }, ending()];
  return delegate({ find: rows }, { plugins }).find();
};
const times = (count, make) => Array.from({ length: count }, make);

async function step(count, plan) {
  const first = planned(plan);
  expect(await times(count, (_, id) => first.where({ id })).at(-1)).toBe(1);
}

describe('ten times as many', () => {
  it.each([
    ['steps on an attempt', (count) => step(count, (run) => run())],
    ['steps before an attempt', (count) => step(count, (run) => pause().then(() => run()))],
    [
      'attempts in turn',
      async (count) => {
        const plan = async (run) => {
          while (--count) await run();
          return run();
        };
        expect(await planned(plan)).toBe(1);
      },
    ],
    [
      'attempts at once',
      async (count) => {
        const results = await planned((run) => Promise.all(times(count, () => run())));
        expect(results).toHaveLength(count);
      },
    ],
    [
      'iterators',
      async (count) => {
        const query = planned((run) => run());
        const iterators = times(count, () => query[Symbol.asyncIterator]());
        const items = await Promise.all(iterators.map((one) => one.next()));
        expect(items.filter(({ value }) => value === 1)).toHaveLength(count);
        await Promise.all(iterators.map((one) => one.return()));
      },
    ],
  ])('%s take about ten times the work', async (_, run) => {
    const ratio = (await workOf(() => run(1000))) / (await workOf(() => run(100)));
    expect(ratio).toBeGreaterThan(5);
    expect(ratio).toBeLessThan(12);
  });
});
