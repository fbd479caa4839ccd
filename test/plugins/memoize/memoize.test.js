import { container, delegate, swappable, use } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { deferred, expectRefusal, Query, thrownBy, tiers } from '../../support/index.js';

class Service {
  runs = 0;
  field = 0;
  get costly() {
    return ++this.runs;
  }
  count() {
    return ++this.runs;
  }
  other() {
    return ++this.runs;
  }
  via(make) {
    this.runs++;
    return make();
  }
  async later() {
    return ++this.runs;
  }
  save(result) {
    return result;
  }
}

describe.each(tiers)('memoize on a %s', (_, wrap) => {
  function cached(options, target = new Service()) {
    const cache = memoize(options);
    return { cache, target, p: wrap(target, { plugins: [cache] }) };
  }

  it('keeps members and all arguments apart', () => {
    const { p, cache } = cached();
    const lists = [
      [],
      [undefined],
      [null],
      [1],
      ['1'],
      [1n],
      [0],
      [-0],
      [NaN],
      [1, 2],
      [2, 1],
      ['1,2'],
      [[1, 2]],
      [{}],
      [{}],
      [1, undefined],
    ];
    const answers = () => [...lists.map((args) => p.count(...args)), p.other(1)];
    const first = answers();
    expect([new Set(first).size, answers()]).toEqual([17, first]);
    expect(cache.stats()).toEqual({ hits: 17, misses: 17, size: 17 });
  });

  it('keeps targets, and receivers, apart', () => {
    const source = swappable(new Service());
    const { p, cache } = cached({}, source);
    p.count();
    const first = source.swap(Object.assign(new Service(), { runs: 10 }));
    expect([
      p.count(),
      p.count.call({ runs: 20 }),
      wrap(new Service(), { plugins: [cache] }).other(),
    ]).toEqual([11, 21, 1]);
    source.swap(first);
    expect(p.count()).toBe(1);
  });

  it('compares plain data by value, and refuses what it cannot', async () => {
    const { p, target } = cached({ key: 'value' });
    expect([p.count({ a: 1, b: [new Date(0)] }), p.count({ b: [new Date(0)], a: 1 })]).toEqual([
      1, 1,
    ]);
    const unlike = [
      { a: undefined },
      {},
      { a: null },
      { a: NaN },
      { a: '1' },
      { a: 1 },
      { a: 1n },
      [0],
      [-0],
      ['0'],
      [[0]],
      'Date(0)',
      new Date(0),
    ];
    expect(new Set(unlike.map((value) => p.count(value))).size).toBe(unlike.length);
    const cycle = {};
    cycle.cycle = cycle;
    for (const value of [
      new Map(),
      new Service(),
      () => {},
      Symbol(),
      cycle,
      Array(1),
      { [Symbol()]: 1 },
      {
        get a() {
          return 1;
        },
      },
      Object.assign([], { a: 1 }),
    ]) {
      expectRefusal(() => p.count(value), 'INVALID_ARGUMENT', /by value.*"key"/);
    }
    await expect(p.later(new Map())).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect(target.runs).toBe(14);
  });

  it("takes the user's own key", () => {
    const { p } = cached({ key: ([user]) => user.id });
    expect([p.count({ id: 1 }), p.count({ id: 1 }, 2), p.count({ id: 2 })]).toEqual([1, 1, 2]);
  });

  it('caches the getters that match names, and never a field', () => {
    const { p, target } = cached({ match: ['costly', 'field'] });
    p.field;
    target.field = 1;
    expect([p.costly, p.costly, p.field, p.count(), p.count()]).toEqual([1, 1, 1, 2, 3]);
    const unnamed = cached().p;
    expect([unnamed.costly, unnamed.costly]).toEqual([1, 2]);
  });

  it('shares one promise, and forgets a failure before the handler runs', async () => {
    const { p, target } = cached();
    const gate = deferred();
    const outcomes = [gate.promise, Promise.resolve('second')];
    const make = () => outcomes.shift();
    const call = p.via(make);
    expect(p.via(make)).toBe(call);
    gate.reject('no');
    expect(await call.catch(() => p.via(make))).toBe('second');
    const throwing = () => undefined.x;
    [1, 2].forEach(() => thrownBy(() => p.via(throwing)));
    expect(target.runs).toBe(4);
  });

  it('does not cache what can be used once, or is still being built', async () => {
    const makers = [
      () => [1].values(),
      async function* () {},
      async () => [1].values(),
      async () => new Response(),
      () => new Query(),
    ];
    for (const make of makers) {
      const { p, target } = cached();
      await p.via(make);
      await p.via(make);
      expect(target.runs).toBe(2);
    }
  });

  it('is emptied by a write and by invalidateOn, calls under way included', async () => {
    const { p, cache } = cached({ invalidateOn: 'save' });
    const [reading, saving] = [deferred(), deferred()];
    const make = () => reading.promise;
    const call = p.via(make);
    p.field = 1;
    reading.resolve();
    await call;
    expect(cache.stats().size).toBe(0);
    const save = p.save(saving.promise);
    expect([p.count(), p.count()]).toEqual([2, 2]);
    saving.resolve();
    await save;
    expect(p.count()).toBe(3);
    for (const empty of [() => void (p.field = 2), () => void cache.clear()]) {
      p.via(empty);
      expect(cache.stats().size).toBe(0);
    }
  });

  it('keeps to max, and spares what was used', () => {
    const { p, cache } = cached({ max: 2 });
    expect(['a', 'b', 'a', 'c', 'a', 'b'].map((key) => p.count(key))).toEqual([1, 2, 1, 3, 1, 4]);
    use(p, {});
    expect([p.count('b'), cache.stats().size]).toEqual([4, 2]);
  });

  it('serves an entry for ttl ms', () => {
    const clock = vi.spyOn(Date, 'now').mockReturnValue(1000);
    const { p, cache } = cached({ ttl: 50 });
    p.other();
    const answers = [1000, 1049, 1050].map((now) => (clock.mockReturnValue(now), p.count()));
    const { size } = cache.stats();
    clock.mockRestore();
    expect([answers, size]).toEqual([[2, 2, 3], 1]);
  });
});

