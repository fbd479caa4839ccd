// When an entry ends, in memory and in a store.

import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { deferred, expectRefusal, pause } from '../../support/index.js';

const noop = () => {};

function holdClock() {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
}

describe('in memory', () => {
  function counter(options, members) {
    let runs = 0;
    const cache = memoize(options);
    const target = {
      run: () => ++runs,
      get total() {
        return ++runs;
      },
      ...members,
    };
    return { cache, p: delegate(target, { plugins: [cache] }) };
  }

  it('clear drops every entry', () => {
    const { p, cache } = counter();
    expect([p.run('a'), p.run('b'), cache.clear(), cache.stats().size]).toEqual([
      1,
      2,
      undefined,
      0,
    ]);
    expect(p.run('a')).toBe(3);
  });

  it('forget finds the entries that are left after another has gone', () => {
    const { p, cache } = counter();
    expect([p.run('a'), p.run('b')]).toEqual([1, 2]);
    cache.forget('run', 'a');
    cache.forget('run', 'b');
    expect(p.run('b')).toBe(3);
  });

  it('forget finds a getter, and tells two symbols of one description apart', () => {
    const [one, other] = [Symbol('run'), Symbol('run')];
    const members = { [one]: () => ({}), [other]: () => ({}) };
    const { p, cache } = counter({ match: ['total', one, other], key: 'value' }, members);
    const before = [p.total, p[one](), p[other]()];
    cache.forget('total');
    cache.forget(one);
    const after = [p.total, p[one](), p[other]()];
    expect(after.map((result, at) => result === before[at])).toEqual([false, false, true]);
  });

  it('forget reaches a member that was cached before a thousand others', () => {
    const others = Array.from({ length: 1000 }, (_, n) => [`m${n}`, noop]);
    const { p, cache } = counter({ max: 2000 }, Object.fromEntries(others));
    p.run();
    for (const [name] of others) p[name]();
    cache.forget('run');
    expect(p.run()).toBe(2);
  });

  it('an entry that has been served gets a second chance, and no third', () => {
    const { p } = counter({ max: 2 });
    expect([...'abacada'].map((key) => p.run(key))).toEqual([1, 2, 1, 3, 1, 4, 1]);
    expect([...'efga'].map((key) => p.run(key))).toEqual([5, 6, 7, 8]);
  });

  it("a promise's ttl runs from when it has settled", async () => {
    holdClock();
    const gate = deferred();
    const { p, cache } = counter({ ttl: 100 }, { load: async () => gate.promise });
    const first = p.load();
    vi.advanceTimersByTime(90);
    gate.resolve();
    await first;
    vi.advanceTimersByTime(99);
    expect(cache.stats().size).toBe(1);
    vi.advanceTimersByTime(1);
    expect(cache.stats().size).toBe(0);
  });

  it('a call whose signal is aborted is made, and not served', async () => {
    const load = async ({ signal }) => signal.aborted;
    const { p, cache } = counter({ key: 'value' }, { load });
    const live = new AbortController().signal;
    expect([await p.load({ signal: live }), await p.load({ signal: live })]).toEqual([
      false,
      false,
    ]);
    expect(await p.load({ other: live, signal: AbortSignal.abort() })).toBe(true);
    expect(cache.stats()).toEqual({ hits: 1, misses: 1, size: 1 });
  });

  it('a method gets the other options as they were, beside its signal', async () => {
    const { p } = counter({ key: 'value' }, { load: async ({ id }) => id });
    expect(await p.load({ id: 1, signal: new AbortController().signal })).toBe(1);
  });

  it('a write to an owner drops the entries of all that were reached through it', () => {
    let runs = 0;
    const items = Array.from({ length: 70 }, () => ({ run: () => ++runs }));
    const p = delegate({ items }, { deep: true, plugins: [memoize({ match: /run$/ })] });
    const runAll = () => items.forEach((_, at) => p.items[at].run());
    runAll();
    runAll();
    expect(runs).toBe(70);
    p.version = 1;
    runAll();
    expect(runs).toBe(140);
  });
});

