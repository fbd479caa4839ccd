// Twelve workers write through a real client while it is swapped 50 times.

import { once } from 'node:events';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import Redis from 'ioredis';
import knex from 'knex';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import Cursor from 'pg-cursor';
import { delegate, facade, swappable } from 'proxy-delegate';
import { timing, until } from 'proxy-delegate/plugins';
import { describe, expect, it, onTestFinished } from 'vitest';
import { pause } from '../support/index.js';
import { run } from '../support/node.js';
import { startPostgres, startRedis } from './tools.js';

const [WORKERS, SWAPS] = [12, 50];
const upTo = (length) => Array.from({ length }, (_, index) => index);

/** Gives the ids that were written. A worker that fails or hangs fails the test. */
async function rotate({ wrap, connect, end, ends = {}, adapt = (client) => client, write }) {
  const [made, ended, reports, timer] = [[], [], [], timing()];
  const next = async () => (made.push(await connect()), made.at(-1));
  const source = swappable(await next(), {
    retire: (old) => (ended.push(old), end(old)),
    onError: (error) => reports.push(error),
  });
  const client = adapt(wrap(source, { plugins: [timer, until(ends)] }));

  let [isSwapping, ids, written] = [true, 0, 0];
  async function worker() {
    while (isSwapping) {
      await write(client, ids++);
      written++;
    }
  }
  const workers = Promise.all(upTo(WORKERS).map(worker));
  const stuck = pause(60_000).then(() => Promise.reject(new Error('The workers hang.')));
  const orFail = (promise) => Promise.race([promise, workers, stuck]);
  try {
    for (let swap = 0; swap < SWAPS; swap++) {
      // Each swap comes under load: some writes have ended since the last, and twelve are open.
      for (const due = written + 4; written < due;) await orFail(pause(1));
      source.swap(await next());
    }
  } finally {
    isSwapping = false;
  }
  await orFail(workers);
  await Promise.race([source.close(), stuck]);

  expect(reports).toEqual([]);
  expect(ended.map((old) => made.indexOf(old)).sort((a, b) => a - b)).toEqual(upTo(SWAPS + 1));
  expect(Object.values(timer.stats()).filter(({ errors }) => errors)).toEqual([]);
  return upTo(ids);
}

const INSERT = 'insert into items values ($1)';
const items = pgTable('items', { id: integer() });
const poolOf = (config) => new pg.Pool({ ...config, max: 3 });
const kyselyOver = (pool) => new Kysely({ dialect: new PostgresDialect({ pool }) });

const PG = {
  open: poolOf,
  end: (pool) => pool.end(),
  ends: { query: 'callback', connect: ['release'] },
};
const DRIZZLE = {
  open: (config) => drizzle(poolOf(config)),
  end: (db) => db.$client.end(),
  ends: { insert: 'await', select: 'await' },
};
const KYSELY = {
  open: (config) => kyselyOver(poolOf(config)),
  end: (db) => db.destroy(),
  ends: { insertInto: 'await', transaction: 'await' },
};
const KNEX = {
  open: (connection) => knex({ client: 'pg', connection, pool: { min: 0, max: 3 } }),
  end: (db) => db.destroy(),
  ends: { transaction: ['commit', 'rollback'] },
};

/** Lets a swap fall between two steps of one piece of work. */
const slowly = async (value) => (await pause(1), value);

const drizzleTransaction = (db, id) =>
  db.transaction(async (tx) => (await slowly(tx)).insert(items).values({ id }));

