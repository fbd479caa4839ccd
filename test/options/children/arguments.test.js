import { describe, expect, it } from 'vitest';
import { delegate, isDelegate, revoke, swappable } from 'proxy-delegate';
import { expectRefusal } from '../../support/index.js';

describe('the this of a method under self', () => {
  const account = (id) => ({
    id,
    secret: 's',
    get and() {
      return this;
    },
    link() {
      this.part = { owner: this };
    },
    close() {
      revoke(this);
    },
  });

  it('is the delegate to a caller, who gets it from a getter or finds it stored', () => {
    const p = delegate(account(1), { self: true, deep: true, omit: ['secret'] });
    p.link();
    expect([p.and === p, p.part.owner === p, p.and.secret]).toEqual([true, true, undefined]);
  });

  it('follows a switch once a getter has given it out', () => {
    const source = swappable(account(1));
    const { and } = delegate(source, { self: true });
    source.swap(account(2));
    expect(and.id).toBe(2);
  });

  it('can be revoked', () => {
    const p = delegate(swappable(account(1)), { self: true });
    p.close();
    expectRefusal(() => p.id, 'REVOKED');
  });

  it("has children that stay with their objects, under deep: 'live' too", () => {
    const target = {
      list: [{ n: 1 }, { n: 2 }],
      turn() {
        [this.list[0], this.list[1]] = [this.list[1], this.list[0]];
      },
    };
    const p = delegate(target, { self: true, deep: 'live' });
    p.turn();
    expect(target.list).toEqual([{ n: 2 }, { n: 1 }]);
    p.list.reverse();
    expect(target.list).toEqual([{ n: 1 }, { n: 2 }]);
  });
});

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
