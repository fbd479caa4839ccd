import { compose, delegate, facade, isDelegate, lazy, swappable, unwrap } from 'proxy-delegate';
import { describe, expect, it, vi } from 'vitest';
import { Account, expectRefusal, recorder, tiers } from '../support/index.js';

describe.each(tiers.slice(1))('a %s', (_, wrap) => {
  it('looks like its target', () => {
    const target = new Account(1);
    const f = wrap(target);
    expect([f instanceof Account, Object.keys(f), JSON.stringify(f), isDelegate(f)]).toEqual([
      true,
      ['label'],
      '{"label":"account"}',
      true,
    ]);
    expect([
      f.plus.name,
      f.plus.length,
      unwrap(f) === target,
      unwrap(f.plus) === target.plus,
      f.constructor,
    ]).toEqual(['plus', 1, true, true, Account]);
    expect([f.plus.call(new Account(5), 1), (0, f.plus)(1), f.then]).toEqual([6, 2, undefined]);
  });

  it('works on built-ins, frozen objects and delegates', () => {
    const [map, date] = [wrap(new Map()), wrap(new Date(0))];
    expect([map.set(1, 2) === map, map.size, [...map]]).toEqual([true, 1, [[1, 2]]]);
    expect([+date, JSON.stringify(date), Object.prototype.toString.call(date)]).toEqual([
      0,
      '"1970-01-01T00:00:00.000Z"',
      '[object Date]',
    ]);
    const frozen = wrap(
      Object.freeze({
        n: 1,
        read() {
          return this.n;
        },
      }),
    );
    expect(() => (frozen.n = 2)).toThrow(TypeError);
    expect([
      frozen.read(),
      wrap(delegate(new Account(1))).plus(1),
      delegate(wrap(new Account(1))).plus(1),
    ]).toEqual([1, 2, 2]);
    expect({ ...wrap(Object.assign(Object.create(null), { a: 1 })) }).toEqual({ a: 1 });
  });

  it('has the methods of every part of a composition', () => {
    const f = wrap(compose(new Map([[1, 2]]), swappable(new Account(1))));
    expect([f.get(1), f.plus(1), f.label, f[Symbol.dispose]()]).toEqual([
      2,
      2,
      'account',
      undefined,
    ]);
  });

  it('keeps member names that look like code as names', () => {
    const names = [
      'a"b',
      "c'd",
      'e\nf',
      '`${g}`',
      '"];throw 1;//',
      '*/',
      '__proto__',
      '\u2028',
      '',
      'key',
      Symbol('s'),
    ];
    const methods = Object.fromEntries(names.map((name) => [name, () => name]));
    const fields = Object.fromEntries(names.map((name) => [name, name]));
    const [called, read] = [wrap(Object.create(methods)), wrap(fields)];
    expect([names.map((name) => called[name]()), names.map((name) => read[name])]).toEqual([
      names,
      names,
    ]);
    read['__proto__'] = 1;
    expect([fields['__proto__'], Object.getPrototypeOf(read)]).toEqual([1, Object.prototype]);
  });

  it('sends a replaced callback to the target, and honours spies', () => {
    const target = Object.assign(new Account(1), { onChange: () => 'old' });
    const f = wrap(target);
    const saved = f.onChange;
    f.onChange = () => `new over ${saved()}`;
    expect(target.onChange()).toBe('new over old');
    for (const side of [target, f]) {
      const spy = vi.spyOn(side, 'plus').mockReturnValue('spied');
      expect(f.plus(1)).toBe('spied');
      spy.mockRestore();
      expect(f.plus(1)).toBe(2);
    }
  });

  it('fails a write or delete that could not reach the target', () => {
    const f = wrap(new Account());
    expect([Reflect.set(f, 'added', 1), Reflect.deleteProperty(f, 'label')]).toEqual([
      false,
      false,
    ]);
  });

  it('gives an heir its own properties', () => {
    const target = {
      n: 1,
      get twice() {
        return this.n * 2;
      },
    };
    const heir = Object.create(wrap(target));
    heir.n = 5;
    expect([heir.twice, target.n]).toEqual([10, 1]);
  });

  it('takes its members from shape while the source is empty', () => {
    const source = lazy(() => new Account(1));
    expectRefusal(() => wrap(source), 'NO_TARGET', /"shape"/);
    const seen = recorder();
    const [byClass, byKeys] = [
      wrap(source, { shape: Account }),
      wrap(source, { shape: ['plus', 'label'], plugins: [seen] }),
    ];
    expect([byClass instanceof Account, source.loaded]).toEqual([true, false]);
    expect([byClass.plus(1), byKeys.plus(1), byKeys.label, byKeys.deposit, seen.seen]).toEqual([
      2,
      2,
      'account',
      undefined,
      ['call plus'],
    ]);
  });

  it('serves more members than it generates code for', () => {
    const f = wrap(
      Object.create(Object.fromEntries(Array.from({ length: 1500 }, (_, n) => [`m${n}`, () => n]))),
    );
    expect([f.m0(), f.m1499()]).toEqual([0, 1499]);
  });

  it('refuses what it cannot honour', () => {
    expectRefusal(() => wrap({}, { deep: true }), 'INVALID_ARGUMENT', /"deep".*delegate\(\)/);
    expectRefusal(() => wrap({}, { returns: 'a' }), 'INVALID_ARGUMENT', /"returns".*delegate\(\)/);
    expectRefusal(() => wrap(swappable(() => {})), 'INVALID_ARGUMENT', /function.*delegate\(\)/);
    expectRefusal(() => wrap({}, { shape: 'a' }), 'INVALID_ARGUMENT', /"shape"/);
  });
});

it('generates code once for many facades of one class, and never with codegen: false', () => {
  const [Real, texts] = [Function, []];
  class Fresh extends Account {}
  const compile = (args) => (texts.push(args.join()), new Real(...args));
  globalThis.Function = new Proxy(Real, {
    construct: (_, args) => compile(args),
    apply: (_, __, args) => compile(args),
  });
  try {
    facade(new Fresh(), { codegen: false });
    expect(texts).toEqual([]);
    for (let made = 0; made < 100; made++) facade(new Fresh());
  } finally {
    globalThis.Function = Real;
  }
  let allowed = true;
  try {
    new Function('');
  } catch {
    allowed = false;
  }
  // Where it is forbidden, an earlier facade has found that out, and none tries again.
  expect(texts.length).toBe(allowed ? 1 : 0);
  expect(texts.join()).not.toContain('deposit');
});
