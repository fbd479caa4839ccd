import { PassThrough } from 'node:stream';
import knex from 'knex';
import { delegate, swappable } from 'proxy-delegate';
import { knexProfile } from 'proxy-delegate/profiles';
import { expect, it } from 'vitest';
import { conformance } from './conformance.js';
import { calledBack, collect, postgresServer } from './sql.js';

const users = (db) => db('users').orderBy('id');
const connect = (server) =>
  knex({ client: 'pg', connection: { ...server }, pool: { min: 0, max: 2 }, log: { warn() {} } });

async function finish(tx, { id, midway }) {
  await tx('notes').insert({ id });
  await midway();
  await tx.commit();
}

conformance({
  name: 'knex',
  profile: knexProfile,
  ...postgresServer,
  connect,
  // It aborts the queries that wait for a connection.
  close: (db) => db.destroy(),
  calls: {
    'a call of knex itself': { paths: '', run: users },
    'a query that a method starts': {
      paths: 'select',
      run: (db) => db.select('name').from('users').orderBy('id').first(),
    },
    'an empty builder': {
      paths: 'queryBuilder',
      run: (db) => db.queryBuilder().from('users').count(),
    },
    'a query with a callback': {
      paths: '',
      run: (db) => calledBack((done) => users(db).asCallback(done)),
    },
    'raw SQL': {
      paths: 'raw',
      run: async (db) => (await db.raw('SELECT ?::int AS one', [1])).rows,
    },
    'a query with a subquery, a reference and a function': {
      paths: '',
      subqueries: true,
      run: (db) =>
        users(db)
          .select(db.ref('name').as('who'))
          .whereIn('id', db.select('id').from('users'))
          .where(db.fn.now(), '>', db.raw("'2000-01-01'")),
    },
    // knex releases a stream's connection twice, so two later callers can share it.
    'a stream': {
      paths: '',
      alone: true,
      run: (db, { midway }) => collect(users(db).stream(), midway),
    },
    'a stream with a handler': {
      paths: '',
      alone: true,
      async run(db) {
        let rows;
        await users(db).stream((stream) => (rows = collect(stream)).catch(() => {}));
        return rows;
      },
    },
    'a write': {
      paths: '',
      write: true,
      run: async (db, { id }) => (await db('notes').insert({ id })).rowCount,
    },
    'a read that a later step turns into a write': {
      paths: 'select',
      write: true,
      run: async (db, { id }) => (await db.select().from('notes').insert({ id })).rowCount,
    },
    'a write with raw values in its rows': {
      paths: '',
      write: true,
      subqueries: true,
      run: async (db, { id }) => (await db('notes').insert([{ id, body: db.raw("'a'") }])).rowCount,
    },
    'a batch of inserts': {
      paths: 'batchInsert',
      write: 2,
      run: (db, { id }) => db.batchInsert('notes', [{ id }, { id: -id }], 1).returning('body'),
    },
    'a transaction with a savepoint': {
      paths: 'transaction',
      write: true,
      run: (db, { id, midway }) =>
        db.transaction(async (tx) => {
          await tx.transaction((inner) => inner('notes').insert({ id }));
          await midway();
          return users(tx);
        }),
    },
    'a transaction that is committed by hand': {
      paths: 'transaction',
      write: true,
      run: async (db, context) => finish(await db.transaction(), context),
    },
    'a transaction whose function commits it': {
      paths: 'transaction',
      write: true,
      run: (db, context) => db.transaction((tx) => void finish(tx, context).catch(tx.rollback)),
    },
    migrations: {
      paths: 'migrate.latest',
      run(db, { id }) {
        const migrationSource = {
          getMigrations: async () => ['first'],
          getMigrationName: (name) => name,
          getMigration: async () => ({ up: (tx) => users(tx), down() {} }),
        };
        return db.migrate.latest({ migrationSource, tableName: `migrations${id}` });
      },
    },
    'a transaction from a provider': {
      paths: 'transactionProvider',
      write: true,
      async run(db, context) {
        const provide = db.transactionProvider();
        expect(await provide()).toBe(await provide());
        return finish(await provide(), context);
      },
    },
    'a query that joins a transaction': {
      paths: ['transaction', ''],
      job: true,
      run: (db) => db.transaction((tx) => users(db).transacting(tx)),
    },
    'a question about the schema': {
      paths: 'schema.hasTable',
      run: (db) => db.schema.hasTable('users'),
    },
    'a chain of changes to the schema': {
      paths: 'schema.withSchema',
      run: async (db, { id }) =>
        (
          await db.schema
            .withSchema('public')
            .createTable(`t${id}`, (table) => table.text('a'))
            .dropTable(`t${id}`)
        ).length,
    },
    'a copy with parameters': {
      paths: 'withUserParams().table',
      run: (db) => db.withUserParams({ a: 1 }).table('users').count(),
    },
  },
  kept: { take: (db) => db.withUserParams({ a: 1 }), use: users },
  mistake: (db) => db('nowhere'),
  secret: (db, password) =>
    Promise.allSettled([
      db('users').where('id', password),
      db.raw('SELECT ?::int', [password]),
      db.transaction((tx) => tx('users').where('id', password)),
    ]),
});

it('a schema builder that is kept across a swap keeps its steps', async () => {
  const server = await postgresServer.start();
  const source = swappable(connect(server), {
    retire: (old) => old.destroy(),
    deadline: 1000,
    onError() {},
  });
  const db = delegate(source, { profile: knexProfile });
  const { schema } = db;
  schema.createTable('made', (table) => table.text('a'));
  source.swap(connect(server));
  await schema;
  expect(await db.schema.hasTable('made')).toBe(true);
  await source.close();
});

it('keeps a replaced client open for a query that is piped', async () => {
  const server = await postgresServer.start();
  const source = swappable(connect(server), { retire: (old) => old.destroy() });
  const rows = users(delegate(source, { profile: knexProfile })).pipe(
    new PassThrough({ objectMode: true }),
  );
  const closed = source.close();
  expect(await collect(rows)).toHaveLength(3);
  await closed;
});
