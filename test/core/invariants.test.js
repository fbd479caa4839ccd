import { delegate, use } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { recorder } from '../support/index.js';

const swallowing = { set() {}, delete() {}, reshape() {} };

describe('plugins on locked members', () => {
  it('intercepts a frozen method before and after its keys are listed', () => {
    const calls = recorder();
    const p = delegate(
      Object.freeze({
        run: () => 1,
        old: Object.freeze(function () {
          return 2;
        }),
      }),
      { plugins: [calls] },
    );
    p.run();
    Object.getOwnPropertyDescriptors(p).run.value();
    expect([Object.isFrozen(p), p.run(), p.old()]).toEqual([true, 1, 2]);
    expect(calls.seen).toEqual(['call run', 'call run', 'call run', 'call old']);
  });

  it('keeps what a get plugin made of a frozen value', () => {
    const p = delegate(Object.freeze({ name: 'a' }), {
      plugins: [{ get: (op, next) => next(op).toUpperCase() }],
    });
    expect([p.name, Object.keys(p), p.name]).toEqual(['A', ['name'], 'A']);
  });

  it('gives the locked value where a plugin later wants another', () => {
    const p = delegate(
      Object.freeze({
        n: 1,
        set writeOnly(_) {},
        get live() {
          return 1;
        },
      }),
    );
    Object.isFrozen(p);
    use(p, { get: () => 2 });
    expect([p.n, p.writeOnly, p.live, p.absent]).toEqual([1, undefined, 2, 2]);
  });

  it('lists a frozen member whose read a plugin refuses, and still refuses the read', () => {
    const p = delegate(Object.freeze({ n: 1 }), {
      plugins: [
        {
          get() {
            throw new RangeError('no');
          },
        },
      ],
    });
    expect(Object.keys(p)).toEqual(['n']);
    expect(() => p.n).toThrow(RangeError);
  });

  it('answers false for a dropped change that the engine could disprove', () => {
    const p = delegate(Object.freeze({ n: 1, set open(_) {} }), { plugins: [swallowing] });
    Object.isFrozen(p);
    expect([
      Reflect.set(p, 'n', 2),
      Reflect.deleteProperty(p, 'n'),
      Reflect.defineProperty(p, 'n', { value: 2 }),
      Reflect.defineProperty(p, 'other', { value: 2 }),
      Reflect.setPrototypeOf(p, null),
    ]).toEqual(Array(5).fill(false));
    expect([Reflect.set(p, 'open', 2), Reflect.setPrototypeOf(p, Object.prototype)]).toEqual([
      true,
      true,
    ]);
  });

  it('answers false for a dropped attempt to lock, and true for other dropped changes', () => {
    const p = delegate({ n: 1 }, { plugins: [swallowing] });
    expect([
      Reflect.preventExtensions(p),
      Reflect.defineProperty(p, 'n', { configurable: false }),
      Reflect.defineProperty(p, 'other', { configurable: false }),
    ]).toEqual([false, false, false]);
    expect([
      Reflect.set(p, 'n', 2),
      Reflect.deleteProperty(p, 'n'),
      Reflect.defineProperty(p, 'n', { value: 2 }),
      Reflect.defineProperty(p, 'other', { value: 2 }),
      Reflect.setPrototypeOf(p, null),
    ]).toEqual(Array(5).fill(true));
  });

  it('answers false for a dropped delete on a non-extensible or sealed member', () => {
    const p = delegate(Object.preventExtensions({ n: 1 }), { plugins: [swallowing] });
    Object.isExtensible(p);
    expect(Reflect.deleteProperty(p, 'n')).toBe(false);
    expect(Reflect.deleteProperty(delegate([], { plugins: [swallowing] }), 'length')).toBe(false);
  });

  it('takes a value that a plugin changed, unless it is locked as it is defined', () => {
    const doubling = { set: (op, next) => next({ ...op, value: op.value * 2 }) };
    const p = delegate({}, { plugins: [doubling] });
    expect(
      Reflect.defineProperty(p, 'open', { value: 1, writable: true, configurable: false }),
    ).toBe(true);
    expect(Reflect.defineProperty(p, 'locked', { value: 1, configurable: false })).toBe(false);
    expect([p.open, p.locked]).toEqual([2, 2]);
  });

  it('freezes with extend, pick and deep', () => {
    const extend = Object.create({ inherited: 1 }, { added: { value: 2, enumerable: true } });
    const p = delegate({ a: { n: 1 }, b: 2 }, { extend, pick: ['a'], deep: true });
    const { a } = p;
    expect([Object.isFrozen(Object.freeze(p)), Object.keys(p), p.a === a, p.b]).toEqual([
      true,
      ['a', 'added'],
      true,
      undefined,
    ]);
    expect([Reflect.set(p, 'inherited', 3), Object.keys(p)]).toEqual([false, ['a', 'added']]);
  });
});
