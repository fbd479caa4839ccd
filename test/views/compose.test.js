import { compose, delegate, lazy, live, ref, swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, expectRefusal, recorder, thrownBy } from '../support/index.js';

describe('compose', () => {
  it('reads, writes and lists as one object', () => {
    const [a, b] = [
      { x: 1, shared: 'a' },
      { y: 2, shared: 'b', toString: () => 'mine' },
    ];
    const both = compose(a, b);
    both.y = 3;
    both.added = 4;
    expect([JSON.stringify(both), a.added, b.y, 'y' in both, `${both}`]).toEqual([
      '{"x":1,"shared":"a","added":4,"y":3}',
      4,
      3,
      true,
      'mine',
    ]);
    expect([delete both.shared, both.shared]).toEqual([true, 'b']);
  });

  it('runs each method on its part, stays fluent, and follows a source', () => {
    const source = swappable(new Account(1));
    const seen = recorder();
    const both = compose(Object.freeze(new Map([[1, 2]])), source);
    const { plus } = both;
    source.swap(new Account(10));
    expect([both.get(1), both.deposit(1) === both, plus(1), both instanceof Map]).toEqual([
      2,
      true,
      12,
      true,
    ]);
    expect([delegate(both, { plugins: [seen] }).deposit(1).size, seen.seen]).toEqual([
      1,
      ['call deposit'],
    ]);
  });

  it('lends only the picked methods of another object', () => {
    const both = compose({ name: 'a' }, delegate(new Account(1), { pick: ['plus'] }));
    expect([both.plus(1), both.deposit, Object.keys(both)]).toEqual([2, undefined, ['name']]);
  });

  it('disposes each part once, last first, and loses no error', async () => {
    const closed = [];
    const part = (name, key = Symbol.dispose) => ({
      [key]() {
        closed.push(name);
        if (name.endsWith('!')) throw name;
      },
    });
    const unused = lazy(() => part('lazy'));
    const all = compose(part('a!'), {}, swappable(part('b')), unused, part('c!'));
    expect([(await all) === all, thrownBy(() => all[Symbol.dispose]()).errors]).toEqual([
      true,
      ['c!', 'a!'],
    ]);
    all[Symbol.dispose]();
    expect([closed.splice(0), unused.loaded]).toEqual([['c!', 'b', 'a!'], false]);

    const mixed = compose(part('a'), part('b!', Symbol.asyncDispose), part('c'));
    expectRefusal(() => mixed[Symbol.dispose](), 'INVALID_ARGUMENT', /await using/);
    expect([await mixed[Symbol.asyncDispose]().catch(String), closed]).toEqual([
      'b!',
      ['c', 'b!', 'a'],
    ]);
  });

  it('needs parts', () => {
    expectRefusal(() => compose(), 'INVALID_ARGUMENT', /no parts/);
    expectRefusal(() => compose({}, 1), 'INVALID_ARGUMENT', /1 as a part/);
  });
});

describe('live', () => {
  it('reads and writes an array of refs through', () => {
    const box = { w: 5, h: 10 };
    const size = live([ref(box, 'w'), ref(box, 'h'), 'px']);
    box.h += 2;
    size[0] = 6;
    expect([
      size[1],
      box.w,
      [...size],
      JSON.stringify(size),
      Array.isArray(size),
      size.map(String),
    ]).toEqual([12, 6, [6, 12, 'px'], '[6,12,"px"]', true, ['6', '12', 'px']]);
  });

  it('computes a lazy entry once, at first read, and not for its keys', () => {
    let runs = 0;
    const values = live({
      a: lazy(() => ++runs),
      none: lazy(() => void ++runs),
      sum: ref(() => values.a + 1),
    });
    expect([Object.keys(values), 'a' in values, runs]).toEqual([['a', 'none', 'sum'], true, 0]);
    expect([{ ...values }, { ...values }, runs]).toEqual([{ a: 1, sum: 2 }, { a: 1, sum: 2 }, 2]);
    expectRefusal(() => (values.a = 2), 'READONLY', /"a"/);
    expectRefusal(() => (values.sum = 2), 'READONLY', /computed/);
    expectRefusal(() => live(new Map()), 'INVALID_ARGUMENT');
  });
});

it('a ref serialises as its value does, whatever toJSON gives', () => {
  const values = {
    date: new Date(NaN),
    hidden: { secret: 1, toJSON() {} },
    keyed: { toJSON: (key) => key },
    data: { toJSON: 1 },
  };
  const refs = Object.fromEntries(Object.keys(values).map((key) => [key, ref(values, key)]));
  expect(JSON.stringify(refs)).toBe(JSON.stringify(values));
});

it('a call to a method of the shape waits for the parts that it has to ask, and no others', async () => {
  const parts = [{ a: () => 'a' }, { b: () => 'b' }, { c: () => 'c' }].map((part) =>
    lazy(async () => part),
  );
  const all = delegate(compose(...parts), { shape: ['a', 'b', 'c'] });
  expect(await all.b()).toBe('b');
  expect([all.a(), all.onModuleInit, parts[2].loaded]).toEqual(['a', undefined, false]);
  expect(await all.c()).toBe('c');
});
