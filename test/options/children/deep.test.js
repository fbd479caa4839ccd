import { delegate, isDelegate, swappable, unwrap } from 'proxy-delegate';
import { describe, expect, it, vi } from 'vitest';
import { Account, recorder } from '../../support/index.js';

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
