// Twelve workers use a real client through `pin` alone, while it is swapped 50 times and each old
// client is closed at once, by its harshest method.

import { MongoClient } from 'mongodb';
import mongoose from 'mongoose';
import postgres from 'postgres';
import { delegate, pin, swappable } from 'proxy-delegate';
import { createClient } from 'redis';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { read } from '../support/ends.js';
import { pause } from '../support/index.js';
import { startMongo, startPostgres, startRedis } from './tools.js';

const [WORKERS, SWAPS] = [12, 50];
const upTo = (length) => Array.from({ length }, (_, index) => index);
const sorted = (numbers) => numbers.map(Number).sort((a, b) => a - b);

const servers = {};
beforeAll(async () => {
  servers.mongo = await startMongo();
  servers.redis = await startRedis();
  servers.postgres = await startPostgres();
});

// Each job writes its id twice, as 2 * id and 2 * id + 1, to the table `name`, and reads both back.
// It pauses between its steps, as real work does, so that swaps fall there.

const mongodb = {
  connect: () => new MongoClient(servers.mongo.url, { maxPoolSize: 4 }).connect(),
  close: (client) => client.close(true),
  prepare: (client, name) => client.db('app').createCollection(name),
  async job(client, name, id) {
    const items = client.db('app').collection(name);
    const session = client.startSession();
    try {
      await session.withTransaction(async () => {
        await items.insertOne({ _id: 2 * id }, { session });
        await pause(1);
        const again = client.db('app').collection(name);
        await again.insertOne({ _id: 2 * id + 1 }, { session });
      });
    } finally {
      await session.endSession();
    }
    const cursor = items.find({ _id: { $in: [2 * id, 2 * id + 1] } }, { batchSize: 1 });
    return (await read(cursor)).map(({ _id }) => _id);
  },
  written: (client, name) => client.db('app').collection(name).distinct('_id'),
};

const modelOf = (connection, name) =>
  connection.models[name] ??
  connection.model(name, new mongoose.Schema({ _id: Number }, { autoCreate: false }), name);

const mongooseClient = {
  connect: () =>
    mongoose.createConnection(servers.mongo.url, { dbName: 'app', maxPoolSize: 4 }).asPromise(),
  close: (connection) => connection.destroy(true),
  prepare: (connection, name) => connection.createCollection(name),
  async job(connection, name, id) {
    const Item = modelOf(connection, name);
    const session = await connection.startSession();
    try {
      await session.withTransaction(async () => {
        await new Item({ _id: 2 * id }).save({ session });
        await pause(1);
        await modelOf(connection, name).create([{ _id: 2 * id + 1 }], { session });
      });
    } finally {
      await session.endSession();
    }
    const cursor = Item.find({ _id: [2 * id, 2 * id + 1] }).cursor({ batchSize: 1 });
    return (await read(cursor)).map(({ _id }) => _id);
  },
  written: (connection, name) => modelOf(connection, name).distinct('_id'),
};

const nodeRedis = {
  connect: () => createClient({ url: `redis://127.0.0.1:${servers.redis.port}` }).connect(),
  close: (client) => client.destroy(),
  prepare() {},
  async job(client, name, id) {
    const ids = [2 * id, 2 * id + 1].map(String);
    const multi = client.multi().rPush(name, ids[0]).sAdd(`${name}:${id}`, ids);
    await pause(1);
    await multi.rPush(name, ids[1]).exec();
    return (await read(client.sScanIterator(`${name}:${id}`))).flat();
  },
  written: (client, name) => client.lRange(name, 0, -1),
};

const postgresJs = {
  connect: async () => postgres({ ...servers.postgres, password: 'dummy', max: 3 }),
  close: (sql) => sql.end({ timeout: 0 }),
  prepare: (sql, name) => sql`create table ${sql(name)} (id integer primary key)`,
  async job(sql, name, id) {
    const connection = await sql.reserve();
    try {
      await pause(1);
      await connection`insert into ${connection(name)} values (${2 * id})`;
    } finally {
      connection.release();
    }
    await sql.begin((tx) => tx`insert into ${tx(name)} values (${2 * id + 1})`);
    const cursor = sql`select id from ${sql(name)} where id / 2 = ${id}`.cursor(1);
    return (await read(cursor)).map(([row]) => row.id);
  },
  written: async (sql, name) => (await sql`select id from ${sql(name)}`).map(({ id }) => id),
};

/** Runs the workers until all swaps are made or a job has failed. `run` is `pin`, or a stand-in. */
async function rotate({ connect, close, prepare, job }, name, run) {
  const [made, closed, failures, reports] = [[], [], [], []];
  const next = async () => (made.push(await connect()), made.at(-1));
  const source = swappable(await next(), {
    retire: (old) => (closed.push(made.indexOf(old)), close(old)),
    onError: (error) => reports.push(error),
  });
  // A client that is used after it was closed may have connected again.
  onTestFinished(() => Promise.allSettled(made.map(async (client) => close(client))));
  await prepare(source.current, name);
  const client = delegate(source);

  let [isSwapping, started, ended] = [true, 0, 0];
  async function worker() {
    while (isSwapping) {
      const id = started++;
      try {
        const found = await run(client, (pinned) => job(pinned, name, id));
        expect(sorted(found)).toEqual([2 * id, 2 * id + 1]);
      } catch (error) {
        failures.push(error);
      }
      ended++;
    }
  }
  const until = (isDone) => vi.waitUntil(isDone, { timeout: 60_000, interval: 1 });
  upTo(WORKERS).forEach(worker);
  try {
    for (let swap = 0; swap < SWAPS && !failures.length; swap++) {
      // Each swap comes under load: some jobs have ended since the last, and twelve are open.
      const due = ended + 4;
      await until(() => ended >= due || failures.length);
      source.swap(await next());
    }
  } finally {
    isSwapping = false;
  }
  // The last twelve jobs are still running.
  const closing = source.close();
  if (!failures.length) await Promise.all([until(() => ended === started), closing]);
  return { closed, failures, reports, jobs: started };
}

describe.each([
  ['mongodb', mongodb],
  ['mongoose', mongooseClient],
  ['redis', nodeRedis],
  ['postgres', postgresJs],
])('%s', (name, client) => {
  it('loses nothing in jobs, and each client is closed once', async () => {
    const warn = vi.spyOn(console, 'warn');
    onTestFinished(() => warn.mockRestore());
    const { closed, failures, reports, jobs } = await rotate(client, name, pin);
    expect([failures, reports, warn.mock.calls]).toEqual([[], [], []]);
    expect(sorted(closed)).toEqual(upTo(SWAPS + 1));

    const reader = await client.connect();
    onTestFinished(() => client.close(reader));
    expect(jobs).toBeGreaterThanOrEqual(4 * SWAPS);
    expect(sorted(await client.written(reader, name))).toEqual(upTo(2 * jobs));
  });

  it('fails the same work without pin', async () => {
    const { failures } = await rotate(client, `${name}_unpinned`, (p, job) => job(p));
    // The refusals after close() do not count.
    expect(failures.filter(({ code }) => code !== 'NO_TARGET')).not.toEqual([]);
  });
});

it('close() resolves, with a report, though a postgres.js fragment is kept unused', async () => {
  const reports = [];
  const source = swappable(await postgresJs.connect(), {
    retire: postgresJs.close,
    onError: (error) => reports.push(error.code),
  });
  const sql = delegate(source);
  const fragment = sql`and true`;
  expect([...(await sql`select 1 as one`)]).toEqual([{ one: 1 }]);
  await source.close();
  expect([reports, fragment.executed]).toEqual([['TIMED_OUT'], false]);
});
