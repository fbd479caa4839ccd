import { once } from 'node:events';
import pg from 'pg';
import Cursor from 'pg-cursor';
import QueryStream from 'pg-query-stream';
import { delegate, swappable } from 'proxy-delegate';
import { keepListeners } from 'proxy-delegate/plugins';
import { pgProfile } from 'proxy-delegate/profiles';
import { expect, it } from 'vitest';
import { conformance } from './conformance.js';
import { calledBack, collect, postgresServer } from './sql.js';

const USERS = 'SELECT * FROM users ORDER BY id';
const NOTE = 'INSERT INTO notes VALUES ($1)';

async function transaction(client, { id, midway }) {
  await client.query('BEGIN');
  await client.query(NOTE, [id]);
  await client.query('SAVEPOINT one');
  await midway();
  await client.query('ROLLBACK TO one');
  return (await client.query('COMMIT')).command;
}

async function readCursor(client, { midway }) {
  const cursor = client.query(new Cursor(USERS));
  const first = await cursor.read(1);
  await midway();
  const rest = await cursor.read(5);
  await cursor.close();
  return [first, rest];
}

const readStream = (client, { midway }) =>
  collect(client.query(new QueryStream(USERS, [], { batchSize: 1 })), midway);

const checkedOut = (work) => async (pool, context) => {
  const client = await pool.connect();
  return work(client, context).finally(() => client.release());
};

const query = (run) => ({ paths: 'query', run: async (db) => (await run(db)).rows });

const common = {
  profile: pgProfile,
  ...postgresServer,
  kept: { take: (db) => db.query.bind(db), use: async (query) => (await query(USERS)).rows },
  mistake: (db) => db.query('SELECT $1::int', [1, 2]),
  secret: (db, password) => db.query('SELECT $1::int', [password]),
};

const queries = {
  'a query': query((db) => db.query(USERS)),
  'a query with a callback': query((db) => calledBack((done) => db.query(USERS, [], done))),
  'a prepared statement': query((db) => db.query({ name: 'all', text: USERS, rowMode: 'array' })),
  'a write': {
    paths: 'query',
    write: true,
    run: async (db, { id }) => (await db.query(NOTE, [id])).rowCount,
  },
};

conformance({
  ...common,
  name: 'pg, with a Pool',
  connect: (server) => new pg.Pool({ ...server, max: 2 }).on('error', () => {}),
  // Ending a pool strands the queries that wait for a connection.
  close: (pool) => pool.end(),
  calls: {
    ...queries,
    'a transaction': { paths: 'connect', write: true, run: checkedOut(transaction) },
    'a cursor': { paths: 'connect', run: checkedOut(readCursor) },
    'a stream': { paths: 'connect', run: checkedOut(readStream) },
    'a client that is checked out with a callback': {
      paths: 'connect',
      async run(pool, { midway }) {
        const [client, release] = await calledBack((done) =>
          pool.connect((error, ...rest) => done(error, rest)),
        );
        await midway();
        return (await client.query(USERS).finally(() => release())).rows;
      },
    },
    'a checked-out client that listens': {
      paths: 'connect',
      run: checkedOut(async (client, { id, midway }) => {
        await client.query(`LISTEN news${id}`);
        await midway();
        const heard = once(client, 'notification');
        await client.query(`NOTIFY news${id}, 'hello'; `);
        await client.query('UNLISTEN *');
        return (await heard)[0].payload;
      }),
    },
  },
});

conformance({
  ...common,
  name: 'pg, with a Client',
  async connect(server) {
    const client = new pg.Client(server).on('error', () => {});
    await client.connect();
    return client;
  },
  // Ending a client fails the query that is running, and those in its queue.
  close: (client) => client.end(),
  calls: {
    ...queries,
    'a stream': { paths: 'query', run: readStream },
    'a cursor': {
      paths: ['query', 'query'],
      job: true,
      run: (client, context) => client.query(USERS).then(() => readCursor(client, context)),
    },
  },
});

it.each([
  ['a promise', (client) => client.connect()],
  ['a callback', (client) => calledBack((done) => client.connect(done))],
])('a Client that connects through the delegate with %s is not kept open', async (_, connect) => {
  const source = swappable(new pg.Client(await postgresServer.start()), {
    retire: (old) => old.end(),
  });
  const client = delegate(source, { profile: pgProfile });
  await connect(client);
  expect((await client.query(USERS)).rowCount).toBe(3);
  expect(source.pending()).toEqual([]);
  await source.close();
});

it.each([
  ['alone', []],
  ["beside the user's own keepListeners", [keepListeners()]],
])("a pool's listener moves to the next pool, once, %s", (_, plugins) => {
  const [first, next] = [1, 2].map((port) => new pg.Pool({ host: '127.0.0.1', port }));
  const source = swappable(first);
  delegate(source, { profile: pgProfile, plugins }).on('error', () => {});
  source.swap(next);
  expect(next.listenerCount('error')).toBe(1);
});
