import { CamelCasePlugin, CompiledQuery, Kysely, Migrator, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import Cursor from 'pg-cursor';
import { delegate, pin, swappable } from 'proxy-delegate';
import { kyselyProfile } from 'proxy-delegate/profiles';
import { expect, it } from 'vitest';
import { conformance } from './conformance.js';
import { collect, postgresServer } from './sql.js';

const users = (db) => db.selectFrom('users').selectAll().orderBy('id');
const note = (db, id) => db.insertInto('notes').values({ id }).returning('body');
const read = (paths, run, more) => ({ paths, run, repeatable: true, ...more });
const write = (paths, run) => ({ paths, run, write: true });
const RAW = ['transformQuery', 'compileQuery', 'executeQuery'].map(
  (name) => `getExecutor().${name}`,
);

async function connect(server) {
  const pool = new pg.Pool({ ...server, max: 2 }).on('error', () => {});
  const db = new Kysely({ dialect: new PostgresDialect({ pool, cursor: Cursor }) });
  // Until its first query, destroy() does nothing.
  await sql`SELECT 1`.execute(db);
  return db;
}

conformance({
  name: 'kysely',
  profile: kyselyProfile,
  ...postgresServer,
  connect,
  close: (db) => db.destroy(),
  calls: {
    'a select': read('selectFrom', (db) => users(db).execute()),
    'a select of one row': read('selectFrom', (db) =>
      users(db)
        .$if(true, (query) => query.limit(1))
        .executeTakeFirstOrThrow(),
    ),
    'a select from no table': read('selectNoFrom', (db) =>
      db.selectNoFrom(sql`1`.as('one')).execute(),
    ),
    'a select with a subquery': read(
      'selectFrom',
      (db) =>
        db
          .selectFrom(users(db).as('all'))
          .select('name')
          .where('id', 'in', db.selectFrom('users').select('id'))
          .orderBy('id')
          .execute(),
      { subqueries: true },
    ),
    'a select with a function': read(['selectFrom', 'fn.countAll'], (db) =>
      db.selectFrom('users').select(db.fn.countAll().as('n')).execute(),
    ),
    'a select on a copy of a copy': read('withSchema().withPlugin().selectFrom', (db) =>
      users(db.withSchema('public').withPlugin(new CamelCasePlugin())).execute(),
    ),
    'a stream': read('selectFrom', (db, { midway }) => collect(users(db).stream(1), midway)),
    introspection: read('introspection.getSchemas', async (db) =>
      (await db.introspection.getSchemas()).some(({ name }) => name === 'public'),
    ),
    'an insert': write('insertInto', (db, { id }) => note(db, id).execute()),
    'an update': {
      paths: 'updateTable',
      run: (db) => db.updateTable('notes').set({ body: '' }).where('id', '=', 0).execute(),
    },
    'a delete': {
      paths: 'deleteFrom',
      run: (db) => db.deleteFrom('notes').where('id', '=', 0).execute(),
    },
    'a merge': write('mergeInto', (db, { id }) =>
      db
        .mergeInto('notes')
        .using(sql`(SELECT 1)`.as('one'), (join) => join.on('notes.id', '=', id))
        .whenNotMatched()
        .thenInsertValues({ id })
        .execute(),
    ),
    'a select whose common table expression writes': write('with', (db, { id }) =>
      db
        .with('made', (inner) => note(inner, id))
        .selectFrom('made')
        .selectAll()
        .execute(),
    ),
    'a recursive select': {
      paths: 'withRecursive',
      run: (db) => db.withRecursive('all', users).selectFrom('all').selectAll().execute(),
    },
    'raw SQL': write(
      RAW,
      async (db, { id }) =>
        (await sql`INSERT INTO notes VALUES (${id})`.execute(db)).numAffectedRows,
    ),
    'a compiled query': {
      paths: 'executeQuery',
      run: (db) => db.executeQuery(CompiledQuery.raw('SELECT 1 AS one')),
    },
    'a builder that is only compiled': {
      paths: 'executeQuery',
      subqueries: true,
      run: (db) => db.executeQuery(users(db).compile()),
    },
    'a builder that is passed to executeQuery': {
      paths: 'executeQuery',
      subqueries: true,
      run: (db) => db.executeQuery(users(db)),
    },
    'a change to the schema': {
      paths: 'schema.withSchema().dropTable',
      run: (db) => db.schema.withSchema('public').dropTable('none').ifExists().execute(),
    },
    'a transaction': write('transaction', (db, { id, midway }) =>
      db
        .transaction()
        .setIsolationLevel('read committed')
        .execute(async (tx) => (await midway(), note(tx, id).execute())),
    ),
    'a single connection': {
      paths: 'connection',
      run: (db, { midway }) =>
        db.connection().execute(async (one) => (await midway(), users(one).execute())),
    },
    'a transaction that is committed by hand, after a savepoint': write(
      'startTransaction',
      async (db, { id, midway }) => {
        const tx = await db.startTransaction().setAccessMode('read write').execute();
        await note(tx, id).execute();
        const saved = await tx.savepoint('one').execute();
        await note(saved, -id).execute();
        await saved.rollbackToSavepoint('one').execute();
        const commit = saved.withSchema('public').commit();
        await midway();
        await commit.execute();
        return tx.isCommitted;
      },
    ),
    'a transaction that is rolled back by hand': {
      paths: 'startTransaction',
      async run(db, { id, midway }) {
        const tx = await db.startTransaction().execute();
        await sql`INSERT INTO notes VALUES (${id})`.execute(tx);
        await midway();
        return tx.rollback().execute();
      },
    },
  },
  kept: { take: (db) => db.withSchema('public'), use: (db) => users(db).execute() },
  mistake: (db) => db.selectFrom('nowhere').selectAll().execute(),
  secret: (db, password) => {
    const query = (on) => users(on).where((eb) => eb('id', '=', password));
    return Promise.allSettled([
      query(db).execute(),
      db.transaction().execute((tx) => query(tx).execute()),
      sql`SELECT ${password}::int`.execute(db),
    ]);
  },
});

it('a Migrator in a job finishes on a client that is replaced meanwhile', async () => {
  const server = await postgresServer.start();
  const source = swappable(await connect(server), { retire: (old) => old.destroy() });
  const next = await connect(server);
  const up = async (db) => (source.swap(next), await note(db, 1).execute());
  const provider = { getMigrations: async () => ({ first: { up } }) };
  const migrate = (db) => new Migrator({ db, provider }).migrateToLatest();
  const { error } = await pin(delegate(source, { profile: kyselyProfile }), migrate);
  expect([error, source.pending(), await postgresServer.countWrites(server)]).toEqual([
    undefined,
    [],
    1,
  ]);
  await source.close();
});
