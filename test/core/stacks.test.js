import {
  chain,
  chainResult,
  compose,
  container,
  delegate,
  dynamic,
  facade,
  follow,
  isBorrowed,
  lazy,
  ownersOf,
  revoke,
  selector,
  swappable,
  use,
} from 'proxy-delegate';
import { memoize, readonly, requireOrder, timing } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Account, deferred, expectRefusal, recorder, tiers } from '../support/index.js';

/** The ways in which one wrapper can lie between a delegate and its real object. */
const between = [
  ...tiers,
  ['composition', (target) => compose({ other: 1 }, target)],
  ['container view', (target) => container({ z: 0 }).of(target)],
  ['deep delegate', (target) => delegate(target, { deep: true })],
  ['live delegate', (target) => delegate(target, { deep: 'live' })],
  ['source of a delegate', (target) => swappable(delegate(target))],
];

const waiting = (gate) => ({ call: async (op, next) => (await gate.promise, next(op)) });

describe.each(tiers)('a %s', (_, wrap) => {
  describe.each(between)('over a %s', (_, inner) => {
    it('shows its plugins the real object', () => {
      const [real, seen] = [new Account(1), recorder('get', 'set', 'call')];
      const p = wrap(inner(swappable(real)), { plugins: [seen] });
      p.balance = p.balance + p.plus(0);
      expect([real.balance, p.deposit(0) === p]).toEqual([2, true]);
      expect(seen.ops.every((op) => op.target === real && op.root === real)).toBe(true);
      expect(seen.ops.some(isBorrowed)).toBe(false);
    });

    it('keeps the answers of tenants apart, and caches each', () => {
      const [north, south, cache] = [new Account(1), new Account(2), memoize({ match: 'plus' })];
      let tenant = north;
      const p = wrap(inner(dynamic(() => tenant)), { plugins: [cache] });
      const answers = [north, south, north, south].map((one) => ((tenant = one), p.plus(0)));
      expect([answers, cache.stats().hits]).toEqual([[1, 2, 1, 2], 2]);
    });

    it.each([[{}], [{ store: new Map(), namespace: () => 'same' }]])(
      'keeps the answers of two views of one object apart (%#)',
      async (options) => {
        const real = { load: async () => 'real' };
        const views = ['north', 'south'].map((name) =>
          delegate(real, { extend: { load: async () => name } }),
        );
        let tenant = views[0];
        options.store?.clear();
        const p = wrap(inner(dynamic(() => tenant)), { plugins: [memoize(options)] });
        const answers = [];
        for (tenant of [...views, ...views]) answers.push(await p.load());
        expect(answers).toEqual(['north', 'south', 'north', 'south']);
      },
    );

    it('ends a call on the object that it began on, and holds that from retiring', async () => {
      const [gate, retired] = [deferred(), []];
      const source = swappable(new Account(1), { retire: (old) => retired.push(old.balance) });
      const call = wrap(inner(source), { plugins: [waiting(gate)] }).load();
      source.swap(new Account(2));
      expect(retired).toEqual([]);
      gate.resolve();
      expect([await call, retired]).toEqual([1, [1]]);
    });

    it('makes a write that was put off on the object that it began on', () => {
      const [first, later] = [new Account(1), []];
      const source = swappable(first);
      const plugins = [{ set: (op, next) => later.push(() => next(op)) }];
      wrap(inner(source), { plugins }).balance = 5;
      source.swap(new Account(2));
      later[0]();
      expect([first.balance, source.current.balance]).toEqual([5, 2]);
    });

    it('tells of a switch with the real objects', () => {
      const [a, b, told] = [new Account(), new Account(), []];
      const source = swappable(a);
      const stop = follow(wrap(inner(source)), (next, previous) =>
        told.push(next === b, previous === a),
      );
      source.swap(b);
      stop();
      source.swap(a);
      expect(told).toEqual([true, true]);
    });

    it('starts an order of calls afresh after a switch', () => {
      const source = swappable(new Account());
      const p = wrap(inner(source), { plugins: [requireOrder({ plus: ['deposit'] })] });
      expect(p.deposit(1).plus(0)).toBe(1);
      source.swap(new Account());
      expectRefusal(() => p.plus(0), 'OUT_OF_ORDER');
    });
  });

  it('runs the plugins of every wrapper in a stack, once', () => {
    const seen = recorder('set', 'call');
    const p = tiers.reduce((below, [, tier]) => tier(below, { plugins: [seen] }), new Account());
    const top = wrap(p);
    top.balance = top.plus(1);
    expect(seen.seen).toEqual([...Array(3).fill('call plus'), ...Array(3).fill('set balance')]);
  });

  it('follows the wrapper that a swap has put in, and no longer the one that it took out', () => {
    const [old, fresh, told] = [swappable({ n: 1 }), swappable({ n: 2 }), []];
    const source = swappable(delegate(old));
    follow(wrap(source), (next) => told.push(next.n));
    source.swap(delegate(fresh));
    old.swap({ n: 3 });
    fresh.swap({ n: 4 });
    expect(told).toEqual([2, 4]);
  });

  describe('under self', () => {
    class Connection {
      sent = [];
      rate = 2;
      send(text) {
        this.sent.push(text);
        return this;
      }
      async transact(gate) {
        const same = this.send('BEGIN');
        await gate.promise;
        this.last = same.send('COMMIT').price;
        return this;
      }
      get price() {
        return this.rate * 10;
      }
      worth() {
        return this.rate * 100;
      }
    }

    it.each([['source', (source) => source], ...between])(
      'keeps a method on its object through a swap behind a %s',
      async (name, inner) => {
        const [old, gate, seen] = [new Connection(), deferred(), recorder('call')];
        old.last = 0;
        const source = swappable(old);
        const p = wrap(inner(source), { self: true, plugins: [seen] });
        const call = p.transact(gate);
        source.swap(new Connection());
        gate.resolve();
        expect((await call) === p).toBe(true);
        expect([old.sent, old.last, source.current.sent]).toEqual([['BEGIN', 'COMMIT'], 20, []]);
        expect(seen.seen, name).toEqual(['call transact', 'call send', 'call send']);
      },
    );

    it.each([[(target) => target], [swappable]])(
      "shows the target's own code what is hidden from outside (%#)",
      (over) => {
        const p = wrap(over(new Connection()), { self: true, omit: ['rate', 'send'] });
        expect([p.worth(), p.price, p.rate, p.send]).toEqual([200, 20, undefined, undefined]);
      },
    );

    it('stops a method under way when the delegate is revoked', async () => {
      const [gate, real] = [deferred(), new Connection()];
      const p = wrap(swappable(real), { self: true });
      const call = p.transact(gate).catch((error) => error.code);
      revoke(p);
      gate.resolve();
      expect([await call, real.sent]).toEqual(['REVOKED', ['BEGIN']]);
    });
  });

  describe('next with another root', () => {
    const sending = (root) => {
      const hook = (op, next) => next({ ...op, root });
      return { get: hook, set: hook, call: hook };
    };

    it('runs reads, writes and calls there, as the plugins further in see', () => {
      const [here, there, seen] = [new Account(1), new Account(10), recorder('get', 'set', 'call')];
      const p = wrap(here, { plugins: [sending(there), seen] });
      p.balance += p.plus(1);
      expect([here.balance, there.balance, p.deposit(0) === p]).toEqual([1, 21, true]);
      expect(seen.ops.every((op) => op.target === there && op.root === there)).toBe(true);
    });

    it('goes through the wrappers in between, and through a wrapper that is the root', () => {
      const [inner, member, there] = [recorder('call'), recorder('call'), new Account(10)];
      const root = delegate(there, { plugins: [member] });
      const below = wrap(selector({ here: new Account(1), root }), { plugins: [inner] });
      const p = wrap(below, { plugins: [{ call: sending(root).call }] });
      expect([p.plus(1), inner.ops[0].root === there, member.seen]).toEqual([
        11,
        true,
        ['call plus'],
      ]);
    });

    it("counts the call for that target's retire", async () => {
      const [gate, retired] = [deferred(), []];
      const other = swappable({ run: () => gate.promise }, { retire: () => retired.push('old') });
      const call = wrap({ run() {} }, { plugins: [{ call: sending(other).call }] }).run();
      other.swap({});
      expect(retired).toEqual([]);
      gate.resolve(1);
      expect([await call, retired]).toEqual([1, ['old']]);
    });

    it('refuses a root that lacks the member, or is no object', () => {
      const to = (root) => () =>
        wrap(new Account(), { plugins: [{ call: sending(root).call }] }).plus(1);
      expectRefusal(to({}), 'UNKNOWN_MEMBER', /"plus"/);
      expectRefusal(to(undefined), 'INVALID_ARGUMENT', /root/);
    });
  });

  it('gives ops that can be written out as JSON, and frozen', async () => {
    const written = [];
    const call = (op, next) => (
      written.push(Object.keys(JSON.parse(JSON.stringify(op)))),
      next(Object.freeze(op))
    );
    const p = wrap(delegate(swappable(new Account(1))), { plugins: [{ call }, timing()] });
    expect([await p.load(), written[0].join()]).toEqual([
      1,
      'kind,key,path,target,root,self,args,thisArg',
    ]);
  });

  it('says that a call on another object is borrowed', () => {
    const seen = recorder('call');
    wrap(new Account(), { plugins: [seen] }).plus.call(new Account(), 1);
    expect(seen.ops.map(isBorrowed)).toEqual([true]);
  });
});

