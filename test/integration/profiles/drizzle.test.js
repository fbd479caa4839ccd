import { eq, inArray, sql } from 'drizzle-orm';
import { drizzle as overPg } from 'drizzle-orm/node-postgres';
import { integer, pgMaterializedView, pgTable, text, withReplicas } from 'drizzle-orm/pg-core';
import { drizzle as overPostgres } from 'drizzle-orm/postgres-js';
import pg from 'pg';
import postgres from 'postgres';
import { drizzleProfile } from 'proxy-delegate/profiles';
import { conformance } from './conformance.js';
import { postgresServer } from './sql.js';

const users = pgTable('users', { id: integer().primaryKey(), name: text() });
const notes = pgTable('notes', { id: integer().primaryKey(), body: text() });
const names = pgMaterializedView('names', { name: text() }).existing();
const schema = { users, notes };

const all = (db) => db.select().from(users).orderBy(users.id);
const note = (db, id) =>
  db.insert(notes).values({ id }).onConflictDoNothing().returning({ body: notes.body });
const read = (paths, run, more) => ({ paths, run, repeatable: true, ...more });
const write = (paths, run, more) => ({ paths, run, write: true, ...more });

const common = {
  profile: drizzleProfile,
  ...postgresServer,
  kept: { take: (db) => db.query.users, use: (table) => table.findMany({ orderBy: users.id }) },
  // The message of this error ends as that of a lost connection does.
  mistake: (db) => all(db).where(eq(users.id, 'a - Connection terminated unexpectedly')),
  secret: (db, password) => {
    const insert = (on) => on.insert(users).values({ id: 1, name: password });
    const where = (user) => eq(user.id, password);
    return Promise.allSettled([
      insert(db),
      db.transaction(insert),
      db.query.users.findMany({ where }),
      db.execute(sql`SELECT ${password}::int`),
    ]);
  },
};

const basics = {
  'a select': read('select', all),
  'a relational query': read('query.users.findMany', (db) =>
    db.query.users.findMany({ orderBy: users.id }),
  ),
  'an insert': write('insert', (db, { id }) => note(db, id)),
  'a transaction with a savepoint': write('transaction', (db, { id, midway }) =>
    db.transaction(async (tx) => {
      await tx.transaction((inner) => note(inner, id));
      await midway();
      return all(tx);
    }),
  ),
};

conformance({
  ...common,
  name: 'drizzle, over pg',
  connect: (server) =>
    overPg(
      new pg.Pool({ ...server, max: 2 }).on('error', () => {}),
      { schema },
    ),
  close: (db) => db.$client.end(),
  calls: {
    ...basics,
    'a select that a method runs': read('select', (db) => all(db).$dynamic().limit(1).execute()),
    'a distinct select': read('selectDistinct', (db) =>
      db.selectDistinct().from(users).orderBy(users.id),
    ),
    'a select that is distinct on a column': read('selectDistinctOn', (db) =>
      db.selectDistinctOn([users.id]).from(users).orderBy(users.id),
    ),
    'a select with subqueries': read(
      'select',
      (db) => {
        const inner = all(db).as('inner');
        const ids = db.select({ id: users.id }).from(users);
        return db
          .select({ name: inner.name })
          .from(inner)
          .where(inArray(inner.id, ids))
          .orderBy(inner.id);
      },
      { subqueries: true },
    ),
    'a prepared select': read('select', (db) =>
      all(db)
        .where(eq(users.id, sql.placeholder('id')))
        .prepare('byId')
        .execute({ id: 2 }),
    ),
    'a relational query for one row': read('query.users.findFirst', (db) =>
      db.query.users.findFirst({ where: eq(users.id, 2) }),
    ),
    'a count': read('$count', (db) => db.$count(users)),
    'an update': {
      paths: 'update',
      run: (db) => db.update(notes).set({ body: '' }).where(eq(notes.id, 0)).returning(),
    },
    'a delete': {
      paths: 'delete',
      run: (db) => db.delete(notes).where(eq(notes.id, 0)).returning(),
    },
    'a select whose common table expression writes': write(
      'with',
      (db, { id }) => {
        const made = db.$with('made').as(note(db, id));
        return db.with(made).select().from(made);
      },
      { subqueries: true },
    ),
    'a refresh of a view': {
      paths: 'refreshMaterializedView',
      run: async (db) => (await db.refreshMaterializedView(names)).command,
    },
    'raw SQL': write(
      'execute',
      async (db, { id }) => (await db.execute(sql`INSERT INTO notes VALUES (${id})`)).rowCount,
    ),
    "a query of the driver's own": {
      paths: '$client.query',
      run: async (db) => (await db.$client.query('SELECT 1 AS one')).rows,
    },
  },
});

conformance({
  ...common,
  name: 'drizzle, over postgres.js and with replicas',
  connect(server) {
    const db = overPostgres(postgres({ ...server, max: 2 }), { schema });
    return withReplicas(db, [db]);
  },
  close: (db) => db.$primary.$client.end({ timeout: 0 }),
  calls: {
    ...basics,
    'a select on the primary': read('$primary.select', (db) => all(db.$primary)),
  },
});
