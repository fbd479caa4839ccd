import { delegate, isDelegate, swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, recorder } from '../../support/index.js';

describe('an argument that holds a child', () => {
  const wrap = (run) => delegate({ a: { n: 2 }, b: { n: 1 }, run }, { deep: true });

  it('shows the caller what the method did to it', () => {
    const p = wrap((context) => {
      context.total = context.items.sort((x, y) => x.n - y.n).length;
      delete context.stale;
      return context;
    });
    const context = { items: [p.a, p.b], stale: true };
    expect(p.run(context) === context).toBe(true);
    expect([Object.keys(context), context.total]).toEqual([['items', 'total'], 2]);
    expect([context.items[0] === p.b, context.items[1] === p.a]).toEqual([true, true]);
  });

  it('shows what an async method did before it failed, beside what the caller did', async () => {
    const p = wrap(async (context) => {
      context.late = await 1;
      throw new Error('failed');
    });
    const context = { item: p.a, early: 1 };
    const outcome = p.run(context).catch(({ message }) => message);
    context.early = 2;
    expect(await outcome).toBe('failed');
    expect([context.late, context.early, isDelegate(context.item)]).toEqual([1, 2, true]);
  });

  it('keeps a method that it holds as a callback bound', () => {
    const counter = {
      n: 1,
      read() {
        return this.n;
      },
    };
    const p = delegate({ counter, run: ({ callback }) => callback() }, { deep: true });
    expect(p.run({ callback: p.counter.read })).toBe(1);
    p.counter = { ...p.counter, n: 2 };
    expect(p.counter.read()).toBe(2);
  });

  it('is not changed by a method of a collection that only looks at it', () => {
    const p = delegate({ list: [], item: {} }, { deep: true });
    const mine = { item: p.item };
    expect([p.list.includes(mine), mine.item === p.item]).toEqual([false, true]);
  });

  it('may also hold what cannot be looked into', () => {
    const { proxy, revoke: close } = Proxy.revocable({}, {});
    close();
    const p = wrap(({ item }) => isDelegate(item));
    p.kept = { proxy, map: new Proxy(new Map(), {}), n: 1 };
    expect([p.run({ proxy, item: p.a }), p.kept.n]).toEqual([false, 1]);
  });
});

it('a back reference that is copied into the target is the real object there', () => {
  const target = { state: {} };
  target.state.owner = target;
  const p = delegate(target, { deep: true });
  p.state = { ...p.state, client: p };
  expect([target.state.owner === target, target.state.client === p]).toEqual([true, true]);
});

it('a live child keeps the object that a getter made for it, until a switch', () => {
  const database = (name) => ({
    get query() {
      return { name, conditions: [] };
    },
  });
  const source = swappable(database('old'));
  const p = delegate(source, { deep: 'live' });
  const [first, second] = [p.query, p.query];
  first.conditions.push('id = 1');
  expect([first.conditions.length, second.conditions.length]).toEqual([1, 0]);
  source.swap(database('new'));
  first.conditions.push('id = 2');
  expect([first.name, [...first.conditions]]).toEqual(['new', ['id = 2']]);
});

describe('a child inside an argument', () => {
  it.each([
    ['push', [], []],
    ['unshift', [], []],
    ['splice', [], [0, 0]],
    ['fill', [0], []],
    ['add', new Set(), []],
  ])('of %s is replaced in place, since the collection keeps that', (method, items, before) => {
    const target = { child: {}, items };
    const p = delegate(target, { deep: true });
    const holder = { child: p.child };
    p.items[method](...before, holder);
    expect([[...items][0] === holder, holder.child === target.child]).toEqual([true, true]);
  });

  it("of another object's add stays in the caller's object, and a copy is passed", () => {
    const target = { child: {}, add: (list) => list.at(-1) === target.child };
    const p = delegate(target, { deep: true });
    const list = [...Array(200).fill(0), p.child];
    expect([p.add(list), isDelegate(list.at(-1))]).toEqual([true, true]);
  });
});

describe('an argument that holds a child', () => {
  function setUp() {
    const account = new Account();
    const taken = [];
    const target = { account, take: (value) => void taken.push(value) };
    return { account, taken, bank: delegate(target, { deep: true, plugins: [recorder('call')] }) };
  }

  it('reaches the target with the real object by each way to it', () => {
    const { account, taken, bank } = setUp();
    const shared = { account: bank.account };
    bank.take({ first: { shared }, second: { shared } });
    expect(taken[0].first.shared.account).toBe(account);
    expect(taken[0].second.shared.account).toBe(account);
  });

  it('keeps its getters, and loses a key that was deleted since the last call', () => {
    const { taken, bank } = setUp();
    const options = Object.defineProperty({ account: bank.account, old: 1 }, 'size', {
      get: () => 2,
    });
    bank.take(options);
    delete options.old;
    bank.take(options);
    expect(['old' in taken[1], taken[1].size]).toEqual([false, 2]);
  });

  it('may hold a revoked Proxy as well', () => {
    const { account, taken, bank } = setUp();
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    bank.take([proxy, bank.account]);
    expect(taken[0][0] === proxy).toBe(true);
    expect(taken[0][1]).toBe(account);
  });
});
