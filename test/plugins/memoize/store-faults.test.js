// Stores that fail without a word, change keys or parse values, and the races between processes.

import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { deferred, pause } from '../../support/index.js';

/** It fails as Keyv does: a write answers `true`, and a read `undefined`. */
class QuietStore {
  data = new Map();
  ttls = new Map();
  fails = () => false;
  /** What every request waits for before it is made. */
  delay = () => {};
  async get(key) {
    await this.delay('get', key);
    return this.fails('get', key) ? undefined : this.data.get(key);
  }
  async set(key, value, ttl) {
    await this.delay('set', key);
    if (this.fails('set', key)) return true;
    this.data.set(key, value);
    this.ttls.set(key, ttl);
    return true;
  }
  async delete(key) {
    return !this.fails('delete', key) && this.data.delete(key);
  }
}

/** Processes over one database, which holds a version. A read waits for `db.gate` before it answers. */
function processes(store, options) {
  const db = { version: 0, reads: 0, gate: undefined };
  const errors = [];
  const read = async (args) => {
    const { version, gate } = db;
    db.reads++;
    await gate;
    return args.length ? [version, ...args] : version;
  };
  const start = (view = store) => {
    const cache = memoize({
      store: view,
      namespace: 'n',
      invalidateOn: 'save',
      timeout: 5000,
      onError: (error) => errors.push(error),
      ...options,
    });
    const target = {
      find: async (...args) => read(args),
      plain: (...args) => read(args),
      give: async (name) => (db.reads++, db[name]),
      save: async () => void db.version++,
    };
    return delegate(target, { plugins: [cache], extend: { cache } });
  };
  return { db, errors, start, a: start(), b: start() };
}

const codesOf = (errors) => [...new Set(errors.map(({ code }) => code))];

describe('a store that fails silently', () => {
  it('has a lost invalidation reported, and made up for', async () => {
    const store = new QuietStore();
    const { a, b, errors } = processes(store);
    await a.find();
    store.fails = (action) => action !== 'get';
    await a.save();
    expect([await a.find(), codesOf(errors)]).toEqual([1, ['STORE_FAILED']]);
    store.fails = () => false;
    expect([await a.find(), await b.find()]).toEqual([1, 1]);
  });

  it('is invalidated by a delete where it takes no writes', async () => {
    const store = new QuietStore();
    const { a, b } = processes(store);
    await a.find();
    store.fails = (action) => action === 'set';
    await a.save();
    expect(await b.find()).toBe(1);
  });

  it('keeps its entries after one failed read of the generation', async () => {
    const store = new QuietStore();
    const { a, b, db } = processes(store);
    await a.find();
    let failures = 1;
    store.fails = (action, key) => action === 'get' && key.includes('generation') && failures-- > 0;
    await b.find();
    await a.find();
    expect([db.reads, failures < 0]).toEqual([1, true]);
  });

  it('keeps its entries through a spell in which all reads fail', async () => {
    const store = new QuietStore();
    const { a, db, errors } = processes(store);
    await a.find();
    store.fails = (action) => action === 'get';
    await a.find('other');
    store.fails = () => false;
    await a.find();
    expect([db.reads, codesOf(errors)]).toEqual([2, ['STORE_FAILED']]);
  });

  it('does not trust a first generation that was acknowledged before it was written', async () => {
    const store = new QuietStore();
    const { b, start } = processes(store);
    const held = [];
    const set = (key, value) =>
      key.includes('generation') ? held.push([key, value]) : store.set(key, value);
    await start(Object.assign(Object.create(store), { set })).find();
    await b.save();
    store.data.set(...held[0]);
    expect(await b.find()).toBe(1);
  });

  it.each([
    ['a string', 'n', []],
    ['a function', () => 'n', [['proxy-delegate:v1:generation:"n"', 'of-version-0-1']]],
  ])(
    'serves no forgotten entry when a read of its stamp fails, with %s as the namespace',
    async (_, namespace, stored) => {
      const store = Object.assign(new QuietStore(), { data: new Map(stored) });
      const { a, b, db } = processes(store, { namespace });
      const gate = deferred();
      db.gate = gate.promise;
      const slow = a.find();
      await pause();
      db.version++;
      await b.cache.forget('find');
      gate.resolve();
      await slow;
      store.fails = (action, key) => action === 'get' && key.includes('stamp');
      expect(await b.find()).toBe(1);
    },
  );
});

describe('processes that race', () => {
  it('do not join a call from before another one saved', async () => {
    const { a, b, db } = processes(new QuietStore());
    const gate = deferred();
    db.gate = gate.promise;
    const early = [a.find()];
    await pause();
    early.push(a.find());
    await pause();
    await b.save();
    const late = a.find();
    await pause();
    gate.resolve();
    expect([await Promise.all(early), await late, db.reads]).toEqual([[0, 0], 1, 2]);
  });

  it('do not store the first call of a method that is not async', async () => {
    const store = new QuietStore();
    const { b, start } = processes(store);
    const gate = deferred();
    const slowStore = Object.assign(Object.create(store), { delay: () => gate.promise });
    const first = start(slowStore).plain();
    await b.save();
    gate.resolve();
    await first;
    await pause();
    expect([await b.plain(), await b.plain()]).toEqual([1, 1]);
  });

  it('share such a first call, but not with a call that begins after a save', async () => {
    const { a, b, db } = processes(new QuietStore());
    const gate = deferred();
    db.gate = gate.promise;
    const early = [a.plain(), a.plain(), a.plain()];
    await pause();
    await b.save();
    const late = a.plain();
    await pause();
    gate.resolve();
    expect([await Promise.all(early), await late, db.reads]).toEqual([[0, 0, 0], 1, 2]);
  });

  it('report nothing when they invalidate at once', async () => {
    const { a, b, errors } = processes(new QuietStore());
    await Promise.all([a.save(), b.save(), a.save(), b.cache.clear()]);
    expect([await a.find(), errors]).toEqual([3, []]);
  });

  it('forget for a namespace that the forgetting one has never used', async () => {
    const { a, b, db } = processes(new QuietStore(), { namespace: () => 'tenant' });
    await a.find();
    db.version++;
    await b.cache.forget('find');
    expect(await a.find()).toBe(1);
  });
});

