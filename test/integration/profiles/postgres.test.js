import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import postgres from 'postgres';
import { delegate, swappable } from 'proxy-delegate';
import { postgresProfile } from 'proxy-delegate/profiles';
import { expect, it, vi } from 'vitest';
import { conformance } from './conformance.js';
import { collect, postgresServer } from './sql.js';

const users = (sql) => sql`SELECT * FROM users ORDER BY id`;
const query = (run, more) => ({
  paths: '',
  run: async (...args) => [...(await run(...args))],
  ...more,
});

const connect = (server) => postgres({ ...server, max: 3, onnotice() {} });
// With no time to wait, it fails each query that is still open.
const close = (sql) => sql.end({ timeout: 0 });

conformance({
  name: 'postgres.js',
  profile: postgresProfile,
  ...postgresServer,
  connect,
  close,
  calls: {
    'a query': query(users),
    'a query that is started at once': query((sql) => users(sql).execute()),
    'a query for values': query((sql) => users(sql).values()),
    'a simple query': query((sql) => sql`SELECT 1 AS one`.simple()),
    'a query with fragments and helpers': query(
      (sql) =>
        sql`SELECT ${sql('name')}, ${sql.json({ a: 1 })} AS a FROM users ${sql`WHERE id = ${1}`}`,
      { paths: ['', 'json'], subqueries: true },
    ),
    'unsafe SQL': query((sql) => sql.unsafe('SELECT $1::int AS one', [1]), { paths: 'unsafe' }),
    'SQL from a file': query((sql) => sql.file(join(import.meta.dirname, 'one.sql')), {
      paths: 'file',
    }),
    'a batch': query(
      async (sql) => (await sql.batch([users(sql), users(sql)])).map(({ count }) => count),
      { paths: 'batch', subqueries: true },
    ),
    'a description': query(async (sql) =>
      (await users(sql).describe()).columns.map(({ name }) => name),
    ),
    'a callback for each row': query(async (sql) => {
      const rows = [];
      await users(sql).forEach((row) => rows.push(row));
      return rows;
    }),
    'a cursor in a loop': query((sql, { midway }) => collect(users(sql).cursor(), midway)),
    'a cursor with a callback that closes it': query(async (sql, { midway }) => {
      const rows = [];
      await users(sql).cursor(async ([row]) => (rows.push(row), await midway(), sql.CLOSE));
      return rows;
    }),
    'a write': query((sql, { id }) => sql`INSERT INTO notes VALUES (${id})`, { write: true }),
    'COPY to a stream': query(async (sql) => [
      await text(await sql`COPY users TO STDOUT`.readable()),
    ]),
    // postgres.js may send another query on the connection of a COPY, and then refuses that query.
    'COPY from a stream': {
      paths: '',
      write: true,
      alone: true,
      async run(sql, { id, midway }) {
        const stream = await sql`COPY notes (id) FROM STDIN`.writable();
        await midway();
        await once(stream.end(`${id}\n`), 'finish');
      },
    },
    'a transaction with a savepoint': query(
      (sql, { id, midway }) =>
        sql.begin(async (tx) => {
          await tx.savepoint((inner) => inner`INSERT INTO notes VALUES (${id})`);
          await midway();
          return users(tx);
        }),
      { paths: 'begin', write: true },
    ),
    'a transaction that returns a list of queries': query(
      async (sql) => (await sql.begin((tx) => [users(tx), users(tx)])).map(({ count }) => count),
      { paths: 'begin' },
    ),
    'a reserved connection': {
      paths: 'reserve',
      async run(sql, { midway }) {
        const reserved = await sql.reserve().signal(new AbortController().signal);
        await midway();
        return [...(await users(reserved).finally(() => reserved.release()))];
      },
    },
    'a large object': {
      paths: 'largeObject',
      async run(sql, { midway }) {
        const object = await sql.largeObject();
        await object.write(Buffer.from('text'));
        await midway();
        const [{ size }] = await object.size();
        await object.close();
        return size;
      },
    },
    'listen and notify': {
      paths: ['listen', 'notify'],
      job: true,
      async run(sql, { id, midway }) {
        let onPayload;
        const heard = new Promise((resolve) => (onPayload = resolve));
        const listener = await sql.listen(`news${id}`, onPayload);
        await midway();
        await sql.notify(`news${id}`, 'hello');
        return heard.finally(() => listener.unlisten());
      },
    },
  },
  kept: {
    take: (sql) => sql.unsafe,
    use: async (unsafe) => [...(await unsafe('SELECT 1 AS one'))],
  },
  mistake: (sql) => sql`SELEC 1`,
  secret: (sql, password) => {
    const query = (on) => on`SELECT ${password}::text::int`;
    return Promise.allSettled([
      query(sql),
      sql.begin(query),
      sql.unsafe('SELECT $1::text::int', [password]),
    ]);
  },
});

it('closes though a fragment in a constant is never used, and reports it', async () => {
  const errors = [];
  const onError = (error) => errors.push(error.code);
  const source = swappable(connect(await postgresServer.start()), { retire: close, onError });
  const sql = delegate(source, { profile: postgresProfile });
  const isActive = sql`active = true`;
  await users(sql);

  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const closed = source.close();
  await vi.advanceTimersByTimeAsync(31_000).finally(() => vi.useRealTimers());
  await closed;
  expect([errors, isActive.executed]).toEqual([['TIMED_OUT'], false]);
});