describe('in a store', () => {
  class Store extends Map {
    ttls = new Map();
    set(key, value, ttl) {
      this.ttls.set(key, ttl);
      return super.set(key, value);
    }
    keyOf(kind) {
      return [...this.keys()].find((key) => key.includes(`:${kind}:`));
    }
    rewrite(kind, change) {
      this.set(this.keyOf(kind), change(this.get(this.keyOf(kind))));
    }
  }
  const SYMBOL = Symbol('load');

  function start(options, store = new Store()) {
    let runs = 0;
    const errors = [];
    const onError = (error) => errors.push(error);
    const cache = memoize({ store, namespace: 'n', timeout: 5000, onError, ...options });
    const target = {
      load: async () => ++runs,
      [SYMBOL]: async () => ++runs,
      open: () => target.row,
    };
    target.row = { load: target.load };
    const p = delegate(target, { plugins: [cache], returns: 'open' });
    return { p, cache, store, errors };
  }

  it('hits and misses are counted, for calls that share a run too', async () => {
    const { p, cache } = start();
    expect([...(await Promise.all([p.load(), p.load()])), await p.load()]).toEqual([1, 1, 1]);
    expect(cache.stats()).toEqual({ hits: 2, misses: 1, size: 0 });
  });

  it('an entry is served until its ttl is over, though the store keeps it', async () => {
    holdClock();
    const { p, store } = start({ ttl: 1000 });
    await p.load();
    vi.advanceTimersByTime(999);
    expect(await p.load()).toBe(1);
    vi.advanceTimersByTime(1);
    expect(await p.load()).toBe(2);
    expect(store.ttls.get(store.keyOf('generation'))).toBe(100_000);
  });

  it.each([
    ['of a later version', { v: 3 }],
    ['of another key', { key: 'other' }],
    ['whose text is damaged', { v: 2, format: 'json', text: '{' }],
  ])('an entry %s is not served', async (_, fields) => {
    const { p, store } = start();
    await p.load();
    store.rewrite('entry', (text) => JSON.stringify({ ...JSON.parse(text), ...fields }));
    expect(await p.load()).toBe(2);
  });

  it('an entry with no stamp, as format 1 has it, lasts until it is forgotten', async () => {
    const { p, store, cache } = start();
    await p.load();
    store.rewrite('entry', (text) => JSON.stringify({ ...JSON.parse(text), stamp: undefined }));
    const [key, text] = [store.keyOf('entry'), store.get(store.keyOf('entry'))];
    expect(await p.load()).toBe(1);
    await cache.forget('load');
    store.set(key, text);
    expect(await p.load()).toBe(2);
  });

  it('forget deletes the entry itself, for a version that knows no stamps', async () => {
    const { p, store, cache } = start();
    await p.load();
    const generation = store.get(store.keyOf('generation'));
    await cache.forget('load');
    expect([store.keyOf('entry'), store.get(store.keyOf('generation'))]).toEqual([
      undefined,
      generation,
    ]);
  });

  it('forget renews a generation in format 1', async () => {
    const { p, store, cache } = start();
    await p.load();
    store.rewrite('generation', () => 'abc');
    await cache.forget('load');
    expect(store.get(store.keyOf('generation'))).toMatch(/^renewed\./);
  });

  it('nothing is kept or forgotten of a symbol, a call with no key, another this or an abort', async () => {
    const { p, store, cache } = start({ key: ([id]) => id });
    const calls = [p[SYMBOL](1), p.load(), p.load.call({}, 1), p.load(1, AbortSignal.abort())];
    expect(await Promise.all(calls)).toEqual([1, 2, 3, 4]);
    await Promise.all([cache.forget(SYMBOL, 1), cache.forget('load')]);
    expect(store.size).toBe(0);
  });

  it('a call on what another call gave is refused', async () => {
    const { p } = start({ match: 'open().load' });
    await expect(p.open().load()).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      path: 'open().load',
      message: expect.stringMatching(/its object came from a call.*Leave it out of "match"/),
    });
  });

  it('a serializer that throws is reported with the member and the cause', async () => {
    const stringify = () => {
      throw 5;
    };
    const { p, errors } = start({ serializer: { stringify, parse: noop } });
    await p.load();
    expect(errors).toMatchObject([{ code: 'INVALID_VALUE', path: 'load', cause: 5 }]);
    expect(errors[0].message).toMatch('not cached: the serializer threw');
  });

  it('an invalidation that cannot be read back is reported, and its generation deleted', async () => {
    const { p, store, cache, errors } = start();
    await p.load();
    const set = store.set.bind(store);
    store.set = (key, value) => key.includes(':generation:') || set(key, value);
    await cache.clear();
    expect(errors.map(({ message }) => message)).toEqual([
      expect.stringContaining(
        'write the store of memoize(): an invalidation could not be read back',
      ),
    ]);
    expect(store.keyOf('generation')).toBeUndefined();
  });

  it('a slow store is waited for over several requests', async () => {
    const store = new Store();
    const get = store.get.bind(store);
    store.get = (key) => pause(2).then(() => get(key));
    const { p } = start({}, store);
    expect([await p.load(), await p.load()]).toEqual([1, 1]);
  });

  it('an empty namespace is refused', async () => {
    const message = 'Pass a name for the target, or a function that gives one';
    expectRefusal(() => start({ namespace: '' }), 'INVALID_ARGUMENT', message);
    await expect(start({ namespace: () => 5 }).p.load()).rejects.toThrow(
      'as the result of "namespace". Pass a string that is not empty',
    );
  });
});
