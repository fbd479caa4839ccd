import { delegate, isDelegate, peek, swappable, use } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, recorder } from '../support/index.js';

describe('a function member', () => {
  it('lists its own properties, on a prototype too, and can be peeked at', () => {
    const run = Object.assign(() => {}, { meta: 1 });
    const p = delegate(Object.create({ run }));
    expect([Object.keys(p.run), peek(p.run) === run]).toEqual([['meta'], true]);
  });

  it('takes a plugin for its calls alone', () => {
    const p = delegate({ a: Object.assign(() => 0, { meta: 1 }), b: () => 0 });
    use(p.a, { call: () => 1 });
    expect([p.a(), p.b()]).toEqual([1, 0]);
  });

  it('goes through the plugins with call, apply and bind', () => {
    const seen = recorder();
    const { plus } = delegate(new Account(), { plugins: [seen] });
    expect([
      plus.call(null, 1),
      plus.apply(null, [2]),
      plus.bind(null)(3),
      seen.seen.length,
    ]).toEqual([1, 2, 3, 3]);
  });

  it('is an element only under an index, and a prototype only under that name', () => {
    const fn = () => {};
    const list = delegate(Object.assign(Array(200).fill(fn), { a1: fn, '1a': fn, '01': fn }));
    expect([list[0], list[5], list[123], list.a1, list['1a'], list['01']].map(isDelegate)).toEqual([
      false,
      false,
      false,
      true,
      true,
      true,
    ]);
    expect(delegate({ prototype: fn }).prototype).toBe(fn);
  });

  it('gives other results than base as they are', () => {
    expect(delegate({ one: () => 1 }, { extend: () => ({}) }).one()).toBe(1);
  });

  it('gets its own wrappers untouched as arguments, without deep', () => {
    const p = delegate(
      {
        is: (value) => value === p.is,
        Keep: function (value) {
          this.value = value;
        },
      },
      { self: true },
    );
    expect([p.is(p.is), new p.Keep(p.is).value === p.is]).toEqual([true, true]);
  });
});

describe('direct reads and writes', () => {
  it('are given up when any one plugin has a hook for them', () => {
    const seen = recorder('get', 'set');
    const p = delegate({ n: 1 }, { plugins: [{}, seen] });
    p.n += 1;
    expect(seen.seen).toEqual(['get n', 'set n']);
  });

  it('still unwrap a returned child', () => {
    const [made, target] = [{}, { make: () => made }];
    const p = delegate(target, { returns: 'make' });
    p.kept = p.make();
    expect(target.kept).toBe(made);
  });

  it('set a prototype through the plugins', () => {
    const target = {};
    Object.setPrototypeOf(delegate(target, { plugins: [recorder('reshape')] }), Map.prototype);
    expect(target).toBeInstanceOf(Map);
  });
});

describe('descriptors', () => {
  it('hold the real function unless it is frozen, and lock nothing that the target has not', () => {
    const fn = () => {};
    const target = Object.defineProperties(
      {},
      { readOnly: { value: fn, configurable: true }, sealed: { value: fn, writable: true } },
    );
    const { readOnly, sealed } = Object.getOwnPropertyDescriptors(delegate(target));
    const overSource = Object.getOwnPropertyDescriptor(
      delegate(swappable(Object.freeze({ fn }))),
      'fn',
    );
    expect([readOnly.value === fn, sealed.value === fn, overSource.value === fn]).toEqual([
      true,
      true,
      true,
    ]);
  });

  it('hold the wrapper of a frozen method, even where a plugin refuses the read', () => {
    const seen = recorder();
    const p = delegate(Object.freeze({ run() {} }), {
      plugins: [seen, { get: () => undefined.x }],
    });
    Object.getOwnPropertyDescriptor(p, 'run').value();
    expect(seen.seen).toEqual(['call run']);
  });

  it('run a getter on the target, or for the extension on the delegate, under deep', () => {
    const target = {
      get real() {
        return this === target;
      },
    };
    const p = delegate(target, {
      deep: true,
      extend: {
        get added() {
          return this === p;
        },
      },
    });
    expect(['real', 'added'].map((key) => Object.getOwnPropertyDescriptor(p, key).get())).toEqual([
      true,
      true,
    ]);
  });

  it('let a source have a read-only member that is named length, or is an element', () => {
    expect(
      Reflect.defineProperty(delegate(swappable({ length: 1 })), 'length', { writable: false }),
    ).toBe(true);
    expect(Reflect.defineProperty(delegate(swappable([1])), 0, { writable: false })).toBe(true);
  });

  it('answer false where a plugin dropped making a sealed member read-only', () => {
    const p = delegate(Object.seal({ n: 1 }), { plugins: [{ set() {} }] });
    expect(Reflect.defineProperty(p, 'n', { writable: false })).toBe(false);
  });
});

describe('a method whose name is a symbol', () => {
  it('can be called', () => {
    class Counter {
      count() {
        return 1;
      }
    }
    Object.defineProperty(Counter.prototype.count, 'name', { value: Symbol('count') });
    expect(delegate(new Counter()).count()).toBe(1);
  });
});
