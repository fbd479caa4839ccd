import { compose, delegate, lazy, selector, swappable } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import {
  Account,
  deferred,
  expectRefusal,
  pause,
  Query,
  thrownBy,
  tiers,
} from '../support/index.js';

const fail = (error) => () => {
  throw error;
};

describe.each(tiers)('a %s over a source', (_, wrap) => {
  it('reads, writes and calls the new target after a swap', () => {
    const [a, b] = [new Account(1), new Account(2)];
    const source = swappable(a);
    const [p, twin] = [wrap(source), wrap(source)];
    expect(p.plus(0)).toBe(1);
    expect(source.swap(b)).toBe(a);
    p.balance += 10;
    expect([p.plus(0), twin.balance, a.balance, source.current === b, p.deposit(0) === p]).toEqual([
      12,
      12,
      1,
      true,
      true,
    ]);
  });

  it("runs the new target's method of that name for a method read before", () => {
    const source = swappable(Object.assign(new Account(1), { own: () => 'old' }));
    const p = wrap(source);
    const { plus, own } = p;
    const first = source.swap({ plus: () => 'other class', own: () => 'new' });
    expect([plus(1), plus.call(p, 1), own()]).toEqual(['other class', 'other class', 'new']);
    source.swap({});
    expectRefusal(() => plus.call(p), 'UNKNOWN_MEMBER', /"plus"/);
    source.swap(first);
    expect([plus(1), own(), p.plus === plus]).toEqual([2, 'old', true]);
  });

  it('ends a call on the target that it began on', async () => {
    const source = swappable(new Account(1));
    const call = wrap(source, {
      plugins: [{ call: async (op, next) => (await null, next(op)) }],
    }).load();
    source.swap(new Account(2));
    expect(await call).toBe(1);
  });

  it('tells listeners after the switch, until they are removed', () => {
    const source = swappable(new Account(1));
    const [p, told] = [wrap(source), []];
    const remove = source.onSwap((next, previous) =>
      told.push([p.balance, next.balance, previous.balance]),
    );
    source.swap(new Account(2));
    source.swap(source.current);
    remove();
    source.swap(new Account(3));
    expect(told).toEqual([[2, 2, 1]]);
  });

  it('follows a selector, and a member that is another source', () => {
    const inner = swappable(new Account(2));
    const unused = lazy(() => new Account(4));
    const source = selector({ a: new Account(1), inner, unused });
    const [p, told] = [wrap(source), []];
    source.onSwap((next) => told.push(next?.balance));
    source.select('inner');
    inner.swap(new Account(3));
    expect([p.plus(0), source.active, source.names]).toEqual([
      3,
      'inner',
      ['a', 'inner', 'unused'],
    ]);
    source.select('unused');
    inner.swap(new Account(9));
    expect([unused.loaded, p.balance, told]).toEqual([false, 4, [2, 3, undefined, 4]]);
  });

  describe('retire', () => {
    function make(first = {}) {
      const retired = [];
      const target = (name) => ({ name, run: (result) => result, ...first });
      const source = swappable(target('a'), { retire: (old) => retired.push(old.name) });
      return { retired, source, target, p: wrap(source) };
    }

    it('runs after the listeners where no call is under way', () => {
      const { retired, source, target } = make();
      source.onSwap(() => retired.push('listener'));
      source.swap(target('b'));
      expect(retired).toEqual(['listener', 'a']);
    });

    it('waits for calls that resolve and calls that reject', async () => {
      const { retired, source, target, p } = make();
      const [good, bad] = [deferred(), deferred()];
      const calls = [p.run(good.promise), p.run(bad.promise).catch(() => {})];
      source.swap(target('b'));
      good.resolve();
      await calls[0];
      expect(retired).toEqual([]);
      bad.reject();
      await calls[1];
      expect(retired).toEqual(['a']);
    });

    it('waits for a synchronous call that swaps', () => {
      const { retired, source, target, p } = make({ rotate: (swap) => (swap(), [...retired]) });
      expect([p.rotate(() => source.swap(target('b'))), retired]).toEqual([[], ['a']]);
    });

    it('waits for a lazy query, and does not start it', async () => {
      const { retired, source, target, p } = make();
      const query = p.run(new Query());
      source.swap(target('b'));
      await pause();
      expect([retired, query.runs]).toEqual([[], 0]);
      expect([await query.where('x'), await query, retired]).toEqual([['x'], ['x'], ['a']]);
    });

    it('counts calls that come through an outer selector', async () => {
      const { retired, source, target } = make();
      const gate = deferred();
      const call = wrap(selector({ source })).run(gate.promise);
      source.swap(target('b'));
      expect(retired).toEqual([]);
      gate.resolve();
      await call;
      expect(retired).toEqual(['a']);
    });

    it('spares a target that a listener made current again', () => {
      const { retired, source, target } = make();
      const remove = source.onSwap((_, previous) => (remove(), source.swap(previous)));
      source.swap(target('b'));
      expect([source.current.name, retired]).toEqual(['a', ['b']]);
    });
  });
});

