import { delegate, swappable } from 'proxy-delegate';
import { log, memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { deferred, expectRefusal, pause, Query, tiers } from '../../support/index.js';

/** A store whose health a test can change. */
class Store extends Map {
  health = 'up';
  #ask(action) {
    if (this.health === 'hung') return new Promise(() => {});
    return this.health === 'down'
      ? Promise.reject(new Error('refused'))
      : Promise.resolve(action());
  }
  get(key) {
    return this.#ask(() => super.get(key));
  }
  set(key, value) {
    return this.#ask(() => !!super.set(key, value));
  }
}

class Users {
  runs = 0;
  constructor(name = 'a') {
    this.name = name;
  }
  async find(...args) {
    return [this.name, ++this.runs, ...args];
  }
  async give(make) {
    this.runs++;
    return make();
  }
  promised() {
    return this.find();
  }
  query() {
    this.runs++;
    return new Query();
  }
  sync() {
    return ++this.runs;
  }
  async save() {}
}

describe.each(tiers)('memoize with a store, on a %s', (_, wrap) => {
  function peer(store, options, target = new Users()) {
    const errors = [];
    const cache = memoize({
      store,
      namespace: 'users',
      invalidateOn: 'save',
      timeout: 30,
      onError: (error) => errors.push(error.code),
      ...options,
    });
    return { errors, cache, target, p: wrap(target, { plugins: [log({ to() {} }), cache] }) };
  }

  it("serves one peer's result to another, until either invalidates", async () => {
    const store = new Store();
    const [a, b] = [peer(store), peer(store, {}, new Users('b'))];
    expect([await a.p.find({ id: 1 }), await b.p.find({ id: 1 })]).toEqual(
      Array(2).fill(['a', 1, { id: 1 }]),
    );
    await b.p.save();
    expect(await a.p.find({ id: 1 })).toEqual(['a', 2, { id: 1 }]);
    await b.cache.clear();
    expect(await a.p.find({ id: 1 })).toEqual(['a', 3, { id: 1 }]);
    a.p.name = 'written';
    expect([(await a.p.find({ id: 1 }))[0], b.cache.stats()]).toEqual([
      'written',
      { hits: 1, misses: 0, size: 0 },
    ]);
  });

  it('runs concurrent calls once, and stores no failure', async () => {
    const { p, target } = peer(new Store(), { key: () => 'same' });
    await Promise.all([p.find(), p.find()]);
    await expect(p.give(() => Promise.reject('no'))).rejects.toBe('no');
    expect([await p.give(() => undefined), await p.give(() => 'later'), target.runs]).toEqual([
      undefined,
      undefined,
      3,
    ]);
  });

  it('never serves the result of a call that an invalidation overtook', async () => {
    const [store, gate] = [new Store(), deferred()];
    const [a, b] = [peer(store, { key: () => 'same' }), peer(store, { key: () => 'same' })];
    const slow = a.p.give(() => gate.promise);
    await pause();
    await b.p.save();
    gate.resolve('stale');
    await slow;
    expect(await b.p.give(() => 'fresh')).toBe('fresh');
  });

  it('stores nothing under the key of an argument that has changed since', async () => {
    const { p } = peer(new Store());
    const query = { id: 1 };
    const first = p.find(query);
    query.id = 2;
    await first;
    expect((await p.find({ id: 1 })).at(-1)).toEqual({ id: 1 });
  });

  it('keeps namespaces, methods and arguments apart, whatever they hold', async () => {
    const store = new Store();
    const target = () => ({ 'b:c': async () => 'first', c: async () => 'second' });
    expect(await peer(store, { namespace: 'a' }, target()).p['b:c']()).toBe('first');
    expect(await peer(store, { namespace: 'a:b' }, target()).p.c()).toBe('second');
    const { p, target: users } = peer(store);
    for (const args of [[1], ['1'], [1, 2], ['1,2'], [[1, 2]], []]) await p.find(...args);
    expect(users.runs).toBe(6);
  });

  it('reports a result that JSON would change, and does not store it', async () => {
    for (const value of [
      new Date(0),
      new Map(),
      new Users(),
      { a: undefined },
      [NaN],
      -0,
      1n,
      Array(1),
      Object.create(null),
      { toJSON: () => 1 },
    ]) {
      const { p, errors } = peer(new Store(), { key: () => 'same' });
      await p.give(() => value);
      expect([Object.is(await p.give(() => value), value), errors]).toEqual([
        true,
        ['INVALID_VALUE', 'INVALID_VALUE'],
      ]);
    }
  });

  it.each(['down', 'hung'])(
    'answers while the store is %s, and makes up for a lost invalidation',
    async (health) => {
      const store = new Store();
      const { p, errors } = peer(store);
      await p.find();
      store.health = health;
      expect(await p.find()).toEqual(['a', 2]);
      await p.save();
      store.health = 'up';
      expect([await p.find(), await p.find(), [...new Set(errors)]]).toEqual([
        ['a', 3],
        ['a', 3],
        ['STORE_FAILED'],
      ]);
    },
  );

  it('takes a lost generation, an expired entry or a damaged one for a miss', async () => {
    const store = new Store();
    const { p } = peer(store, { ttl: 200 });
    const spoilers = [
      () => store.delete([...store.keys()].find((key) => key.includes('generation'))),
      () =>
        store.set(
          [...store.keys()].find((key) => key.includes('entry')),
          '{',
        ),
      () => pause(220),
    ];
    await p.find();
    for (const [index, spoil] of spoilers.entries()) {
      await spoil();
      expect(await p.find()).toEqual(['a', index + 2]);
    }
  });

  it('needs a function as the namespace of a source that switches', async () => {
    const source = swappable(new Users('a'));
    const [fixed, named] = [
      peer(new Store(), {}, source),
      peer(new Store(), { namespace: ({ name }) => name }, source),
    ];
    await Promise.all([fixed.p.find(), named.p.find()]);
    source.swap(new Users('b'));
    await expect(fixed.p.find()).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining('second target'),
    });
    expect(await named.p.find()).toEqual(['b', 1]);
  });

  it('refuses a synchronous method, and serves one that returns a promise', async () => {
    const { p, target } = peer(new Store());
    expect([await p.promised(), await p.promised()]).toEqual([
      ['a', 1],
      ['a', 1],
    ]);
    for (let call = 0; call < 2; call++)
      expectRefusal(() => p.sync(), 'INVALID_ARGUMENT', /"sync".*synchronous/);
    expect(target.runs).toBe(2);
  });

  it('caches a query that is only awaited, and never one that was changed', async () => {
    const { p, target } = peer(new Store());
    expect([await p.query().where('a'), await p.query(), await p.query(), target.runs]).toEqual([
      ['a'],
      [],
      [],
      2,
    ]);
    const query = p.query();
    query.where('b');
    expect([await query, query instanceof Query]).toEqual([['b'], true]);
  });
});

