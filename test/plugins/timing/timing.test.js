import { timing } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { tiers } from '../../support/index.js';

describe.each(tiers)('on a %s', (_, wrap) => {
  function timed() {
    let now = 0;
    const timer = timing({ clock: () => now });
    const take = (ms) => void (now += ms);
    const target = {
      take,
      async wait(ms) {
        await null;
        take(ms);
        throw 'no';
      },
    };
    return { timer, p: wrap(target, { plugins: [timer] }) };
  }

  it('timing gives the mean and the moving average, and counts errors', async () => {
    const { p, timer } = timed();
    [10, 20, 30].forEach((ms) => p.take(ms));
    await p.wait(1500).catch(() => {});
    const { take, wait } = timer.stats();
    expect(take).toMatchObject({
      count: 3,
      errors: 0,
      mean: 20,
      min: 10,
      max: 30,
      ema: expect.closeTo(12.9, 9),
    });
    expect(wait).toEqual({
      count: 1,
      errors: 1,
      mean: 1500,
      min: 1500,
      max: 1500,
      ema: 1500,
      p50: 1500,
      p99: 1500,
    });
    expect(timer.report().split('\n')).toEqual([
      'path  count  errors     mean      p50      p99      max    total',
      'wait      1       1    1.5 s    1.5 s    1.5 s    1.5 s    1.5 s  ████████████████',
      'take      3       0  20.0 ms  20.1 ms  29.8 ms  30.0 ms  60.0 ms  █',
    ]);
  });

  it('timing gives quantiles within 2% on skewed data', () => {
    const { p, timer } = timed();
    const durations = Array.from(
      { length: 20_000 },
      (_, n) => 0.01 / (1 - ((n * 0.618_033_988_7) % 1)) ** 2,
    );
    durations.forEach((ms) => p.take(ms));
    durations.sort((a, b) => a - b);
    const { p50, p99 } = timer.stats().take;
    expect(
      Math.max(Math.abs(p50 / durations[9999] - 1), Math.abs(p99 / durations[19_799] - 1)),
    ).toBeLessThan(0.02);
  });
});
