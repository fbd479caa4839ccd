import { MongoClient } from 'mongodb';
import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { defineProfile } from 'proxy-delegate/profiles';
import { expect, it, onTestFinished } from 'vitest';
import { startMongo } from './tools.js';

const profile = defineProfile({ parts: ['db', 'db().collection'] });

it.each([
  ['in memory', { key: 'value' }],
  ['in a store', { store: new Map(), namespace: 'n', timeout: 5000 }],
])("MongoDB's collections are cached by their names, %s", async (_, options) => {
  const client = await new MongoClient((await startMongo()).url).connect();
  onTestFinished(() => client.close());
  const cache = memoize({ match: /findOne$/, invalidateOn: /(insert|update)One$/, ...options });
  const mongo = delegate(client, { profile, plugins: [cache] });
  const at = (name) => mongo.db('app').collection(name);
  const read = async (name) => (await at(name).findOne({ _id: 1 })).text;

  for (const name of 'ab') await at(name).insertOne({ _id: 1, text: name });
  expect([await read('a'), await read('b'), await read('a'), await read('b')]).toEqual([...'abab']);
  expect(cache.stats()).toMatchObject({ hits: 2, misses: 2 });
  await at('a').updateOne({ _id: 1 }, { $set: { text: 'new' } });
  expect(await read('a')).toBe('new');
});