describe('a method as the target', () => {
  it('is on the real object that it was read from', () => {
    let tenant = new Account(1);
    const plus = delegate(delegate(dynamic(() => tenant)).plus, { plugins: [memoize()] });
    expect([plus(0), ((tenant = new Account(2)), plus(0)), plus.length]).toEqual([1, 2, 1]);
  });
});

describe('ownersOf', () => {
  it('gives the target, the objects on the way to it, and the other parts', () => {
    const [seen, other] = [recorder('call'), {}];
    const real = { a: { b: { run() {} } } };
    delegate(compose(swappable(real), other), { deep: true, plugins: [seen] }).a.b.run();
    delegate(real.a.b, { plugins: [seen] }).run();
    const [deep, plain] = seen.ops.map(ownersOf);
    expect([real.a, real, other].map((one) => deep.includes(one))).toEqual([true, true, true]);
    expect([deep[0] === real.a.b, plain.length, plain[0] === real.a.b]).toEqual([true, 1, true]);
  });

  it('loads no part for it', () => {
    const [seen, part] = [recorder('call'), lazy(() => ({}))];
    delegate(compose({ run() {} }, part), { plugins: [seen] }).run();
    ownersOf(seen.ops[0]);
    expect(part.loaded).toBe(false);
  });
});

describe('a view', () => {
  const covered = [
    ['use', (view, plugin) => (use(view, plugin), view)],
    ['a delegate', (view, plugin) => delegate(view, { plugins: [plugin] })],
    ['a facade', (view, plugin) => facade(view, { plugins: [plugin] })],
  ];

  describe.each(covered)('with a plugin through %s', (_, cover) => {
    it('shows it every step of a chain, once', async () => {
      const seen = recorder('call');
      const steps = cover(chain(new Account(1)), { ...seen, match: ['plus', 'load', 'deposit'] });
      await steps.plus(1).deposit(1).load().plus(2).load();
      expect(seen.seen.join()).toBe('call plus,call deposit,call load,call plus,call load');
    });

    it('shows it piped steps, and those on an object that a step has handed on', () => {
      const seen = recorder('call');
      const other = { say: (...words) => words.join(' ') };
      const start = { ...other, hand: (word) => chainResult(other, word) };
      const steps = cover(chain(start, { pipe: true }), seen);
      expect(steps.say('a').say('b').hand().say('c').say('d')[1]).toBe('a b c d');
      expect(seen.seen.join()).toBe('call say,call say,call hand,call say,call say');
    });

    it('guards a later step, and every part of a composition', () => {
      const [map, set] = [new Map(), new Set()];
      expectRefusal(() => cover(chain(map), readonly()).get(1).set(1, 2), 'READONLY');
      const both = cover(compose({ n: 1 }, swappable(map), delegate(set)), readonly());
      for (const change of [() => (both.n = 2), () => both.set(1, 2), () => both.add(1)]) {
        expectRefusal(change, 'READONLY');
      }
      expect([map.size, set.size]).toEqual([0, 0]);
    });
  });

  it('is revoked with the steps that came from it, those that still wait too', async () => {
    const [gate, done] = [deferred(), []];
    const steps = chain({ wait: () => gate.promise, note: () => done.push('note') });
    const [later, waits] = [steps.note(), steps.wait().note()];
    revoke(steps);
    gate.resolve();
    expectRefusal(() => later.note(), 'REVOKED');
    expect([await waits.catch((error) => error.code), done]).toEqual(['REVOKED', ['note']]);
  });

  it('is revoked with what a fluent method of a part gave', () => {
    const both = compose({}, swappable(new Account()));
    const [again, { plus }] = [both.deposit(1), both];
    revoke(both);
    for (const action of [() => again.balance, () => plus(1)]) expectRefusal(action, 'REVOKED');
  });
});