describe('a delegate over a source', () => {
  it('answers every reflective operation for the new target', () => {
    const source = swappable({ a: 1 });
    const p = delegate(source);
    source.swap(Object.assign(new Map(), { b: 2 }));
    expect([Object.keys(p), 'a' in p, p instanceof Map, Object.prototype.toString.call(p)]).toEqual(
      [['b'], false, true, '[object Map]'],
    );
  });

  it('switches functions and arrays', () => {
    const [fn, list] = [swappable(() => 1), swappable(Object.freeze([1]))];
    const [f, l] = [delegate(fn), delegate(list)];
    expect(Object.getOwnPropertyDescriptors(l).length).toMatchObject({ value: 1, writable: true });
    fn.swap(() => 2);
    list.swap([]);
    expect([f(), Array.isArray(l), l.length, Object.keys(l)]).toEqual([2, true, 0, []]);
  });

  it('never locks, though a frozen target still refuses writes', () => {
    const source = swappable(Object.freeze({ n: 1 }));
    const p = delegate(source);
    expect([
      Object.isExtensible(p),
      Object.getOwnPropertyDescriptor(p, 'n').configurable,
      Reflect.set(p, 'n', 2),
    ]).toEqual([true, true, false]);
    source.swap({ n: 2 });
    expectRefusal(() => Object.freeze(p), 'NOT_LOCKABLE', /Lock the target/);
    expectRefusal(
      () => Object.defineProperty(p, 'n', { configurable: false }),
      'NOT_LOCKABLE',
      /"n"/,
    );
    expectRefusal(
      () => Object.defineProperty(delegate(swappable([])), 'length', { writable: false }),
      'NOT_LOCKABLE',
    );
    Object.defineProperty(p, 'n', { value: 3, writable: false });
    expect([p.n, Object.isExtensible(source.current)]).toEqual([3, true]);
  });

  it('counts calls through children and returned objects as under way', async () => {
    const retired = [];
    const make = () => ({
      api: { run: (result) => result },
      prepare: () => ({ run: (result) => result }),
    });
    const source = swappable(make(), { retire: () => retired.push('old') });
    const p = delegate(source, { deep: true, returns: 'prepare' });
    const gates = [deferred(), deferred()];
    const calls = [p.api.run(gates[0].promise), p.prepare().run(gates[1].promise)];
    source.swap(make());
    for (const [index, gate] of gates.entries()) {
      expect(retired).toEqual([]);
      gate.resolve();
      await calls[index];
    }
    expect(retired).toEqual(['old']);
  });

  it('gives whoever holds it no way to switch', () => {
    const p = delegate(selector({ a: {} }));
    expect([p.swap, p.select, p.current]).toEqual([undefined, undefined, undefined]);
  });
});