const SQL = [
  ['pg, by promises', PG, (pool, id) => pool.query(INSERT, [id])],
  [
    'pg, by callbacks',
    PG,
    (pool, id) =>
      new Promise((resolve, reject) =>
        pool.query(INSERT, [id], (error) => (error ? reject(error) : resolve())),
      ),
  ],
  [
    'pg, in transactions on a checked-out client',
    PG,
    async (pool, id) => {
      const client = await pool.connect();
      await client.query('begin');
      await client.query(INSERT, [id]);
      await client.query('commit');
      client.release();
    },
  ],
  [
    'pg, on a client that a callback gets',
    PG,
    (pool, id) =>
      new Promise((resolve, reject) =>
        pool.connect((error, client, release) =>
          error ? reject(error) : client.query(INSERT, [id]).finally(release).then(resolve, reject),
        ),
      ),
  ],
  [
    'pg, with a cursor',
    PG,
    async (pool, id) => {
      const client = await pool.connect();
      const cursor = client.query(new Cursor('select generate_series(1, 4)'));
      const rows = [...(await cursor.read(2)), ...(await cursor.read(2))];
      await cursor.close();
      await client.query(INSERT, [id + rows.length - 4]);
      client.release();
    },
  ],
  [
    'drizzle',
    DRIZZLE,
    async (db, id) => (await slowly(db.insert(items))).values({ id }).returning(),
  ],
  ['drizzle, in transactions', DRIZZLE, drizzleTransaction],
  ['drizzle over a rotating pool', { ...PG, adapt: (pool) => drizzle(pool) }, drizzleTransaction],
  [
    'kysely',
    KYSELY,
    async (db, id) =>
      (await slowly(db.insertInto('items'))).values({ id }).returningAll().execute(),
  ],
  [
    'kysely, in transactions',
    KYSELY,
    (db, id) =>
      db
        .transaction()
        .setIsolationLevel('read committed')
        .execute((tx) => tx.insertInto('items').values({ id }).execute()),
  ],
  ['knex', KNEX, (db, id) => db.insert({ id }).into('items')],
  [
    'knex, in transactions of both forms',
    KNEX,
    async (db, id) => {
      if (id % 2) return db.transaction((tx) => tx('items').insert({ id }));
      const tx = await db.transaction();
      await tx('items').insert({ id });
      await tx.commit();
    },
  ],
];

const TIERS = [
  ['delegate', delegate],
  ['facade', facade],
];

async function startTable() {
  const config = await startPostgres();
  const admin = new pg.Client(config);
  await admin.connect();
  onTestFinished(() => admin.end());
  await admin.query('create table items (id integer)');
  async function takeIds() {
    const { rows } = await admin.query('delete from items returning id');
    return rows.map(({ id }) => id).sort((a, b) => a - b);
  }
  return { config, takeIds };
}

describe('on PostgreSQL', () => {
  it.each(SQL)('no row is lost through %s', async (name, { open, ...client }, write) => {
    const { config, takeIds } = await startTable();
    // A knex instance is a function, which only a delegate can stand for.
    for (const [, wrap] of name.startsWith('knex') ? TIERS.slice(0, 1) : TIERS) {
      const ids = await rotate({ ...client, wrap, write, connect: () => open(config) });
      expect(await takeIds()).toEqual(ids);
    }
  });

  it('close() writes all that it has accepted, though nobody else waits for that', async () => {
    const { config, takeIds } = await startTable();
    const source = swappable(poolOf(config), { retire: PG.end });
    const pool = delegate(source, { plugins: [until(PG.ends)] });
    for (const id of upTo(200)) pool.query(INSERT, [id], () => {});
    await source.close();
    expect(await takeIds()).toEqual(upTo(200));
  });
});

describe.each(TIERS)('on Redis, behind a %s', (_, wrap) => {
  const succeeded = (replies) => expect(replies.filter(([error]) => error)).toEqual([]);

  it.each([
    ['commands', (redis, id) => redis.rpush('ids', id)],
    [
      'multi',
      async (redis, id) =>
        succeeded(await (await slowly(redis.multi().ping())).rpush('ids', id).exec()),
    ],
    [
      'pipeline',
      async (redis, id) =>
        succeeded(await (await slowly(redis.pipeline())).rpush('ids', id).exec()),
    ],
    [
      'scanStream',
      async (redis, id) => {
        const keys = await redis.scanStream({ match: 'key:*', count: 5 }).toArray();
        expect(new Set(keys.flat()).size).toBe(30);
        await redis.rpush('ids', id);
      },
    ],
  ])('nothing is lost through %s', async (_, write) => {
    const { port } = await startRedis();
    async function connect() {
      const client = new Redis(port, '127.0.0.1');
      await once(client, 'ready');
      return client;
    }
    const admin = await connect();
    onTestFinished(() => admin.disconnect());
    await admin.mset(upTo(30).flatMap((key) => [`key:${key}`, key]));
    const ends = { multi: ['exec', 'discard'], pipeline: ['exec'] };
    // disconnect() fails whatever comes after it, so a retirement that came early would show.
    const ids = await rotate({ wrap, connect, end: (old) => old.disconnect(), ends, write });
    expect((await admin.lrange('ids', 0, -1)).map(Number).sort((a, b) => a - b)).toEqual(ids);
  });
});

it('the rotation example loses no write at SIGTERM', () => {
  const output = run(process.execPath, ['--import', 'tsx', 'examples/rotation.ts']);
  expect(output).toContain('1000 of 1000 lines are in 5 files.');
});
