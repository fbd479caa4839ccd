import mongoose from 'mongoose';
import { delegate, swappable } from 'proxy-delegate';
import { log } from 'proxy-delegate/plugins';
import { beforeAll, expect, it } from 'vitest';
import { cleanUpLater, startMongo } from './tools.js';

let User;
beforeAll(async () => {
  const { url } = await startMongo();
  const connection = await mongoose.createConnection(url).asPromise();
  cleanUpLater(() => connection.close());
  User = connection.model('User', new mongoose.Schema({ n: Number, done: Boolean }));
  await User.insertMany([1, 2, 3].map((n) => ({ n, done: true })));
});

it.each([
  [
    'a loop',
    async (cursor, onRow) => {
      for await (const row of cursor) onRow(row);
    },
    [1, 2, 3],
  ],
  [
    'a loop that is left early',
    async (cursor, onRow) => {
      for await (const row of cursor) if (onRow(row)) break;
    },
    [1],
  ],
  [
    'next()',
    async (cursor, onRow) => {
      for (let row; (row = await cursor.next());) onRow(row);
    },
    [1, 2, 3],
  ],
  [
    'events',
    (cursor, onRow) => new Promise((resolve) => cursor.on('data', onRow).on('end', resolve)),
    [1, 2, 3],
  ],
])('a mongoose cursor that is read by %s ends its call', async (_, read, expected) => {
  const [entries, retired, rows] = [[], [], []];
  const source = swappable(User, { retire: () => retired.push('old') });
  const Users = delegate(source, { plugins: [log({ to: ({ path }) => entries.push(path) })] });
  const cursor = Users.find().sort('n').cursor({ batchSize: 2 });
  const closed = source.close();
  await read(cursor, ({ n }) => rows.push(retired.length ? 'too late' : n));
  expect([rows, entries, retired]).toEqual([expected, ['find'], ['old']]);
  await closed;
});