describe('a switch', () => {
  it('is refused whole for a primitive, another kind or a cycle', () => {
    const first = {};
    const source = swappable(first);
    const p = delegate(source);
    source.onSwap(fail('told'));
    expectRefusal(() => source.swap(1), 'INVALID_ARGUMENT', /1 as a target/);
    expectRefusal(() => source.swap([]), 'KIND_MISMATCH', /"object".*"array"/);
    expectRefusal(() => source.swap(lazy(() => [], { kind: 'array' })), 'KIND_MISMATCH');
    for (const loop of [p, source, delegate(p), selector({ first, source }), compose({}, p)]) {
      expectRefusal(() => source.swap(loop), 'CYCLE', /leads back/);
    }
    expect(source.current).toBe(first);
  });

  it('is refused whole by a selector', () => {
    const source = selector({ primary: {}, replica: {} }, 'replica');
    expectRefusal(
      () => source.select('eu'),
      'UNKNOWN_MEMBER',
      /"eu": the members are "primary" and "replica"/,
    );
    expectRefusal(() => source.select('toString'), 'UNKNOWN_MEMBER');
    expectRefusal(() => source.remove('eu'), 'UNKNOWN_MEMBER');
    expectRefusal(() => source.remove('replica'), 'INVALID_ARGUMENT', /active/);
    expectRefusal(() => source.add('primary', {}), 'INVALID_ARGUMENT', /already/);
    expectRefusal(() => source.add('loop', source), 'CYCLE');
    expectRefusal(() => source.add('list', []), 'KIND_MISMATCH');
    expectRefusal(() => selector({}), 'INVALID_ARGUMENT', /no members/);
    expectRefusal(() => selector({ a: 1 }), 'INVALID_ARGUMENT', /the member "a"/);
    expectRefusal(() => selector({ a: {}, b: [] }), 'KIND_MISMATCH');
    expectRefusal(() => selector({ a: {} }, 'b'), 'UNKNOWN_MEMBER');
    expect([source.active, source.names]).toEqual(['replica', ['primary', 'replica']]);
    source.add('eu', { n: 1 }).select('eu');
    source.remove('primary');
    expect([source.current, source.names]).toEqual([{ n: 1 }, ['replica', 'eu']]);
  });

  it('stands when callbacks throw, runs them all, and throws their errors', () => {
    const [next, told] = [{}, []];
    const source = swappable({}, { retire: fail('retire') });
    source.onSwap(fail('listener'));
    source.onSwap(() => told.push('second'));
    expect(thrownBy(() => source.swap(next)).errors).toEqual(['listener', 'retire']);
    expect([source.current === next, told]).toEqual([true, ['second']]);
    expect(thrownBy(() => swappable({}, { retire: fail('one') }).swap({}))).toBe('one');
  });

  it('gives onError the errors of callbacks, and does not fail the last call', async () => {
    const [errors, gate] = [[], deferred()];
    const source = swappable(
      { run: () => gate.promise },
      {
        retire: (old) => (old.run ? fail('late')() : Promise.reject('async')),
        onError: (error) => errors.push(error),
      },
    );
    const call = delegate(source).run();
    source.swap({});
    source.onSwap(fail('listener'));
    source.swap({});
    await pause();
    gate.resolve('done');
    expect([await call, errors]).toEqual(['done', ['listener', 'async', 'late']]);
  });

  it('is told in order when a listener switches again', () => {
    const [source, told] = [swappable({ n: 0 }), []];
    source.onSwap(({ n }) => n === 1 && source.swap({ n: 2 }));
    source.onSwap((next, previous) => told.push(`${previous.n}→${next.n}`));
    source.swap({ n: 1 });
    expect(told).toEqual(['0→1', '1→2']);
  });
});

it('onError hears of every error of a switch, even if it throws at the first', () => {
  const heard = [];
  const raise = (message) => {
    throw new Error(message);
  };
  const source = swappable(
    {},
    {
      retire: () => raise('retire'),
      onError: ({ message }) => heard.push(message) === 1 && raise('onError'),
    },
  );
  source.onSwap(() => raise('listener'));
  expect(() => source.swap({})).toThrow('onError');
  expect(heard).toEqual(['listener', 'retire']);
});