describe('memoize', () => {
  it('is emptied by a change anywhere in a deep tree', () => {
    const p = delegate(
      { users: new Service(), config: { n: 1 }, orders: new Service() },
      { deep: true, plugins: [memoize({ invalidateOn: /save$/ })] },
    );
    const changes = [
      () => {},
      () => (p.config.n = 2),
      () => delete p.config.n,
      () => p.orders.save(),
    ];
    expect([p.users.count(), ...changes.map((change) => (change(), p.users.count()))]).toEqual([
      1, 1, 2, 3, 4,
    ]);
  });

  it('keeps the views of one object apart', () => {
    const [object, options] = [
      {
        depth() {
          return this.z;
        },
      },
      { self: true, plugins: [memoize()] },
    ];
    expect([
      container({ z: 1 }, options).of(object).depth(),
      container({ z: 2 }, options).of(object).depth(),
    ]).toEqual([1, 2]);
  });

  it('caches a function, and a getter of the extension', () => {
    let runs = 0;
    const fn = delegate(() => ++runs, {
      extend: {
        get costly() {
          return ++runs;
        },
      },
      plugins: [memoize({ match: ['', 'costly'] })],
    });
    expect([fn(1), fn(1), fn(2), fn.costly, fn.costly]).toEqual([1, 1, 2, 3, 3]);
  });

  it('needs valid options', () => {
    for (const options of [
      { max: 0 },
      { max: Infinity },
      { ttl: -1 },
      { key: 'json' },
      { namespace: 'a' },
      { store: new Map() },
      { store: {} },
    ]) {
      expectRefusal(() => memoize(options), 'INVALID_ARGUMENT');
    }
  });
});

describe('memoize', () => {
  it('keeps the entries around one that is dropped', async () => {
    let runs = 0;
    const fn = delegate(
      async (...args) => (runs++, args.at(-1) === 'bad' ? Promise.reject() : args),
      { plugins: [memoize()] },
    );
    const kept = () => Promise.all([fn('a'), fn('b', 1), fn('bad', 1)]);
    await kept();
    await Promise.allSettled([fn('a', 'bad'), fn('b', 'bad'), fn('bad')]);
    await kept();
    expect(runs).toBe(6);
  });
});
