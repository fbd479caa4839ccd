import { delegate, peek } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, expectRefusal, recorder, tiers } from '../support/index.js';

class Counter {
  n = 0;
  get twice() {
    return this.n * 2;
  }
  set next(n) {
    this.n = n;
  }
  step() {
    this.n += 1;
    return this;
  }
  stepTwice() {
    return this.step().step();
  }
}

describe.each(tiers)('%s', (_, wrap) => {
  describe('pick and omit', () => {
    const make = () => Object.assign(new Account(1), { key: 'k', 0: 'zero' });

    it.each([
      [{ pick: ['label', 'plus'] }],
      [{ omit: ['key', 'deposit', 0] }],
      [{ pick: ['label', 'plus', 'key'], omit: ['key'] }],
    ])('hides members with %j', (options) => {
      const reads = recorder('get');
      const p = wrap(make(), { ...options, plugins: [reads] });
      expect([p.key, p.deposit, p[0], 'key' in p, 'deposit' in p, reads.seen]).toEqual([
        undefined,
        undefined,
        undefined,
        false,
        false,
        [],
      ]);
      // eslint-disable-next-line no-prototype-builtins
      expect([p.hasOwnProperty('key'), Object.getOwnPropertyDescriptor(p, 'key')]).toEqual([
        false,
        undefined,
      ]);
      expect([JSON.stringify(p), `${p}`, p.plus(1), { ...peek(p) }]).toEqual([
        '{"label":"account"}',
        '[object Object]',
        2,
        { label: 'account' },
      ]);
    });

    it('lets the methods of the target use what is hidden', () => {
      expect(wrap(new Counter(), { pick: ['stepTwice', 'twice'] }).stepTwice().twice).toBe(4);
    });
  });
});

describe('pick and omit on a delegate', () => {
  it('refuses each change to a hidden member', () => {
    const target = { a: 1, b: 2 };
    const p = delegate(target, { pick: ['a'] });
    for (const change of [
      () => (p.b = 3),
      () => (p.c = 3),
      () => delete p.b,
      () => Object.defineProperty(p, 'b', { value: 3 }),
    ]) {
      expectRefusal(change, 'READONLY', /"[bc]".*hides it/);
    }
    expect(target).toEqual({ a: 1, b: 2 });
  });

  it("keeps an array's length and an object's class", () => {
    expect(Reflect.ownKeys(delegate([1, 2], { pick: [1] }))).toEqual(['1', 'length']);
    expect(delegate(new Account(), { pick: [] }).constructor).toBe(Account);
    expect('length' in delegate({ length: 1 }, { pick: [] })).toBe(false);
  });

  it('refuses to extend an array with an element', () => {
    expectRefusal(() => delegate([], { extend: { 0: 1 } }), 'INVALID_ARGUMENT', /array with "0"/);
  });

  it('shows the target again where a member of the extension is deleted', () => {
    const p = delegate({ n: 1 }, { extend: { n: 2 } });
    expect([delete p.n, p.n]).toEqual([true, 1]);
  });
});
