import { delegate, isDelegate, peek, swappable, unwrap } from 'proxy-delegate';
import { log } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { Account, expectRefusal, Query, recorder, tiers } from '../../support/index.js';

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

  describe('self', () => {
    it('intercepts inner calls and writes, each once', () => {
      const seen = recorder('set', 'call', 'get');
      const p = wrap(new Counter(), {
        self: true,
        plugins: [{ ...seen, match: (path) => !path.startsWith('step') }, { call: seen.call }],
      });
      p.stepTwice();
      p.next = p.twice;
      expect(seen.seen).toEqual([
        'call stepTwice',
        'call step',
        'get n',
        'set n',
        'call step',
        'get n',
        'set n',
        'get twice',
        'get n',
        'set next',
        'set n',
      ]);
    });

    it('lets what base runs see the extension, as super does', () => {
      const extend = (base) => ({
        n: 5,
        step: () => 'mine',
        stepTwice: () => base.plain(),
        doubled: () => base.twice,
        size: () => base.map.get(1),
      });
      const p = wrap(
        Object.assign(new Counter(), {
          plain() {
            return this.step();
          },
          map: new Map([[1, 2]]),
        }),
        { self: true, extend },
      );
      expect([p.stepTwice(), p.doubled(), p.size()]).toEqual(['mine', 10, 2]);
    });

    it('keeps the real object for built-ins, and for methods that reach one through super', () => {
      class Tally extends Map {
        get(key) {
          return super.get(key) ?? 0;
        }
        bump(key) {
          return this.set(key, this.get(key) + 1).size;
        }
      }
      const calls = recorder();
      expect([wrap(new Tally(), { self: true, plugins: [calls] }).bump('a'), calls.seen]).toEqual([
        1,
        ['call bump', 'call get', 'call set'],
      ]);
      const url = wrap(new URL('http://a.test/'), { self: true });
      url.pathname = '/b';
      expect([url.toString(), wrap(new Date(5), { self: true }).getTime()]).toEqual([
        'http://a.test/b',
        5,
      ]);
    });

    it('tells the #private members of instances from those of the class', () => {
      class Statics extends Counter {
        static #made = 0;
        static count() {
          return this.#made + Statics.#made;
        }
      }
      class Aliased {
        #n = 1;
        equals(other) {
          return other.#n === 1;
        }
      }
      expect(wrap(new Statics(), { self: true }).step().n).toBe(1);
      expectRefusal(() => wrap(new Aliased(), { self: true }), 'INVALID_ARGUMENT', /#private/);
      expectRefusal(() => delegate(Statics, { self: true }), 'INVALID_ARGUMENT', /#private/);
    });

    it('refuses a class with #private members, at first and after a switch', () => {
      expectRefusal(
        () => wrap(new (class extends Account {})(), { self: true }),
        'INVALID_ARGUMENT',
        /#private.*intercept/,
      );
      const source = swappable({ plus() {} });
      const p = wrap(source, { self: true });
      source.swap(new Account());
      expectRefusal(() => p.plus(1), 'INVALID_ARGUMENT', /"plus".*#private/);
    });
  });

  describe('bad input', () => {
    it.each([
      [() => wrap(7), /Cannot use 7 as the target of \w+\(\). Pass an object/],
      [() => wrap(null), /null as the target/],
      [() => wrap({}, { plugin: [] }), /"plugin" as an option.*"plugins", "extend"/],
      [() => wrap({}, { toString: true }), /"toString" as an option/],
      [() => wrap({}, { plugins: [log] }), /parentheses: log\(\)/],
      [() => wrap({}, { plugins: log() }), /a list of plugins/],
      [() => wrap({}, { plugins: [null] }), /null as a plugin/],
      [() => wrap({}, { plugins: [[log()]] }), /an array as a plugin/],
      [() => wrap({}, { plugins: [{ call: 1 }] }), /a plugin's call/],
      [() => wrap({}, { plugins: [{ match: ['a', 1] }] }), /a plugin's match/],
      [() => wrap({}, { pick: 'a' }), /"a" as "pick".*a list of member names/],
      [() => wrap({}, { omit: ['a', {}] }), /"omit"/],
      [() => wrap({}, { self: 1 }), /true or false/],
      [() => wrap({}, { extend: () => 1 }), /1 as an extension/],
    ])('says what to do (%#)', (action, message) => {
      expectRefusal(action, 'INVALID_ARGUMENT', message);
    });

    it('takes an undefined option for an absent one', () => {
      expect(wrap({ n: 1 }, { plugins: undefined, pick: undefined }).n).toBe(1);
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

describe('deep', () => {
  const make = (options) => {
    const target = {
      a: { b: new Account(1) },
      list: [{ n: 1 }],
      run: Object.assign(() => 1, { sub: { go: () => 2 } }),
    };
    const seen = recorder();
    return {
      target,
      seen: seen.seen,
      ops: seen.ops,
      p: delegate(target, { deep: true, plugins: [seen], ...options }),
    };
  };

  it('intercepts what is reached by reading, under its path', () => {
    const { p, seen, ops, target } = make();
    p.a.b.deposit(1).plus(1);
    p.list[0].n = 2;
    delete p.list[0].n;
    p.run.sub.go();
    p.run.call(null);
    expect(seen).toEqual([
      'call a.b.deposit',
      'call a.b.plus',
      'set list.0.n',
      'delete list.0.n',
      'call run.sub.go',
      'call run',
    ]);
    expect(ops.every((op) => op.root === target)).toBe(true);
    expect([ops[0].target === target.a.b, ops[0].self === p.a.b]).toEqual([true, true]);
  });

  it('makes one child for each object and path', () => {
    const { p, target } = make();
    target.alias = target.a;
    target.cycle = target;
    target.front = p;
    const element = p.list[0];
    target.list = [...target.list];
    expect([
      p.a === p.a,
      p.alias === p.a,
      unwrap(p.alias) === target.a,
      p.list[0] === element,
    ]).toEqual([true, false, true, true]);
    expect([p.cycle.cycle.a.b.balance, p.front === p]).toEqual([1, true]);
  });

  it('leaves a child with the object that it was read from', () => {
    const source = swappable({ db: { name: 'old' } });
    const p = delegate(source, { deep: true });
    const { db } = p;
    source.swap({ db: { name: 'new' } });
    expect([db.name, p.db.name, Object.isFrozen(Object.freeze(db))]).toEqual(['old', 'new', true]);
  });

  it('unwraps its own children in writes, arguments and this, and no others', () => {
    const { p, target } = make();
    const foreign = delegate({ x: {} }, { deep: true }).x;
    target.Pair = function (first) {
      this.first = first;
    };
    p.copy = p.a;
    p.list.push(p.a, foreign, p);
    Object.defineProperty(p, 'defined', { value: p.a, configurable: true });
    expect(
      [target.copy, target.list[1], target.defined, new p.Pair(p.a).first].every(
        (one) => one === target.a,
      ),
    ).toBe(true);
    expect([target.list[2] === foreign, target.list[3] === p, p.list.indexOf(p.list[0])]).toEqual([
      true,
      true,
      0,
    ]);
    target.other = new Account(5);
    expect(p.a.b.plus.call(p.other, 1)).toBe(6);
  });

  it('does not wrap a child twice when it comes back inside a new object', () => {
    const { p, target } = make();
    p.box = { inner: p.a };
    expect(unwrap(p.box.inner)).toBe(target.a);
  });

  it('leaves prototypes, classes and results alone', () => {
    const p = delegate(
      { list: [1], Account, Old: function () {}, make: () => ({}) },
      { deep: true },
    );
    expect([p.list.concat([2]), p.list.map((n) => n), [0].concat(p.list)]).toEqual([
      [1, 2],
      [1],
      [0, 1],
    ]);
    expect(
      [
        p.Account,
        p.Old.prototype,
        p.list.__proto__,
        p.list.constructor,
        p.Old.__proto__,
        p.make(),
      ].some(isDelegate),
    ).toBe(false);
  });

  it('reaches built-ins and frozen objects', async () => {
    const p = delegate(
      Object.freeze({
        at: new Date(5),
        reply: new Response('hi', { headers: { a: '1' } }),
        inner: Object.freeze({ list: Object.freeze([{}]) }),
      }),
      { deep: true },
    );
    expect([
      Object.isFrozen(p),
      Object.isFrozen(p.inner.list),
      isDelegate(p.inner.list[0]),
    ]).toEqual([true, true, true]);
    expect([p.at.getTime(), p.reply.headers.get('a'), await p.reply.text()]).toEqual([
      5,
      '1',
      'hi',
    ]);
  });

  it('gives children through descriptors, and sends their setters through the plugins', () => {
    let held = {};
    const seen = recorder();
    const target = {
      data: {},
      get item() {
        return held;
      },
      set item(value) {
        held = value;
      },
    };
    const p = delegate(target, { deep: true, plugins: [seen] });
    const { data, item } = Object.getOwnPropertyDescriptors(p);
    expect([
      data.value === p.data,
      item.get() === p.item,
      item.get === Object.getOwnPropertyDescriptor(p, 'item').get,
    ]).toEqual([true, true, true]);
    item.set(5);
    expect([held, seen.seen]).toEqual([5, ['set item']]);

    const before = Object.getOwnPropertyDescriptor(target, 'item');
    const spy = vi.spyOn(p, 'item', 'set');
    p.item = 6;
    expect([held, spy.mock.calls]).toEqual([6, [[6]]]);
    spy.mockRestore();
    expect(Object.getOwnPropertyDescriptor(target, 'item')).toEqual(before);
  });

  it('applies self to the children that can take it, and pick to the root alone', () => {
    const { p, seen } = make({ self: true, pick: ['a', 'list'] });
    p.list.push(2);
    expect([p.a.b.plus(1), seen]).toEqual([
      2,
      ['call list.push', 'set list.1', 'set list.length', 'call a.b.plus'],
    ]);
  });
});

describe('returns', () => {
  const make = (returns) => {
    const seen = recorder();
    const target = {
      prepare: () => ({ all: () => [1], nested: {}, again: () => new Account() }),
      open: async () => new Account(3),
      query: () => new Query(),
      count: () => 1,
      same() {
        return this;
      },
      async ready() {
        return this;
      },
      isOwn: (value) => !isDelegate(value),
    };
    return { seen: seen.seen, p: delegate(target, { returns, plugins: [seen] }) };
  };

  it('wraps what the matching methods return or resolve to, and nothing else', async () => {
    const { p, seen } = make(['prepare', 'open', 'prepare().again']);
    const statement = p.prepare();
    expect([statement.all(), (await p.open()).plus(1), statement.again().plus(1)]).toEqual([
      [1],
      4,
      1,
    ]);
    expect(seen).toEqual([
      'call prepare',
      'call prepare().all',
      'call open',
      'call open().plus',
      'call prepare().again',
      'call prepare().again().plus',
    ]);
    expect([statement.all(), statement.nested, p.query()].some(isDelegate)).toBe(false);
    expect(p.isOwn(statement)).toBe(true);
  });

  it('leaves primitives, and gives the delegate for the target', async () => {
    const { p } = make(() => true);
    expect([p.count(), p.same() === p, (await p.ready()) === p]).toEqual([1, true, true]);
  });

  it('wraps a lazy query without running it', async () => {
    const { p, seen } = make('query');
    const query = p.query().where('a');
    expect([query.runs, seen]).toEqual([0, ['call query', 'call query().where']]);
    const rows = await query;
    expect([[...rows], isDelegate(rows), query.runs]).toEqual([['a'], true, 1]);
  });
});
