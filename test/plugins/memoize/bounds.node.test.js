// Both sides of the cache's bounds.

import { delegate, selector } from 'proxy-delegate';
import { intercept } from 'proxy-delegate/classes';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { deferred, expectRefusal, pause } from '../../support/index.js';
import { openStore, peerOn } from '../../support/stores.js';

const range = (length, make = (at) => at) => Array.from({ length }, (_, at) => make(at));
const messagesOf = (errors) => errors.map(({ message }) => message).join();

function counter(options) {
  let runs = 0;
  return delegate({ count: () => ++runs }, { plugins: [memoize(options)] });
}

describe('a key by value', () => {
  it('compares a tagged template by its strings and values', () => {
    const { count } = counter({ key: 'value' });
    expect([count`a${1}`, count`a${1}`, count`a${2}`, count`b${1}`, count(['a', ''], 1)]).toEqual([
      1, 1, 2, 3, 4,
    ]);
    expect([count`\x61`, count`a`, count`\u`, count`\x`]).toEqual([5, 6, 7, 8]);
  });

  it('ignores the order of many properties, and no value among them', () => {
    const { count } = counter({ key: 'value' });
    const entries = range(3000, (at) => [
      at % 7 ? `k${at}` : `k "${at}`,
      at % 11 ? at : 'x'.repeat(300),
    ]);
    const keys = [entries, entries.toReversed(), entries.with(2047, ['k2047', 0])];
    expect(keys.map((one) => count(Object.fromEntries(one)))).toEqual([1, 1, 2]);
  });

  it('has up to 2,000,000 values, the argument among them', () => {
    const { count } = counter({ key: 'value' });
    expect(count(Array(1_999_999).fill(0))).toBe(1);
    expectRefusal(() => count(Array(2e6).fill(0)), 'INVALID_ARGUMENT', /2,000,000 values/);
  });

  it('refuses a long array with a named property', () => {
    const list = Object.assign(range(100), { name: 1 });
    expectRefusal(
      () => counter({ key: 'value' }).count(list),
      'INVALID_ARGUMENT',
      /named properties/,
    );
  });
});

describe('a stored result', () => {
  async function refusalOf(value, serializer) {
    const { p, errors } = peerOn(openStore(), { serializer }, { find: async () => value });
    expect((await p.find()) === value).toBe(true);
    return messagesOf(errors);
  }
  /** Writes nothing, so that only the measurement is tested. */
  const byReference = (value) => ({ stringify: () => '', parse: () => value });

  it('counts a shared part each time, up to 2,000,000 values', async () => {
    class Page {
      rows = Array(999).fill(range(2000));
    }
    const pageWith = (more) => Object.assign(new Page(), { more: range(more) });
    const [within, past] = [pageWith(999), pageWith(1000)];
    expect(await refusalOf(within, byReference(within))).toBe('');
    expect(await refusalOf(past, byReference(past))).toMatch('more than 2,000,000 values');
  });

  it('has up to 32,000,000 characters', async () => {
    const within = Array(32).fill('x'.repeat(1e6));
    expect(await refusalOf(within, byReference(within))).toBe('');
    expect(await refusalOf([...within, 'x'])).toMatch('more than 32,000,000 characters');
  });

  it('counts the levels of a shared part where it lies deepest', async () => {
    const nested = (levels, inner) => range(levels).reduce((one) => [one], inner);
    const part = nested(500, 0);
    expect(await refusalOf([part, nested(499, part)])).toBe('');
    expect(await refusalOf([part, nested(500, part)])).toMatch('1,000 levels');
  });

  it('is not turned into JSON if it holds a Buffer', async () => {
    const bytes = Object.assign(Buffer.alloc(20e6), { toJSON: vi.fn() });
    expect(await refusalOf({ bytes })).toMatch('would not come back from JSON');
    expect(bytes.toJSON).not.toHaveBeenCalled();
  });
});

describe('a result in memory', () => {
  const cachedWith = (make, options) => delegate({ find: make }, { plugins: [memoize(options)] });

  it('is cached with more values than a store takes', () => {
    const p = cachedWith(() => Array(2_100_000).fill(0));
    expect(p.find() === p.find()).toBe(true);
  });

  it('is not cached, with a warning, if it is too large to search for streams', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const p = cachedWith(() => Object.assign([], { 16_000_000: 0 }));
    expect(p.find() === p.find()).toBe(false);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('16,000,000 values')]]);
    warn.mockRestore();
  });

  it('is cloned past the limits of a store, and not past eight times those', () => {
    const texts = (count) => cachedWith(() => Array(count).fill('x'.repeat(1e6)), { copy: true });
    expect(texts(33).find()).toHaveLength(33);
    expectRefusal(() => texts(257).find(), 'INVALID_VALUE', /256,000,000 characters/);
  });
});

