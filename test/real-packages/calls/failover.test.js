import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import axios from 'axios';
import Database from 'better-sqlite3';
import { eq } from 'drizzle-orm';
import { integer, sqliteTable, text as textColumn } from 'drizzle-orm/sqlite-core';
import { drizzle } from 'drizzle-orm/sqlite-proxy';
import { Kysely, SqliteDialect } from 'kysely';
import { delegate, selector, swappable } from 'proxy-delegate';
import { failover, timing, until } from 'proxy-delegate/plugins';
import { describe, expect, it, onTestFinished } from 'vitest';
import { tiers } from '../../support/index.js';
import { serve } from '../../support/node.js';

const users = sqliteTable('users', { id: integer('id'), host: textColumn('host') });

/** Like kysely's from 0.28 on, it has no `then` at any step. */
class Select {
  #database;
  #filter;
  constructor(database, filter = '1') {
    this.#database = database;
    this.#filter = filter;
  }
  where(filter) {
    return new Select(this.#database, filter);
  }
  async execute() {
    return this.#database.prepare(`select * from users where ${this.#filter}`).all();
  }
}

const builders = {
  'our own': {
    method: 'select',
    over: (database) => ({ select: () => new Select(database) }),
    find: (db, id) => db.select().where(`id = ${id}`).execute(),
    build: (db) => db.select(),
  },
  kysely: {
    method: 'selectFrom',
    over: (database) => new Kysely({ dialect: new SqliteDialect({ database }) }),
    find: (db, id) =>
      db
        .selectFrom('users')
        .selectAll()
        .where('id', 'in', db.selectFrom('users').select('id').where('id', '=', id))
        .execute(),
    build: (db) => db.selectFrom('users').selectAll(),
  },
  drizzle: {
    method: 'select',
    over: (database) =>
      drizzle(async (sql, values) => ({ rows: database.prepare(sql).raw().all(values) })),
    find: async (db, id) => await db.select().from(users).where(eq(users.id, id)),
    build: (db) => db.select().from(users),
  },
};

describe.each(Object.entries(builders))('a builder of %s', (_, { method, over, find, build }) => {
  function start(wrap) {
    const [databases, members, retired] = [{}, {}, []];
    for (const name of ['east', 'west']) {
      databases[name] = new Database(':memory:');
      onTestFinished(() => databases[name].close());
      members[name] = swappable(over(databases[name]), { retire: () => retired.push(name) });
    }
    const fill = (name) =>
      databases[name].exec(`create table users as select 1 id, '${name}' host union select 2, ''`);
    const [servers, timer] = [selector(members), timing({ match: method })];
    const saving = failover(servers, { match: method, cooldown: 0 });
    const db = wrap(servers, { plugins: [timer, saving, until({ [method]: 'await' })] });
    return { db, servers, members, fill, retired, timer };
  }

  it.each(tiers)('is built again on the next member, and goes back, on a %s', async (_, wrap) => {
    const { db, servers, fill } = start(wrap);
    fill('west');
    for (let round = 0; round < 2; round++) {
      expect([await find(db, 1), servers.active]).toEqual([[{ id: 1, host: 'west' }], 'west']);
    }
    build(db);
    expect(servers.active).toBe('west');
    fill('east');
    expect([await find(db, 1), servers.active]).toEqual([[{ id: 1, host: 'east' }], 'east']);
  });

  it('ends once, and then holds neither member', async () => {
    const { db, members, fill, retired, timer } = start(delegate);
    await expect(build(db).execute()).rejects.toThrow();
    fill('west');
    expect(await build(db).execute()).toHaveLength(2);
    await Promise.all([members.east.close(), members.west.close()]);
    expect([retired, timer.stats()[method]]).toMatchObject([
      ['east', 'west'],
      { count: 2, errors: 1 },
    ]);
  });
});

it('does not send what is left of an upload to the next member', async () => {
  const stored = [];
  const east = await serve((request, response) =>
    request.once('data', () => response.writeHead(503).end()),
  );
  const west = await serve(async (request, response) => {
    stored.push(await text(request));
    response.end();
  });
  const clientOf = (baseURL) => axios.create({ baseURL, proxy: false });
  const servers = selector({ east: clientOf(east), west: clientOf(west) });
  const files = delegate(servers, { plugins: [failover(servers, { match: 'put' })] });

  await expect(files.put('/a', Readable.from(['one', 'two']))).rejects.toThrow('503');
  await files.put('/b', 'whole');
  expect(stored).toEqual(['whole']);
});

it("finds the stream in an SDK's command, and still saves a command that has none", async () => {
  const asked = [];
  const clientOf = async (name, status) =>
    new S3Client({
      endpoint: await serve(async (request, response) => {
        asked.push(name);
        await text(request);
        response.writeHead(status).end();
      }),
      region: 'local',
      forcePathStyle: true,
      maxAttempts: 1,
      credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
    });
  const servers = selector({
    east: await clientOf('east', 503),
    west: await clientOf('west', 200),
  });
  const s3 = delegate(servers, { plugins: [failover(servers, { match: 'send' })] });
  const put = (Body) =>
    s3.send(new PutObjectCommand({ Bucket: 'b', Key: 'k', ContentLength: 3, Body }));

  await expect(put(Readable.from([Buffer.from('one')]))).rejects.toThrow();
  await put('one');
  expect(asked).toEqual(['east', 'east', 'west']);
});
