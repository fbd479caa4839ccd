import { delegate, swappable } from 'proxy-delegate';
import { history, keepListeners, memoize, timing } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Account, tiers } from '../support/index.js';
import { collect, growthOf } from '../support/node.js';

// One leaked object for each round would be several times this.
const SLACK = 3_000_000;
const times = (count, action) => {
  for (let round = 0; round < count; round++) action(round);
};
const passing = { get: (op, next) => next(op), call: (op, next) => next(op) };

describe('nothing grows with use', () => {
  it.each([[undefined], [{ plugins: [passing] }], [{ deep: true }]])(
    'reading 500,000 names, with %j',
    async (options) => {
      const [fn, shared] = [() => 1, {}];
      const p = delegate(
        new Proxy(
          {},
          { get: (_, key) => (key.at?.(-1) === '0' ? fn : key.at?.(-1) === '1' ? shared : 1) },
        ),
        options,
      );
      p.warm0();
      const growth = await growthOf(() => times(500_000, (n) => p[`name${n}`]));
      expect([growth < SLACK * 2, p.name0()]).toEqual([true, 1]);
    },
  );

  it('a getter that returns a new function each time', async () => {
    const p = delegate({
      get fresh() {
        return () => 1;
      },
    });
    expect(await growthOf(() => times(100_000, () => p.fresh()))).toBeLessThan(SLACK * 2);
    expect(p.fresh()).toBe(1);
  });

  it('500,000 memoized arguments', async () => {
    const cache = memoize();
    const p = delegate(new Account(), { plugins: [cache] });
    expect(await growthOf(() => times(500_000, (n) => p.plus(n, {})))).toBeLessThan(SLACK);
    expect(cache.stats().size).toBe(1000);
  });

  it('100,000 swaps', async () => {
    const source = swappable(new Account(), { retire() {} });
    const p = delegate(source, { plugins: [memoize()] });
    // Weak tables keep their size for a while after their keys have gone.
    const swaps = async () => {
      for (let batch = 0; batch < 20; batch++) {
        times(5000, (n) => (source.swap(new Account(n)), p.plus(1)));
        await collect();
      }
    };
    expect(await growthOf(swaps)).toBeLessThan(SLACK);
    expect(p.balance).toBe(4999);
  });

  it.each(tiers)('100,000 dropped of a %s over one source', async (_, wrap) => {
    const source = swappable(new Account());
    const plugins = [keepListeners()];
    const sample = [];
    times(100_000, (n) => {
      const p = wrap(source, { plugins });
      p.plus(1);
      if (n % 100 === 0) sample.push(new WeakRef(p));
    });
    await collect();
    expect(sample.filter((one) => one.deref()).length).toBeLessThan(3);
    expect(source.current.balance).toBe(0);
  });

  it('two million timed calls and recorded writes', async () => {
    let now = 0;
    const [timer, past] = [timing({ clock: () => (now += Math.random() ** 8 * 1e4) }), history()];
    const p = delegate(new Account(), { plugins: [timer, past] });
    expect(await growthOf(() => times(2_000_000, (n) => (p.label = p.plus(n))))).toBeLessThan(
      SLACK,
    );
    expect([timer.stats().plus.count, past.of('label').length]).toEqual([2_000_000, 1000]);
  });
});
