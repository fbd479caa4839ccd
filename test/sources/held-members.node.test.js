import { inspect } from 'node:util';
import {
  compose,
  delegate,
  dynamic,
  follow,
  isDelegate,
  lazy,
  ownersOf,
  peek,
  selector,
  swappable,
  unwrap,
} from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal, recorder } from '../support/index.js';

describe('a target that was locked from the start', () => {
  it.each([
    ['directly', (target) => delegate(target)],
    ['through another delegate', (target) => delegate(delegate(target))],
  ])('prints as it is now, %s', (_, wrap) => {
    const target = Object.freeze(new Map([[1, 2]]));
    const p = wrap(target);
    expect(Object.isFrozen(p)).toBe(true);
    target.set(3, 4);
    expect(inspect(p)).toBe(inspect(target));
  });
});

describe('a delegate over a source of functions', () => {
  it('has a prototype once it has reported one, and no other key for that', () => {
    const source = swappable(function () {});
    const p = delegate(source);
    source.swap(() => {});
    expect('prototype' in p).toBe(false);
    source.swap(function () {});
    Object.getOwnPropertyDescriptor(p, 'prototype');
    source.swap(() => {});
    expect(['prototype' in p, 'other' in p]).toEqual([true, false]);
  });
});

describe('a method that is kept', () => {
  it('prints as its function does, and with members of its own too', () => {
    class Shop {
      buy() {}
    }
    const target = Object.assign(new Shop(), { sell: Object.assign(() => {}, { fee: 1 }) });
    const source = lazy(() => target);
    const { buy, sell } = delegate(source);
    expect([inspect(buy), inspect(sell)]).toEqual([inspect(target.buy), inspect(target.sell)]);
    source.reset();
    expect([inspect(sell), peek(sell)]).toEqual(['[delegate with no target]', undefined]);
  });

  it('gives the members that its function gains as children, under deep', () => {
    class Shop {
      buy() {}
    }
    const seen = recorder('get');
    const { buy } = delegate(new Shop(), { deep: true, plugins: [seen] });
    Object.assign(Shop.prototype.buy, { limits: {}, fee: 1 });
    expect([isDelegate(buy.limits), buy.fee, buy.absent]).toEqual([true, 1, undefined]);
    expect(seen.ops.map(({ path }) => path)).toEqual(['buy', 'buy.limits', 'buy.fee']);
  });

  it('is a function of its own where its name is no text', () => {
    const run = Object.defineProperty(() => 1, 'name', { value: Symbol('run') });
    const p = delegate({ run });
    expect([p.run(), p.run.name]).toEqual([1, run.name]);
  });

  it('runs what was read on each object of a dynamic source, not what replaced it', () => {
    class Part {
      who() {
        return 'original';
      }
    }
    const parts = [new Part(), new Part()];
    let current = parts[0];
    const p = delegate(dynamic(() => current));
    p.who();
    current = parts[1];
    const { who } = p;
    parts[1].who = () => `spy on ${who()}`;
    expect(p.who()).toBe('spy on original');
  });
});

describe('under returns', () => {
  it('a promise of the target or of the delegate gives the delegate', async () => {
    const target = {
      async real() {
        return this;
      },
      wrapped: async () => p,
    };
    const p = delegate(target, { returns: ['real', 'wrapped'] });
    expect([(await p.real()) === p, (await p.wrapped()) === p]).toEqual([true, true]);
  });

  it('an outermost plugin sees the real result', () => {
    let seen;
    const plugins = [{ outermost: true, call: (op, next) => (seen = next(op)) }];
    const result = delegate({ open: () => ({}) }, { returns: 'open', plugins }).open();
    expect([isDelegate(result), isDelegate(seen)]).toEqual([true, false]);
  });

  it('a result that is given back reaches the target as the real object', () => {
    const p = delegate({ open: () => ({}), isWrapped: isDelegate }, { returns: 'open' });
    expect(p.isWrapped(p.open())).toBe(false);
  });
});

