// The real stores, and a rolling deploy beside a build of each release.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import KeyvMemcache from '@keyv/memcache';
import KeyvRedis from '@keyv/redis';
import * as devalue from 'devalue';
import { buildSync } from 'esbuild';
import Redis from 'ioredis';
import Keyv from 'keyv';
import Keyv6 from 'keyv6';
import { LRUCache } from 'lru-cache';
import pg from 'pg';
import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { createClient } from 'redis';
import superjson from 'superjson';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { createCache, createStorage, redisDriver } from '../real-packages/stores.js';
import { checkCacheRule } from '../support/cache-model.js';
import { ROOT } from '../support/node.js';
import { startMemcached, startPostgres, startRedis } from './tools.js';

const current = { delegate, memoize };
const released = build('940bd1f');
const withStamps = build('ab597c4');

function build(commit) {
  const folder = mkdtempSync(join(tmpdir(), 'proxy-delegate-released-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const input = execFileSync('git', ['archive', commit, 'src'], { cwd: ROOT, maxBuffer: 1e8 });
  execFileSync('tar', ['-x', '-C', folder], { input });
  const contents = "export * from './src/index.ts'; export * from './src/plugins.ts';";
  const outfile = join(folder, 'released.cjs');
  // Its table of shared values gets another name, as if it ran in a process of its own.
  const banner = { js: 'const globalThis = {};' };
  buildSync({
    stdin: { contents, resolveDir: folder },
    bundle: true,
    format: 'cjs',
    outfile,
    banner,
  });
  return createRequire(import.meta.url)(outfile);
}

function closed(client, close) {
  onTestFinished(() => close(client));
  return client;
}

const redisAt = (port) =>
  closed(new KeyvRedis(`redis://127.0.0.1:${port}`), (one) => one.disconnect(true));
const memcacheAt = (port) =>
  closed(new KeyvMemcache(`127.0.0.1:${port}`), (one) => one.client.close());
const adminAt = (port) => closed(new Redis(port, '127.0.0.1'), (one) => one.disconnect());
const heard = (keyv) => (keyv.on('error', () => {}), keyv);

const ON_REDIS = [
  ['Keyv 5', (port) => heard(new Keyv(redisAt(port)))],
  ['Keyv 6', (port) => heard(new Keyv6(redisAt(port)))],
  ['cache-manager', (port) => createCache({ stores: [heard(new Keyv(redisAt(port)))] })],
  [
    'unstorage',
    (port) =>
      closed(createStorage({ driver: redisDriver({ host: '127.0.0.1', port }) }), (one) =>
        one.dispose(),
      ),
  ],
];
const ON_MEMCACHED = [
  ['Keyv 5', (port) => heard(new Keyv(memcacheAt(port)))],
  ['Keyv 6', (port) => heard(new Keyv6(memcacheAt(port)))],
];
const ARGS = [7, 'Ada Lovelace', '/users?page=1', '/users?page=2', 'é'.repeat(400)];

function peer(library, store, db, options) {
  const state = { runs: 0, errors: [] };
  const cache = library.memoize({
    store,
    namespace: 'users',
    invalidateOn: 'save',
    timeout: 10_000,
    onError: ({ code }) => state.errors.push(code),
    ...options,
  });
  const target = {
    find: async (arg) => (state.runs++, { arg, version: db.version }),
    save: async () => void db.version++,
  };
  const p = library.delegate(target, { plugins: [cache] });
  /** Checks the answer for each argument, and gives the number of misses. */
  async function misses(args = ARGS) {
    state.runs = 0;
    for (const arg of args) expect(await p.find(arg)).toEqual({ arg, version: db.version });
    return state.runs;
  }
  return Object.assign(state, { p, cache, misses });
}

it.each([
  ...ON_REDIS.map(([name, open]) => [`${name} on Redis`, startRedis, open]),
  ...ON_MEMCACHED.map(([name, open]) => [`${name} on memcached`, startMemcached, open]),
])('%s serves, forgets and invalidates', async (_, start, open) => {
  const [{ port }, db] = [await start(), { version: 0 }];
  const [a, b] = [0, 1].map(() => peer(current, open(port), db, { ttl: 600_000 }));
  expect([await a.misses(), await b.misses()]).toEqual([5, 0]);
  await a.cache.forget('find', ARGS.at(-1));
  expect(await b.misses()).toBe(1);
  await a.p.save();
  expect([await b.misses(), a.errors, b.errors]).toEqual([5, [], []]);
});

describe.each(ON_REDIS)('%s on Redis', (_, open) => {
  it('gives every key an expiry', async () => {
    const { port } = await startRedis();
    const a = peer(current, open(port), { version: 0 }, { ttl: 30_000 });
    await a.misses();
    await a.cache.forget('find', 'never asked');
    await a.p.save();
    const admin = adminAt(port);
    const ttls = await Promise.all((await admin.keys('*')).map((key) => admin.ttl(key)));
    expect(ttls.length).toBeGreaterThan(ARGS.length);
    expect(ttls.filter((seconds) => seconds <= 0 || seconds > 3000)).toEqual([]);
  });

  it('gives the new value and a report when it is out of memory', async () => {
    const [{ port }, db] = [await startRedis(), { version: 0 }];
    const [a, b] = [0, 1].map(() => peer(current, open(port), db));
    await a.misses();
    await adminAt(port).config('SET', 'maxmemory', '1');
    await a.p.save();
    expect([a.errors.at(-1), await a.misses(), await b.misses()]).toEqual(['STORE_FAILED', 5, 5]);
  });
});

it('an entry with a ttl below a second leaves memcached', async () => {
  const adapter = memcacheAt((await startMemcached()).port);
  const set = vi.spyOn(adapter, 'set');
  await peer(current, new Keyv(adapter), { version: 0 }, { ttl: 200 }).misses([7]);
  const [key] = set.mock.calls.find(([one]) => one.includes('entry'));
  const stored = async () => (await adapter.client.get(adapter.formatKey(key))).value;
  await vi.waitFor(async () => expect(await stored()).toBeNull(), { timeout: 20_000 });
});

it.each([
  ['superjson', superjson],
  ['devalue', devalue],
])('rows of PostgreSQL come back from Redis as they were, with %s', async (_, serializer) => {
  const [{ port }, config] = await Promise.all([startRedis(), startPostgres()]);
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, BigInt);
  const client = new pg.Client({ ...config, types });
  await client.connect();
  const sql = `SELECT n, now() AS at, 9007199254740993 + n AS big, sha256(n::text::bytea) AS bytes,
    ARRAY[now(), NULL] AS dates, '{"a": [1]}'::jsonb AS json FROM generate_series(1, 100) n`;
  const rowsBy = (rows) => {
    const cache = memoize({
      store: new Keyv(redisAt(port)),
      namespace: 'db',
      serializer,
      timeout: 10_000,
    });
    return delegate({ rows }, { plugins: [cache] }).rows();
  };
  const rows = await rowsBy(async () => (await client.query(sql)).rows).finally(() => client.end());
  expect(rows[0]).toMatchObject({
    at: expect.any(Date),
    big: 9007199254740994n,
    bytes: expect.any(Buffer),
  });
  expect(await rowsBy(async () => 'a miss')).toStrictEqual(rows);
});

describe('beside a release that writes format 1', () => {
  async function deploy(start, open, options) {
    const [{ port }, db] = [await start(), { version: 0 }];
    return {
      db,
      old: peer(released, open(port), db),
      next: peer(current, open(port), db, options),
    };
  }

  it('its entries are served, and each sees the invalidations of the other', async () => {
    const { old, next, db } = await deploy(startRedis, ON_REDIS[0][1]);
    expect([await old.misses(), await next.misses()]).toEqual([5, 0]);
    await next.p.save();
    // Its one long key is read only under a generation that it wrote itself.
    expect([await old.misses(), await next.misses()]).toEqual([5, 1]);
    await old.p.save();
    expect([await next.misses(), await old.misses([7])]).toEqual([5, 0]);
    for (let round = 0; round < 2; round++) {
      db.version++;
      await next.cache.forget('find', 7);
      expect([await old.misses([7]), await next.misses([7])]).toEqual([1, 1]);
    }
    expect([old.errors, next.errors]).toEqual([[], []]);
  });

  it('long keys are cached on memcached under its generation', async () => {
    const { old, next } = await deploy(startMemcached, ON_MEMCACHED[0][1]);
    await old.misses([7]);
    await vi.waitFor(async () => expect(await next.misses()).toBe(0), { timeout: 20_000 });
  });

  it('it takes the entry of a serializer for a miss', async () => {
    const { old, next } = await deploy(startRedis, ON_REDIS[0][1], { serializer: superjson });
    expect([await next.misses([7]), await old.misses([7]), await next.misses([7])]).toEqual([
      1, 1, 0,
    ]);
  });

  it.each(['sound', 'faulty'])('it breaks the rule that we keep, on a %s store', async (health) => {
    const { error } = await checkCacheRule(released, { health, forget: false, numRuns: 1500 });
    expect(error?.message).toMatch(/^Stale/);
  });
});

describe.each([
  ['JSON', {}],
  ['superjson', { serializer: superjson }],
  ['a ttl and a namespace function', { ttl: 600_000, namespace: () => 'users' }],
])('beside commit ab597c4, with %s', (_, options) => {
  const wide = Object.fromEntries(Array.from({ length: 3000 }, (_, at) => [`k${at}`, at]));
  const awkward = { ...wide, 'a b': 1, a: 2, 'a!': 3, 'a"': 4, é: 5, '\n': 6, '': 'x'.repeat(300) };
  const args = [...ARGS, wide, awkward, Object.values(awkward), { b: [[{ c: 1 }]], 'a ': 1, a: 2 }];

  it('each serves the entries of the other, and sees its invalidations', async () => {
    const [{ port }, db] = [await startRedis(), { version: 0 }];
    const [old, next] = [withStamps, current].map((one) =>
      peer(one, ON_REDIS[0][1](port), db, options),
    );
    for (const [one, other] of [
      [old, next],
      [next, old],
    ]) {
      await other.p.save();
      expect([await one.misses(args), await other.misses(args)]).toEqual([args.length, 0]);
      await one.cache.forget('find', awkward);
      expect([await other.misses(args), await one.misses(args)]).toEqual([1, 0]);
      await one.cache.clear();
      expect(await other.misses(args)).toBe(args.length);
    }
    expect([old.errors, next.errors]).toEqual([[], []]);
  });
});

it('node-redis as the store serves entries, and all of them expire', async () => {
  const { port } = await startRedis();
  const store = closed(await createClient({ url: `redis://127.0.0.1:${port}` }).connect(), (one) =>
    one.destroy(),
  );
  const a = peer(current, store, { version: 0 }, { ttl: 60_000 });
  expect([await a.misses(), await a.misses(), a.errors]).toEqual([5, 0, []]);
  const lives = await Promise.all((await store.keys('*')).map((key) => store.pTTL(key)));
  expect(Math.min(...lives)).toBeGreaterThan(0);
});

it('an lru-cache as the store loses an entry when its ttl is over', async () => {
  const store = new LRUCache({ max: 100 });
  const a = peer(current, store, { version: 0 }, { ttl: 1000 });
  expect([await a.misses([7]), await a.misses([7]), a.errors]).toEqual([1, 0, []]);
  const entry = [...store.keys()].find((key) => key.includes(':entry:'));
  expect(store.has(entry)).toBe(true);
  await expect.poll(() => store.has(entry), { timeout: 10_000 }).toBe(false);
});

it('a Redis client as the store gives all that is written an expiry', async () => {
  const { port } = await startRedis();
  const store = adminAt(port);
  const errors = [];
  let runs = 0;
  const cache = memoize({
    store,
    namespace: 'n',
    ttl: 60_000,
    timeout: 5000,
    onError: (error) => errors.push(error),
  });
  const p = delegate({ find: async () => ++runs }, { plugins: [cache] });
  await cache.clear();
  expect([await p.find(), await p.find(), errors]).toEqual([1, 1, []]);
  const lives = await Promise.all((await store.keys('*')).map((key) => store.pttl(key)));
  expect([lives.length > 2, lives.includes(-1)]).toEqual([true, false]);
});
