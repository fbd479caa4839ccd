import { delegate, use } from 'proxy-delegate';
import { history, hooks, log, memoize, timing, validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Account, expectRefusal, Query, thrownBy, tiers } from '../../support/index.js';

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

  it('history keeps the last writes that succeeded, with their step', () => {
    let step = 0;
    const past = history({ max: 3, clock: () => step });
    const p = wrap(
      { speed: 0, fuel: 0 },
      { plugins: [past, validate({ props: { speed: (n) => n >= 0 } })] },
    );
    for (step = 1; step <= 5; step++) p.speed = step * 10;
    thrownBy(() => (p.speed = -1));
    p.fuel = 1;
    expect(past.of('speed')).toEqual([3, 4, 5].map((time) => ({ time, value: time * 10 })));
    expect([past.of('fuel'), past.of('never')]).toEqual([[{ time: 6, value: 1 }], []]);
  });

  it('hooks replace a result once it is resolved, and take effect at once', async () => {
    const [p, seen] = [wrap(new Account(3)), []];
    const remove = use(p, hooks({ before: (op) => seen.push(op.path), result: (n) => n + 5 }));
    expect([p.plus(0), await p.load(), seen]).toEqual([8, 8, ['plus', 'load']]);
    remove();
    use(p, hooks({ result() {} }));
    expect(p.plus(0)).toBe(3);
  });

  it('hooks may recover from an error, and before may stop a call', async () => {
    const p = wrap(new Account(), {
      plugins: [hooks({ error: (error) => (error === 'mild' ? 'recovered' : undefined) })],
    });
    expect([
      p.fail('mild'),
      await p.reject('mild'),
      thrownBy(() => p.fail('bad')),
      await p.reject('bad').catch(String),
    ]).toEqual(['recovered', 'recovered', 'bad', 'bad']);
    const stopped = wrap(new Account(), {
      plugins: [
        hooks({ before: (op) => (op.key === 'load' ? Promise.reject('later') : undefined.x) }),
      ],
    });
    expect(() => stopped.deposit(1)).toThrow(TypeError);
    expect([await stopped.load().catch(String), stopped.balance]).toEqual(['later', 0]);
  });

  it('a fluent call on a thenable target gives the delegate, and runs nothing', () => {
    const query = new Query();
    const p = wrap(query, {
      plugins: [log({ to() {} }), timing(), hooks({ result: (value) => value }), memoize()],
    });
    expect([p.where('a') === p, p.where('a') === p, query.runs, query.filters]).toEqual([
      true,
      true,
      0,
      ['a', 'a'],
    ]);
  });
});

describe('hooks', () => {
  it('negate a function, which keeps its properties and class', () => {
    class Formula extends Function {}
    const square = Object.setPrototypeOf(
      Object.assign((n) => n * n, { degree: 2 }),
      Formula.prototype,
    );
    const negated = delegate(square, { plugins: [hooks({ result: (n) => -n })] });
    expect([negated(9), negated.degree, negated instanceof Formula]).toEqual([-81, 2, true]);
  });

  it('see each new instance, a thenable one too', () => {
    const made = [];
    const Watched = delegate(Query, {
      plugins: [hooks({ result: (instance) => made.push(instance) })],
    });
    const [first, second] = [new Watched(), new Watched()];
    expect([made[0] === first, made[1] === second, first.runs]).toEqual([true, true, 0]);
  });
});

it('timing and history keep to 1,000 paths', () => {
  const [timer, past] = [timing(), history()];
  const p = delegate({}, { plugins: [timer, past] });
  expect(timer.report()).toBe('No calls yet.');
  for (let n = 0; n < 1500; n++) {
    p[`m${n}`] = () => {};
    p[`m${n}`]();
  }
  expect([
    Object.keys(timer.stats()).length,
    timer.stats()['(other)'].count,
    past.of('m0').length,
    past.of('m1499').length,
  ]).toEqual([1001, 500, 0, 1]);
});

it('the watchers need valid options', () => {
  for (const action of [
    () => timing({ alpha: 2 }),
    () => history({ max: 0.5 }),
    () => hooks({ after() {} }),
    () => hooks(),
  ]) {
    expectRefusal(action, 'INVALID_ARGUMENT');
  }
});
