import { delegate, swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, recorder, tiers } from '../support/index.js';

describe.each(tiers)('%s', (_, wrap) => {
  describe('extend', () => {
    it('lays members over the target, with the delegate as this', () => {
      const target = new Account(1);
      const calls = recorder();
      const p = wrap(target, {
        plugins: [calls],
        extend: {
          rate: 2,
          get worth() {
            return this.balance * this.rate;
          },
          set worth(n) {
            this.balance = n / this.rate;
          },
          bonus() {
            return this.deposit(this.rate);
          },
        },
      });
      p.worth = 4;
      expect([p.bonus() === p, p.worth, 'rate' in p, 'rate' in target]).toEqual([
        true,
        8,
        true,
        false,
      ]);
      expect(Object.keys(p)).toEqual(['label', 'rate', 'worth', 'bonus']);
      expect(calls.seen).toEqual(['set worth', 'set balance', 'call bonus', 'call deposit']);
    });

    it('keeps writes with the one delegate, even from a frozen extension', () => {
      const [target, extend] = [{ n: 0 }, Object.freeze({ n: 1 })];
      const [a, b] = [wrap(target, { extend }), wrap(target, { extend })];
      a.n = 2;
      expect([a.n, b.n, target.n, Object.keys(a)]).toEqual([2, 1, 0, ['n']]);
    });

    it('gives a function a base that follows the source and stays fluent', () => {
      const source = swappable(new Account(1));
      const calls = recorder();
      const p = wrap(source, {
        plugins: [calls],
        extend: (base) => ({ deposit: (n) => base.deposit(n * 2) }),
      });
      source.swap(new Account(10));
      expect([p.deposit(1) === p, p.balance, calls.seen]).toEqual([true, 12, ['call deposit']]);
    });

    it("takes the methods of a class's instance, but not its constructor", () => {
      const p = wrap(new Account(2), {
        extend: new (class {
          toString() {
            return `$${this.balance}`;
          }
        })(),
      });
      expect([`${p}`, p.constructor]).toEqual(['$2', Account]);
    });
  });
});

describe('the base of an extension under the option self', () => {
  const extend = (base) => ({ base: () => [base] });

  it('gives the delegate from a fluent method, and respects a this that is chosen', () => {
    const target = {
      me() {
        return this;
      },
    };
    const wrapper = delegate(swappable(target), { self: true, extend });
    const [base] = wrapper.base();
    const other = {};
    expect(base.me()).toBe(wrapper);
    expect(base.me.call(other)).toBe(other);
  });

  it('runs the method of a built-in on the real object', () => {
    const [base] = delegate(new Map([[1, 2]]), { self: true, extend }).base();
    expect([base.get(1), base.size]).toEqual([2, 1]);
  });
});