describe('what is written', () => {
  const ODD = [
    'a?1',
    'a?2',
    'a/b',
    'a\\b',
    'a:b',
    'a::b',
    'a b',
    'é',
    'x'.repeat(300),
    '長'.repeat(99),
  ];

  it('has keys of at most 250 bytes that no store rewrites, and is served', async () => {
    for (const namespace of ['n', '長'.repeat(200)]) {
      const store = new QuietStore();
      const asked = [];
      store.delay = (_, key) => void asked.push(key);
      const { a, b, db } = processes(store, { namespace });
      for (const peer of [a, b])
        for (const arg of ODD) expect(await peer.find(arg)).toEqual([0, arg]);
      expect(db.reads).toBe(ODD.length);
      expect([...store.data.keys()].filter((key) => /[?/\\]|::|[^!-~]/.test(key))).toEqual([]);
      expect(asked.filter((key) => new TextEncoder().encode(key).length > 250)).toEqual([]);
    }
  });

  it('is not served for another key with the same digest', async () => {
    const store = new QuietStore();
    const { a } = processes(store);
    await a.find('a?1');
    await a.find('a?2');
    const [first, second] = [...store.data.keys()].filter((key) => key.includes('entry'));
    store.data.set(second, store.data.get(first));
    expect(await a.find('a?2')).toEqual([0, 'a?2']);
  });

  it('expires, in whole seconds, and its tokens last longest', async () => {
    const store = new QuietStore();
    const { a } = processes(store, { ttl: 200 });
    await a.find();
    await a.cache.forget('plain');
    await a.save();
    const kinds = [...store.ttls].map(([key, ttl]) => `${key.split(':')[2]} ${ttl}`);
    expect([...new Set(kinds)].sort()).toEqual([
      'entry 1000',
      'generation 60000',
      'invalidated 60000',
      'stamp 60000',
    ]);
  });

  it('stays within the limits, and what is past them is returned and reported', async () => {
    const nested = (levels, wrap) => Array.from({ length: levels }).reduce(wrap, 0);
    const { a, db, errors } = processes(new QuietStore());
    db.within = nested(1000, (inner) => ({ inner }));
    await a.give('within');
    await a.give('within');
    expect([db.reads, errors]).toEqual([1, []]);

    const cycle = [];
    cycle.push(cycle);
    for (const [limit, value] of Object.entries({
      '1,000 levels': nested(20_000, (inner) => [inner]),
      '2,000,000 values': Array(1e9),
      '32,000,000 characters': nested(60, (inner) => [inner, inner, 'x'.repeat(1e5)]),
      'a cycle': cycle,
    })) {
      db[limit] = value;
      expect((await a.give(limit)) === value).toBe(true);
      expect(errors.splice(0).map(({ message }) => message.includes(limit))).toEqual([true]);
    }
  });
});

// Recorded from the release that wrote format 1, for `find(arg)` in the namespace "n".
describe('entries in format 1', () => {
  const GENERATION = 'proxy-delegate:v1:generation:"n"';
  const keyOf = (arg) => `proxy-delegate:v1:entry:"n":"find":[${JSON.stringify(arg)}]`;
  function written(store, args) {
    const generation = '1x3k9qz-b7m2c1-zz01p4-9dk3la';
    store.set(GENERATION, generation);
    for (const arg of args)
      store.set(
        keyOf(arg),
        `{"v":1,"generation":"${generation}","value":["old",${JSON.stringify(arg)}]}`,
      );
    return store;
  }

  it('is served under any key, until it is forgotten or invalidated', async () => {
    const args = ['plain', '/users?page=1', 'Ada Lovelace', 'x'.repeat(300)];
    for (const drop of [(p, arg) => p.cache.forget('find', arg), (p) => p.save()]) {
      for (const arg of args) {
        const { a, b } = processes(written(new Map(), args));
        expect(await a.find(arg)).toEqual(['old', arg]);
        await drop(b, arg);
        expect((await a.find(arg))[0]).not.toBe('old');
      }
    }
  });

  it.each([
    ['cuts', (key) => key.split('?')[0], 'a?1', 'a?2'],
    ['rewrites', (key) => key.replaceAll('/', ':'), 'a:b', 'a/b'],
  ])('is not trusted in a store that %s keys', async (_, changed, stored, asked) => {
    const map = new Map();
    const store = {
      get: (key) => map.get(changed(key)),
      set: (key, value) => map.set(changed(key), value),
      delete: (key) => map.delete(changed(key)),
    };
    expect(await processes(written(store, [stored])).a.find(asked)).toEqual([0, asked]);
  });
});

it('a first call is not stored under a first token that was written over an invalidation', async () => {
  const [store, gate] = [new QuietStore(), deferred()];
  const { start, b } = processes(store);
  const slow = Object.assign(new QuietStore(), { data: store.data });
  slow.delay = (action) => action === 'set' && gate.promise;
  const a = start(slow);
  const first = a.plain();
  await pause();
  await b.save();
  gate.resolve();
  expect([await first, await a.plain()]).toEqual([0, 1]);
});