describe('under deep', () => {
  it('a class below a path with a star is a child, and one beside it is not', () => {
    const models = { User: class {}, constructor: class {} };
    const p = delegate(
      { models, modelsB: class {} },
      { deep: true, plugins: [{ match: 'models.*' }] },
    );
    const reached = [p.models.User, p.models.constructor, p.modelsB];
    expect(reached.map(isDelegate)).toEqual([true, false, false]);
  });

  it('a live child that moves with its object to another root names that root', () => {
    const part = { run() {} };
    const roots = { a: { part }, b: { part } };
    const source = selector(roots);
    const seen = recorder('call');
    const kept = delegate(source, { deep: 'live', plugins: [seen] }).part;
    kept.run();
    source.select('b');
    kept.run();
    expect(seen.ops.map(({ root }) => root === roots.b)).toEqual([false, true]);
  });

  it('a live child that has lost its object names its path', () => {
    const source = swappable({ a: { b: {} } });
    const { b } = delegate(source, { deep: 'live' }).a;
    source.swap({ a: {} });
    expect(expectRefusal(() => b.x, 'NO_TARGET').path).toBe('a.b');
  });

  it('a live child never stands for the real root behind a wrapper that hides members', () => {
    const next = { key: 'secret' };
    next.client = next;
    const source = swappable({ key: 'old', client: {} });
    const { client } = delegate(delegate(source, { omit: ['key'] }), { deep: 'live' });
    source.swap(next);
    expectRefusal(() => client.key, 'NO_TARGET');
  });

  it('a child that is added to data after a small write is still taken out at the next', () => {
    const target = { part: {} };
    const p = delegate(target, { deep: true });
    const inner = {};
    p.first = { inner };
    inner.part = p.part;
    p.second = { inner };
    expect(target.second.inner.part).toBe(target.part);
  });

  it('a child under a name of a short array is taken out, and an instance is lent as it is', () => {
    const target = { part: {}, take: (value) => isDelegate(value.part) };
    const p = delegate(target, { deep: true });
    const named = Object.assign([], { part: p.part });
    const instance = Object.assign(new (class Holder {})(), { part: p.part });
    expect([p.take(named), p.take(instance)]).toEqual([false, true]);
  });
});

describe('under self, a method of one part of a composition', () => {
  const parts = (name) => [
    {
      greet(meanwhile) {
        meanwhile?.();
        return `${this.word} ${this.name}`;
      },
      word: `hello from ${name},`,
    },
    { name },
  ];

  it('reaches the other parts', () => {
    const p = delegate(compose(...parts('a')), { self: true, omit: ['name'] });
    expect([p.greet(), p.name]).toEqual(['hello from a, a', undefined]);
  });

  it('keeps its own members though its part is switched while it runs', () => {
    const [first, second] = parts('a');
    const source = swappable(first);
    const p = delegate(compose(source, second), { self: true });
    expect(p.greet(() => source.swap({}))).toBe('hello from a, a');
  });
});

it('strict refuses a call that a method from before the load would take a short cut for', () => {
  class Db {
    drop() {
      return 'dropped';
    }
  }
  const p = delegate(
    lazy(() => new Db()),
    { strict: true, plugins: [{ match: 'dorp' }] },
  );
  for (let round = 0; round < 3; round++) expectRefusal(() => p.drop(), 'UNKNOWN_MEMBER');
});

it('the owner of a plain target is that target', () => {
  const target = { run() {} };
  const owners = delegate(target, { plugins: [{ call: ownersOf }] }).run();
  expect(owners.map((owner) => owner === target)).toEqual([true]);
});

it('follow tells of each part when a single object gives way to a composition', () => {
  const [one, a, b] = [{ one: 1 }, { a: 1 }, { b: 1 }];
  const source = swappable(one);
  const told = [];
  follow(delegate(source), (next, previous) => told.push([unwrap(next), previous]));
  source.swap(compose(a, b));
  expect(told.slice(0, 2)).toEqual([
    [a, one],
    [b, undefined],
  ]);
});

it('a key by value tells an empty object from an empty list of arguments', () => {
  const p = delegate({ count: (...args) => args.length }, { plugins: [memoize({ key: 'value' })] });
  expect([p.count(), p.count({})]).toEqual([0, 1]);
});

it.each([
  [() => memoize({ key: 1 }), /Pass "value" or a function/],
  [() => memoize({ max: 0 }), /Pass a whole number above 0/],
])('a bad option is told what to pass (%#)', (action, message) => {
  expectRefusal(action, 'INVALID_ARGUMENT', message);
});
