import { MongoClient } from 'mongodb';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { startMongo } from './tools.js';

let mongo;
beforeAll(async () => {
  mongo = await startMongo();
});

function connect(options) {
  const client = new MongoClient(mongo.url, options);
  onTestFinished(() => client.close());
  return client;
}

it('MongoDB commits and aborts transactions as soon as it has started', async () => {
  const client = connect();
  const rows = client.db('test').collection('rows');
  await client.withSession(async (session) => {
    session.startTransaction();
    await rows.insertOne({ _id: 'committed' }, { session });
    await session.commitTransaction();
    session.startTransaction();
    await rows.insertOne({ _id: 'aborted' }, { session });
    await session.abortTransaction();
  });
  expect(await rows.find().toArray()).toEqual([{ _id: 'committed' }]);
});

it('a server that beforeAll started outlives a test, and runs until it is killed', async () => {
  const client = connect();
  expect(await client.db('admin').command({ ping: 1 })).toMatchObject({ ok: 1 });
  await client.close();
  await mongo.kill();
  await expect(connect({ serverSelectionTimeoutMS: 200 }).connect()).rejects.toThrow(
    /ECONNREFUSED/,
  );
});
