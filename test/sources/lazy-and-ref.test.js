import { delegate, dynamic, isDelegate, lazy, ref, unwrap } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, expectRefusal, tiers } from '../support/index.js';

describe.each(tiers)('a %s', (tier, wrap) => {
  const over = (source) => wrap(source, tier === 'delegate' ? {} : { shape: [Account, 'label'] });

  it('builds a lazy target once, at first use, and again after reset', async () => {
    let built = 0;
    const source = lazy(() => new Account(++built));
    const p = over(source);
    expect([(await p) === p, isDelegate(p), source.loaded]).toEqual([true, true, false]);
    const { plus } = p;
    expect([plus(0), p.balance, p.label, source.loaded, unwrap(p) === source.current]).toEqual([
      1,
      1,
      'account',
      true,
      true,
    ]);
    source.reset();
    expect([source.loaded, plus(0), p.plus(0)]).toEqual([false, 2, 2]);
  });

  it('tries a factory again after it has thrown, or given nothing', () => {
    const outcomes = [() => JSON.parse('{'), () => undefined, () => new Account(1)];
    const p = over(lazy(() => outcomes.shift()()));
    expect(() => p.balance).toThrow(SyntaxError);
    expectRefusal(() => p.balance, 'NO_TARGET', /"balance"/);
    expect(p.balance).toBe(1);
  });

  it('refuses a factory that needs itself, or gives what no delegate can use', () => {
    const needy = over(lazy(() => new Account(needy.balance)));
    const itself = over(lazy(() => itself));
    const looping = over(dynamic(() => looping.label));
    for (const p of [needy, itself, looping]) expectRefusal(() => p.balance, 'CYCLE');
    expectRefusal(
      () => over(lazy(() => Promise.reject(new Error()))).balance,
      'INVALID_ARGUMENT',
      /Await the object first/,
    );
    expectRefusal(() => over(dynamic(async () => ({}))).balance, 'INVALID_ARGUMENT', /promise/);
    expectRefusal(() => over(lazy(() => [])).balance, 'KIND_MISMATCH');
    expectRefusal(() => over(lazy(() => 1)).balance, 'INVALID_ARGUMENT', /gave 1/);
    expectRefusal(
      () => over(dynamic(() => lazy(Object))).balance,
      'INVALID_ARGUMENT',
      /another source/,
    );
  });

  it('asks a dynamic source at every operation, and names the member where it is empty', async () => {
    let current;
    const p = over(dynamic(() => current));
    expect((await p) === p).toBe(true);
    expectRefusal(() => p.balance, 'NO_TARGET', /"balance"/);
    expectRefusal(() => (p.label = ''), 'NO_TARGET', /"label"/);
    expectRefusal(() => p.plus(1), 'NO_TARGET', /"plus"/);
    current = new Account(1);
    const { plus } = p;
    current = new Account(2);
    expect([p.balance, plus(1)]).toEqual([2, 3]);
  });

  it('follows the property of a ref', () => {
    const app = { account: new Account(1) };
    const p = wrap(ref(app, 'account'));
    app.account = new Account(2);
    expect(p.plus(1)).toBe(3);
    app.account = null;
    expectRefusal(() => p.balance, 'NO_TARGET');
  });
});

describe('late sources', () => {
  it('are not loaded by awaiting a delegate of their delegate', async () => {
    const source = lazy(() => ({}));
    const outer = delegate(delegate(source), { plugins: [{ get: () => 1 }] });
    expect([(await outer) === outer, source.loaded]).toEqual([true, false]);
  });

  it('take a kind', () => {
    expect(delegate(lazy(() => (n) => n + 1, { kind: 'function' }))(1)).toBe(2);
    expect(Array.isArray(delegate(dynamic(() => [1], { kind: 'array' })))).toBe(true);
    expect(Array.isArray(delegate(ref({ list: [] }, 'list')))).toBe(true);
  });

  it('refuse bad arguments', () => {
    for (const action of [
      () => lazy({}),
      () => lazy(Object, { kind: 'class' }),
      () => dynamic(),
      () => ref({}),
      () => ref(1, 'a'),
      () => ref({}, {}),
    ]) {
      expectRefusal(action, 'INVALID_ARGUMENT');
    }
  });
});

describe('ref', () => {
  it('reads, writes, coerces and serialises as its value', () => {
    const box = { w: 2, at: new Date(0), list: [1, 2] };
    const width = ref(box, 'w');
    width.value += 1;
    expect([
      box.w,
      width.current,
      width + 1,
      `${width}`,
      width > 2,
      JSON.stringify({ width }),
    ]).toEqual([3, 3, 4, '3', true, '{"width":3}']);
    expect([+ref(box, 'at'), JSON.stringify(ref(box, 'at')), `${ref(box, 'list')}`]).toEqual([
      0,
      JSON.stringify(box.at),
      '1,2',
    ]);
  });

  it('computes a sum that follows both objects', () => {
    const [a, b] = [{ n: 1 }, { n: 2 }];
    const [x, y] = [ref(a, 'n'), ref(b, 'n')];
    const sum = ref(() => x + y);
    [a.n, b.n] = [10, 20];
    expect(sum.value).toBe(30);
    expectRefusal(() => (sum.value = 1), 'READONLY', /computed/);
    expectRefusal(() => (ref(Object.freeze(a), 'n').value = 1), 'READONLY', /"n"/);
  });

  it.each(tiers)('is a handle with methods of its own under extend, on a %s', (_, wrap) => {
    const box = { w: 2 };
    const width = wrap(ref(box, 'w'), {
      extend: {
        double() {
          this.value *= 2;
        },
      },
    });
    width.double();
    width.value += 1;
    expect([box.w, width + 1, `${width}`]).toEqual([5, 6, '5']);
  });

  it('still follows an object under extend', () => {
    const box = { list: [1] };
    const list = delegate(ref(box, 'list'), {
      extend: {
        reset() {
          this.value = [];
        },
      },
    });
    list.reset();
    list.push(2);
    expect(box.list).toEqual([2]);
  });
});
