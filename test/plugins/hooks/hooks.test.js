import { delegate, use } from 'proxy-delegate';
import { hooks } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Account, Query, thrownBy, tiers } from '../../support/index.js';

describe.each(tiers)('on a %s', (_, wrap) => {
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
