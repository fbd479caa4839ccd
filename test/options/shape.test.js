import { delegate, dynamic, facade, lazy, revoke, selector, swappable, use } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import {
  Account,
  deferred,
  expectRefusal,
  pause,
  Query,
  recorder,
  tiers,
} from '../support/index.js';

class Shop extends Account {
  orders = { open: { count: () => this.balance } };
  query() {
    return new Query();
  }
}

const SHAPE = [Shop, 'label', 'orders.open.count'];
const errorOf = (result) => result.then(undefined, (error) => error);

describe('a delegate with a shape', () => {
  function untouchable() {
    const built = [];
    return [lazy(() => (built.push(1), new Shop(1))), built];
  }

  it.each([
    ['lazy', (source) => source],
    ['a selector of lazy', (source) => selector({ source })],
    ['a delegate of lazy', (source) => delegate(source)],
    ['dynamic', () => dynamic(() => undefined)],
    ['a closed swappable', () => ((one) => (one.close(), one))(swappable({}))],
  ])('can be looked over while %s has no target', async (_, over) => {
    const [source, built] = untouchable();
    const p = delegate(over(source), { shape: SHAPE, plugins: [recorder('get')] });
    use(p, recorder());
    expect([p instanceof Shop, p.constructor, `${p}`]).toEqual([true, Shop, '[object Object]']);
    expect([p.onModuleInit, p.orders.other, p[Symbol.iterator]]).toEqual(Array(3).fill(undefined));
    expect(['plus' in p, 'label' in p, 'other' in p]).toEqual([true, true, false]);
    expect([Object.keys(p), Object.keys(p.orders)]).toEqual([['orders', 'label'], ['open']]);
    expect([p.plus.name, p.plus.length, p.plus === p.plus]).toEqual(['plus', 1, true]);
    expect([typeof p.orders.open.count, (await p) === p, built]).toEqual(['function', true, []]);
  });

  it('loads at a call, or at the read of a field, and then shows the target', () => {
    for (const [use, expected] of [
      [(p) => p.plus(1), 2],
      [(p) => p.orders.open.count(), 1],
      [(p) => p.balance, 1],
      [(p) => p.label, 'account'],
    ]) {
      const [source, built] = untouchable();
      const p = delegate(source, { shape: SHAPE });
      expect([use(p), built]).toEqual([expected, [1]]);
      source.current.other = 5;
      expect(p.other).toBe(5);
      source.reset();
      expect([p.other, built]).toEqual([undefined, [1]]);
    }
  });

  it('lets what was read early serve whoever asks later, through the plugins once', () => {
    let current;
    const plugin = recorder('call');
    const options = { shape: SHAPE, deep: true, plugins: [plugin] };
    const { plus, orders } = delegate(
      dynamic(() => current),
      options,
    );
    expectRefusal(() => plus(1), 'NO_TARGET', /"plus"/);
    expectRefusal(() => orders.open.count(), 'NO_TARGET', /"orders"/);
    current = new Shop(1);
    expect([plus(1), orders.open.count()]).toEqual([2, 1]);
    current = new Shop(2);
    expect([orders.open.count(), plugin.seen.length]).toEqual([2, 3]);
  });

  it('shows the extension and every class, and not what is hidden', () => {
    const p = delegate(untouchable()[0], {
      shape: [Shop, Query, 'label'],
      omit: ['plus', 'label'],
      extend: {
        kind: 'shop',
        double() {
          return this.balance * 2;
        },
      },
    });
    expect([p.plus, typeof p.where, p.kind]).toEqual([undefined, 'function', 'shop']);
    expect([Object.keys(p), p.double()]).toEqual([['kind', 'double'], 2]);
  });

  it('keeps the rules of an array and of a function', () => {
    const list = delegate(
      lazy(() => [1, 2], { kind: 'array' }),
      { shape: Array },
    );
    expect([Reflect.ownKeys(list), list.other, list.length]).toEqual([['length'], undefined, 2]);
    const fn = delegate(
      lazy(() => (n) => n, { kind: 'function' }),
      { shape: [] },
    );
    expect([fn instanceof Function, fn.other, fn.call(null, 3)]).toEqual([true, undefined, 3]);
  });

  it('refuses a name that the target does not bear out, a bad shape, and use after revoke', () => {
    const over = (shape) => delegate(untouchable()[0], { shape });
    expectRefusal(() => over(['absent']).absent(), 'UNKNOWN_MEMBER', /"absent"/);
    expectRefusal(() => over(['absent.f']).absent.f(), 'UNKNOWN_MEMBER', /"absent"/);
    expectRefusal(() => `${over(['label']).label}`, 'UNKNOWN_MEMBER', /beside a class/);
    for (const shape of ['plus', {}, [null]]) expectRefusal(() => over(shape), 'INVALID_ARGUMENT');
    const p = over(SHAPE);
    const { plus } = p;
    revoke(p);
    for (const action of [() => p.other, () => plus(1)]) expectRefusal(action, 'REVOKED');
  });
});