describe('format version 1', () => {
  const KEY =
    'proxy-delegate:v1:entry:"users":"find":[7,{"a":[true,null,undefined,-0,1n],"b":Date(5)},"x"]';
  const GENERATION = 'proxy-delegate:v1:generation:"users"';
  const find = (store) =>
    delegate(
      { find: async () => ({ fresh: true }) },
      { plugins: [memoize({ store, namespace: 'users' })] },
    ).find(7, { b: new Date(5), a: [true, null, undefined, -0, 1n] }, 'x');

  it('is read', async () => {
    const store = new Map([
      [GENERATION, 'g'],
      [KEY, '{"v":1,"generation":"g","value":{"stored":true}}'],
    ]);
    expect(await find(store)).toEqual({ stored: true });
  });

  it('is written', async () => {
    const store = new Map([[GENERATION, 'g']]);
    await find(store);
    expect([...store]).toEqual([
      [GENERATION, 'g'],
      [KEY, '{"v":1,"generation":"g","value":{"fresh":true}}'],
    ]);
  });
});

it('refuses a store for the methods of a returned object', async () => {
  const plugins = [memoize({ store: new Map(), namespace: 'db', match: 'table().find' })];
  const p = delegate({ table: (name) => new Users(name) }, { returns: 'table', plugins });
  await expect(p.table('a').find()).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});