describe.each([
  [1000, false],
  [1001, true],
])('with %i', (count, isPast) => {
  const reported = isPast ? expect.stringContaining('remembers only 1,000') : '';
  const namespace = ({ name }) => name;
  const roots = (more) => range(count, (at) => ({ name: `n${at}`, find: async () => at, ...more }));

  it('namespaces, clear() empties all or reports', async () => {
    const store = openStore();
    const { cache, errors } = peerOn(store, { namespace });
    for (const root of roots()) await delegate(root, { plugins: [cache] }).find();
    await cache.clear();
    const renewed = store.keys('generation').filter((key) => /^renewed/.test(store.data.get(key)));
    expect([renewed.length, messagesOf(errors)]).toEqual([1000, reported]);
  });

  it('namespaces that share a child, a write reaches all or reports', async () => {
    const { cache, errors } = peerOn(openStore(), {
      namespace,
      invalidateOn: /save$/,
      match: /find$/,
    });
    const child = { find: async () => 1, save: async () => {} };
    const all = roots({ child }).map((root) => delegate(root, { deep: true, plugins: [cache] }));
    for (const p of all) await p.child.find();
    await all[0].child.save();
    expect(messagesOf(errors)).toEqual(reported);
  });

  async function readAll(cache) {
    const members = selector({ ...roots({ save: async () => {} }) });
    const p = delegate(members, { plugins: [cache] });
    for (const name of members.names) await (members.select(name), p.find());
    return p;
  }

  it('members in memory, a write leaves the entries of none', async () => {
    const cache = memoize({ invalidateOn: 'save', max: 2000 });
    const p = await readAll(cache);
    expect(cache.stats().size).toBe(1000);
    await p.save();
    expect(cache.stats().size).toBe(0);
  });

  it('members in a store, a write reaches all or reports', async () => {
    const { cache, errors } = peerOn(openStore(), { namespace, invalidateOn: 'save' });
    await (await readAll(cache)).save();
    expect(messagesOf(errors)).toEqual(reported);
  });

  it('invalidations that failed, this process serves none of their entries', async () => {
    const store = openStore();
    let version = 0;
    const { p, cache } = peerOn(store, {}, { find: async () => version });
    await Promise.all([p.find(0), p.find('untouched')]);
    version++;
    store.meddle = (action, key, act) =>
      action === 'get' ? act() : Promise.reject(new Error('Full'));
    const stamps = new Set();
    for (let id = 0; stamps.size < count; id++) {
      store.requests.length = 0;
      await cache.forget('find', id);
      stamps.add(store.requests.find((one) => one.includes(':stamp:')));
    }
    store.meddle = (action, key, act) => act();
    expect([await p.find(0), await p.find('untouched')]).toEqual([1, isPast ? 1 : 0]);
  });

  it('calls in flight, the oldest is joined or made again', async () => {
    const gate = deferred();
    const find = vi.fn(() => gate.promise);
    const { p } = peerOn(openStore(), {}, { find: async () => find() });
    const calls = [p.find(0)];
    await pause();
    calls.push(...range(count - 1, (at) => p.find(at + 1)));
    await vi.waitFor(() => expect(find).toHaveBeenCalledTimes(count), 10_000);
    calls.push(p.find(0));
    await pause();
    gate.resolve();
    await Promise.all(calls);
    expect(find).toHaveBeenCalledTimes(count + Number(isPast));
  });

  it('names on one target, the last is shared with other processes or kept to this one', async () => {
    const store = openStore();
    const decorate = intercept(peerOn(store).cache);
    const target = {};
    // The receiver takes one name, and each decorated method another.
    for (const name of range(count - 1, (at) => `m${at}`)) {
      target[name] = decorate(async () => name, { kind: 'method', name, addInitializer() {} });
      await target[name]();
    }
    expect(store.data.get(store.keys('entry').at(-1)).includes(':other ')).toBe(isPast);
  });
});