describe('an async lazy', () => {
  function gated() {
    const gates = [];
    return [lazy(() => gates[gates.push(deferred()) - 1].promise), gates];
  }

  it('runs once at a time, and again after a failure', async () => {
    const [source, gates] = gated();
    const [error, shop] = [new Error('No login'), new Shop()];
    const failing = [source.load(), source.load()].map(errorOf);
    gates[0].reject(error);
    expect([await Promise.all(failing), gates.length]).toEqual([[error, error], 1]);
    const refusal = expectRefusal(() => source.current, 'INVALID_ARGUMENT', /source\.load\(\)/);
    expect([refusal.cause, source.loaded]).toEqual([error, false]);
    gates[1].resolve(shop);
    expect((await source.load()) === shop && source.current === shop).toBe(true);
    expect([source.loaded, gates.length]).toEqual([true, 2]);
  });

  it('does not keep what was begun before a reset', async () => {
    const [source, gates] = gated();
    const first = source.load();
    source.reset();
    const second = source.load();
    gates[0].resolve(new Shop(1));
    await pause();
    gates[1].resolve(new Shop(2));
    expect([(await first).balance, (await second).balance, gates.length]).toEqual([2, 2, 2]);
  });

  it('loads a synchronous factory, and a value that is no object', async () => {
    expect([await lazy(() => [1]).load(), await lazy(async () => 2).load()]).toEqual([[1], 2]);
    expect(await errorOf(lazy(() => JSON.parse('{')).load())).toBeInstanceOf(SyntaxError);
  });

  describe.each(tiers)('behind a %s', (_, wrap) => {
    it.each([
      ['a class', Shop],
      ['a list', ['load', 'deposit', 'query']],
    ])(
      'makes the calls of %s wait, in their order, and shows each to a plugin once',
      async (_, shape) => {
        const [[source, gates], plugin] = [gated(), recorder('call')];
        const p = wrap(selector({ source }), { shape, plugins: [plugin] });
        const calls = [p.load(), p.deposit(1), p.load(), p.query().where('a')];
        gates[0].resolve(new Shop(1));
        const [before, self, after, rows] = await Promise.all(calls);
        expect([before, self === p, after, rows, gates.length]).toEqual([1, true, 2, ['a'], 1]);
        expect(plugin.seen).toEqual(['call load', 'call deposit', 'call load', 'call query']);
      },
    );

    it('fails the waiting calls with the error of the factory, and refuses any other early use', async () => {
      const [source, gates] = gated();
      const p = wrap(source, { shape: [Shop, 'label'] });
      const [call, error] = [errorOf(p.load()), new Error('No login')];
      for (const action of [() => p.balance, () => p.label, () => (p.label = '')]) {
        expectRefusal(action, 'INVALID_ARGUMENT', /source\.load\(\)/);
      }
      gates[0].reject(error);
      expect(await call).toBe(error);
    });
  });

  it('is waited for at a dotted path, and through another wrapper', async () => {
    const source = lazy(async () => new Shop(3));
    const p = delegate(facade(source, { shape: [Shop, 'orders'] }), { shape: SHAPE });
    expect(await p.orders.open.count()).toBe(3);
  });
});
