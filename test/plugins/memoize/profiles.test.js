import { delegate, selector } from 'proxy-delegate';
import { failover, memoize } from 'proxy-delegate/plugins';
import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { openStore, peerOn } from '../../support/stores.js';

const profile = defineProfile({
  parts: ['db', 'db().table', 'admin.db'],
  errorIn: (result) => result?.error,
});

/** Like MongoDB's client, it makes a new object for each part. */
function clientOf(state = { runs: 0, parts: 0, version: 0 }, name = 'a') {
  const rowsAt = (...where) => ({
    find: async () => {
      if (state.down === name) throw new Error('Down');
      return (state.runs++, `${where.join('.')}@${state.version}`);
    },
    save: async () => void state.version++,
  });
  class Db {
    #tenants = { x: rowsAt('x'), y: rowsAt('y') };
    constructor(db) {
      state.parts++;
      this.name = db;
      this.system = rowsAt(db, 'system');
    }
    table(table) {
      return rowsAt(this.name, table.name ?? table);
    }
    get mine() {
      return this.#tenants[state.tenant];
    }
  }
  const db = (name) => new Db(name);
  const fail = async () => ({ error: ++state.runs });
  return { name, state, db, admin: { db }, fail };
}

const options = { match: /find$|^fail$|^db$/, invalidateOn: /save$/ };

describe.each([
  ['in memory', () => ({})],
  ['in a store', () => ({ store: new Map(), namespace: ({ name }) => name, timeout: 5000 })],
])('memoize %s, with a profile,', (_, backend) => {
  function start(more) {
    const [client, cache] = [clientOf(), memoize({ ...options, ...backend(), ...more })];
    const p = delegate(client, { profile, plugins: [cache] });
    return { p, cache, state: client.state, find: (db, table) => p.db(db).table(table).find() };
  }

  it('shares entries between parts with equal arguments, and no others', async () => {
    const { find, state } = start();
    const all = async () => [await find('a', 'b'), await find('a', 'c'), await find('b', 'b')];
    expect([await all(), await all(), state.runs]).toEqual([
      ...Array(2).fill(['a.b@0', 'a.c@0', 'b.b@0']),
      3,
    ]);
    expect(state.parts).toBe(6);
  });

  it('shares them where fields lie between the parts', async () => {
    const { p, state } = start();
    for (const db of 'aab')
      await Promise.all([p.db(db).system.find(), p.admin.db(db).system.find()]);
    expect(state.runs).toBe(4);
  });

  it('invalidates and forgets them together', async () => {
    const { p, cache, find, state } = start();
    await find('a', 'b');
    await p.db('a').table('b').save();
    expect(await find('a', 'b')).toBe('a.b@1');
    state.version++;
    await cache.forget('db().table().find');
    expect(await find('a', 'b')).toBe('a.b@2');
  });

  it('keeps apart the parts whose arguments are instances, or have changed since', async () => {
    const { p, find } = start();
    class Name {
      #name;
      constructor(name) {
        this.#name = name;
      }
      get name() {
        return this.#name;
      }
    }
    expect([await find('a', new Name('b')), await find('a', new Name('c'))]).toEqual([
      'a.b@0',
      'a.c@0',
    ]);
    const table = {};
    const [one, other] = ['d', 'e'].map((name) => p.db('a').table(Object.assign(table, { name })));
    expect([await one.find(), await other.find()]).toEqual(['a.d@0', 'a.e@0']);
  });

  it('keeps apart what a getter of a part returns for each tenant', async () => {
    const { p, state } = start();
    const found = [];
    for (state.tenant of 'xy') found.push(await p.db('a').mine.find());
    expect(found).toEqual(['x@0', 'y@0']);
  });

  it('gives a kept part the new value after a failover, a write and the way back', async () => {
    const state = { runs: 0, version: 0, down: 'a' };
    const members = selector({ a: clientOf(state, 'a'), b: clientOf(state, 'b') });
    const plugins = [memoize({ ...options, ...backend() }), failover(members, { match: /find$/ })];
    const table = delegate(members, { profile, plugins }).db('a').table('b');
    expect([await table.find(), members.active]).toEqual(['a.b@0', 'b']);
    await table.save();
    state.down = undefined;
    members.select('a');
    expect(await table.find()).toBe('a.b@1');
  });

  it("uses the profile's errorIn, unless it has its own", async () => {
    const twice = async ({ p }) => [(await p.fail()).error, (await p.fail()).error];
    expect([await twice(start()), await twice(start({ errorIn() {} }))]).toEqual([
      [1, 2],
      [1, 1],
    ]);
  });

  it('does not apply it to another delegate of the same plugin', async () => {
    const p = delegate(clientOf(undefined, 'other'), { plugins: [start().cache] });
    expect([await p.fail(), await p.fail()]).toEqual([{ error: 1 }, { error: 1 }]);
  });
});

it('two processes share the entries of a part, and see one another invalidate it', async () => {
  const [store, state] = [openStore(), { runs: 0, version: 0 }];
  const [one, other] = [0, 1].map(() =>
    delegate(clientOf(state), { profile, plugins: [peerOn(store, options).cache] })
      .db('a')
      .table('b'),
  );
  expect([await one.find(), await other.find(), state.runs]).toEqual(['a.b@0', 'a.b@0', 1]);
  await other.save();
  expect(await one.find()).toBe('a.b@1');
});
