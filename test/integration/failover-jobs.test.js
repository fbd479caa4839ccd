// Two real MongoDB servers with the same documents. The first is killed in the middle of the work.

import { MongoClient } from 'mongodb';
import { delegate, pin, selector } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { defineProfile, mongodbProfile } from 'proxy-delegate/profiles';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { startMongo } from './tools.js';

const IDS = Array.from({ length: 50 }, (_, id) => id);
// The driver's error classes are not enough: a write to a socket that has just ended throws Node's own EPIPE.
const { isOutage } = mongodbProfile;

let second;
beforeAll(async () => void (second = await startMongo()));

async function start(name, options, failoverOptions) {
  const first = await startMongo();
  const clients = {};
  for (const [member, { url }] of Object.entries({ first, second })) {
    const client = (clients[member] = new MongoClient(url, { serverSelectionTimeoutMS: 2000 }));
    onTestFinished(() => client.close());
    const rows = client.db(name).collection('rows');
    await rows.insertMany(IDS.map((_id) => ({ _id, balance: 10 })));
  }
  const [source, failures] = [selector(clients), []];
  const onError = (_, member) => failures.push(member);
  const plugins = [failover(source, { onError, ...failoverOptions })];
  return { first, clients, source, failures, mongo: delegate(source, { ...options, plugins }) };
}

it('a job with retry saves a cursor whose server dies between two batches', async () => {
  const { first, mongo, source, failures } = await start(
    'cursor',
    {},
    { match: [], when: isOutage },
  );
  const lengths = [];
  async function readAll(mongo) {
    const ids = [];
    try {
      for await (const { _id } of mongo.db('cursor').collection('rows').find().batchSize(10)) {
        if (ids.push(_id) === 15 && !lengths.length) await first.kill();
      }
    } finally {
      lengths.push(ids.length);
    }
    return ids;
  }
  expect(await pin(mongo, readAll, { retry: true })).toEqual(IDS);
  expect([lengths, source.active, failures]).toEqual([[20, 50], 'second', ['first']]);
});

it('a job with retry saves a transaction whose server dies between two writes', async () => {
  const { first, mongo, clients, source } = await start('bank', {}, { match: [], when: isOutage });
  let runs = 0;
  async function transfer(mongo) {
    const rows = mongo.db('bank').collection('rows');
    const session = mongo.startSession();
    try {
      session.startTransaction();
      await rows.updateOne({ _id: 0 }, { $inc: { balance: -3 } }, { session });
      if (++runs === 1) await first.kill();
      await rows.updateOne({ _id: 1 }, { $inc: { balance: 3 } }, { session });
      await session.commitTransaction();
    } finally {
      await session.endSession();
    }
  }
  await pin(mongo, transfer, { retry: true });
  const rows = await clients.second.db('bank').collection('rows').find().limit(2).toArray();
  expect([rows.map(({ balance }) => balance), runs, source.active]).toEqual([[7, 13], 2, 'second']);
});

it('a cursor on a part is saved with its steps, however it is read', async () => {
  const profile = defineProfile({
    parts: ['db', 'db().collection'],
    repeatable: ['db().collection().find', 'db().collection().findOne'],
    isOutage,
  });
  const { first, mongo, source } = await start('parts', { profile });
  const rows = mongo.db('parts').collection('rows');
  const find = () =>
    rows
      .find()
      .sort({ _id: -1 })
      .limit(2)
      .map(({ _id }) => _id);
  const loop = async (cursor) => {
    const ids = [];
    for await (const id of cursor) ids.push(id);
    return ids;
  };
  const byHand = async (cursor) => {
    const ids = [];
    while (await cursor.hasNext()) ids.push(await cursor.next());
    return ids;
  };
  const reads = () => [find().toArray(), loop(find()), loop(find().stream()), byHand(find())];
  expect(await Promise.all(reads())).toEqual(Array(4).fill([49, 48]));
  await first.kill();
  const [one, ...all] = await Promise.all([rows.findOne({ _id: 7 }), ...reads()]);
  expect([one._id, all, source.active]).toEqual([7, Array(4).fill([49, 48]), 'second']);
});
