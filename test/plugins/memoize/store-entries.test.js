// Which calls share an entry in a store, and which results get one.

import { delegate } from 'proxy-delegate';
import { intercept } from 'proxy-delegate/classes';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { deferred, pause } from '../../support/index.js';
import { openStore, peerOn } from '../../support/stores.js';

describe('the name of an entry', () => {
  it('has the namespace of a view that has its own', async () => {
    const store = openStore();
    const options = { namespace: ({ tenant }) => tenant };
    const read = (tenant) => {
      const target = {
        tenant: 'all',
        async find() {
          return this.tenant;
        },
      };
      const plugins = [peerOn(store, options).cache];
      return delegate(target, { extend: { tenant }, self: true, plugins }).find();
    };
    expect([await read('a'), await read('b'), await read('a')]).toEqual(['a', 'b', 'a']);
    expect(store.keys('entry')).toHaveLength(2);
  });

  it('tells a decorated method from its override, alike in each process', async () => {
    const store = openStore();
    let runs = 0;
    function start() {
      const decorate = intercept(peerOn(store).cache);
      class Base {
        async find() {
          return (runs++, 'base');
        }
      }
      class Heir extends Base {
        async find() {
          return (runs++, 'heir');
        }
      }
      for (const { prototype } of [Base, Heir]) {
        prototype.find = decorate(prototype.find, {
          kind: 'method',
          name: 'find',
          addInitializer() {},
        });
      }
      const heir = new Heir();
      return { own: () => heir.find(), base: () => Base.prototype.find.call(heir) };
    }
    const [one, other] = [start(), start()];
    expect([await one.own(), await one.base()]).toEqual(['heir', 'base']);
    expect([await other.base(), await other.own(), runs]).toEqual(['base', 'heir', 2]);
  });

  it('is short for a long namespace, and each has its own generation', async () => {
    const store = openStore();
    for (const end of 'ab') await peerOn(store, { namespace: 'n'.repeat(300) + end }).p.find();
    expect(store.keys('generation')).toHaveLength(2);
    expect([...store.data.keys()].filter((key) => key.length > 240)).toEqual([]);
  });

  it('has one of 65,536 stamps, which another namespace does not share', async () => {
    const store = openStore();
    const [one, other] = ['one', 'other'].map((namespace) => peerOn(store, { namespace }));
    await one.p.find();
    await other.cache.forget('find');
    expect(await one.p.find()).toBe(1);
    for (const key of store.keys('stamp'))
      expect(Number(key.split(':').at(-1))).toBeLessThan(65_536);
  });

  it('keeps concurrent calls with other arguments apart', async () => {
    const gate = deferred();
    const { p } = peerOn(openStore(), {}, { find: async (id) => (await gate.promise, id) });
    const answers = Promise.all([p.find(1), p.find(2)]);
    await pause();
    gate.resolve();
    expect(await answers).toEqual([1, 2]);
  });

  it('is not made of an argument that has changed since the call began', async () => {
    const store = openStore();
    const { p } = peerOn(store, {}, { find: async ({ id }) => id });
    const filter = { id: 1 };
    const answer = p.find(filter);
    filter.id = 2;
    expect([await answer, store.keys('entry')]).toEqual([2, []]);
  });

  it('serves a function that is the target itself', async () => {
    let runs = 0;
    const { p } = peerOn(openStore(), {}, async () => ++runs);
    expect([await p(), await p()]).toEqual([1, 1]);
  });

  it('is cleared only in the namespaces that a function has given', async () => {
    const store = openStore();
    await peerOn(store, { namespace: () => 'n' }).cache.clear();
    expect(store.requests).toEqual([]);
  });

  it('is forgotten under the key of format 1 too, unless that is too long', async () => {
    const store = openStore();
    const { p, cache } = peerOn(store);
    await p.find();
    for (const text of ['a b', 'a b'.repeat(100)]) await cache.forget('find', text);
    const deleted = store.requests.filter((one) => /^delete.*a b/.test(one));
    expect(deleted).toEqual(['delete proxy-delegate:v1:entry:"n":"find":["a b"]']);
  });
});

describe('a call that finds the store down', () => {
  it.each([['find'], ['plain']])('does not join an earlier run of %s()', async (method) => {
    const [store, gate] = [openStore(), deferred()];
    let runs = 0;
    const plain = (run = ++runs) => gate.promise.then(() => run);
    const { p } = peerOn(store, {}, { plain, find: async () => plain() });
    const first = Promise.resolve(p[method]());
    await pause();
    store.meddle = () => Promise.reject(new Error('Down'));
    const second = p[method]();
    await pause();
    gate.resolve();
    expect([await first, await second]).toEqual([1, 2]);
  });
});

describe('a result', () => {
  async function stored(value, serializer) {
    const store = openStore();
    const { p, errors } = peerOn(store, { serializer }, { find: async () => value });
    expect(await p.find()).toBe(value);
    return { error: errors[0], entry: JSON.parse(store.data.get(store.keys('entry')[0]) ?? null) };
  }
  const nested = (levels, wrap) => Array.from({ length: levels }).reduce(wrap, 0);

  it.each([
    ['objects', (inner) => ({ inner })],
    ['arrays', (inner) => [inner]],
  ])('of %s is stored up to 1,000 levels', async (_, wrap) => {
    expect((await stored(nested(1000, wrap))).error).toBe(undefined);
    const { error, entry } = await stored(nested(1001, wrap));
    expect([error.message, error.isResult, entry]).toEqual([
      expect.stringMatching('1,000 levels'),
      true,
      null,
    ]);
  });

  it('is not stored with more than 32 million bytes', async () => {
    const { error } = await stored(new ArrayBuffer(32_000_001));
    expect(error.message).toMatch('more than 32,000,000 characters');
  });

  it('is not stored if JSON would change its class, or fill a hole', async () => {
    class Row {}
    for (const value of [new Row(), Object.create({ inherited: 1 }), new Array(1), () => {}]) {
      expect((await stored(value)).error.message).toMatch('would not come back from JSON');
    }
  });

  it('names its format as other releases expect', async () => {
    expect((await stored({ constructor: 1 })).entry.format).toBe('json');
    expect((await stored({ a: null }, JSON)).entry.format).toBe('(1lrtlzx-1wqw4mt)');
  });

  it('that is not a promise is refused with its path', () => {
    const { p } = peerOn(openStore(), {}, { find: () => 1 });
    expect(() => p.find()).toThrow(expect.objectContaining({ path: 'find' }));
  });
});

describe('memoize() says what it needs', () => {
  it.each([
    ['for copy', () => memoize({ copy: 'deep' }), 'true, false or a function'],
    [
      'with a store',
      () => memoize({ store: openStore() }),
      '"namespace" of memoize() with a store',
    ],
    ['to forget', () => memoize().forget(1), 'the path of a member, or its symbol'],
  ])('%s', (_, action, message) => expect(action).toThrow(message));
});
