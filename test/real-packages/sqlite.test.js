import { AsyncLocalStorage } from 'node:async_hooks';
import { Agent, get } from 'node:http';
import { json } from 'node:stream/consumers';
import Database from 'better-sqlite3';
import knex from 'knex';
import { delegate, dynamic } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it, onTestFinished } from 'vitest';
import { expectRefusal, pause, recorder, tiers } from '../support/index.js';
import { serve } from '../support/node.js';
import { watchers } from '../support/watchers.js';

async function start() {
  const db = knex({
    client: 'better-sqlite3',
    connection: { filename: ':memory:' },
    useNullAsDefault: true,
  });
  onTestFinished(() => db.destroy());
  await db.raw('create table t (id integer)');
  await db('t').insert([{ id: 1 }, { id: 2 }, { id: 3 }]);
  const queries = [];
  db.on('query', ({ sql }) => queries.push(sql));
  return { db, queries };
}

describe.each(watchers)('knex under %s', (_, make) => {
  it.each(tiers)(
    "runs one query, with its filter, at the caller's await, on a %s",
    async (_, wrap) => {
      const { db, queries } = await start();
      const repository = wrap({ remove: () => db('t').del() }, { plugins: [make('remove')] });
      for (const id of [1, 2]) {
        const query = repository.remove();
        await pause(5);
        query.where({ id });
        expect(queries).toEqual([]);
        expect([await query, queries.splice(0)]).toEqual([1, ['delete from `t` where `id` = ?']]);
      }
      expect(await db('t')).toEqual([{ id: 3 }]);
    },
  );
});

it('wraps knex itself, with subqueries and transactions', async () => {
  const seen = recorder();
  const db = delegate((await start()).db, { deep: true, plugins: [seen, watchers[0][1]()] });
  await db.transaction((trx) => trx('t').insert({ id: 4 }));
  expect(await db('t').whereIn('id', db('t').max('id')).pluck('id')).toEqual([4]);
  expect([await db.schema.hasTable('t'), seen.seen]).toEqual([
    true,
    ['call transaction', 'call', 'call', 'call schema.hasTable', 'call schema.then'],
  ]);
});

it('wraps the native handles of better-sqlite3', () => {
  const seen = recorder();
  const db = delegate(new Database(':memory:'), {
    returns: 'prepare',
    self: true,
    plugins: [{ ...seen, match: /^prepare/ }],
  });
  db.exec('create table t (id integer)');
  db.transaction(() => db.prepare('insert into t values (?)').run(1))();
  expect([db.prepare('select id from t').pluck().all(), db.open]).toEqual([[1], true]);
  expect(seen.seen).toEqual([
    'call prepare',
    'call prepare().run',
    'call prepare',
    'call prepare().pluck',
    'call prepare().all',
  ]);
});

it.each([
  ['delegate', (source, plugins) => delegate(source, { returns: 'prepare', plugins })],
  ['facade', (source, plugins) => tiers[1][1](source, { shape: Database, plugins })],
])('no answer crosses tenants in 10,000 interleaved requests through a %s', async (_, wrap) => {
  const tenants = Array.from({ length: 50 }, (_, id) =>
    new Database(':memory:').exec(`create table t as select ${id} as tenant`),
  );
  const storage = new AsyncLocalStorage();
  const cache = memoize();
  const db = wrap(
    dynamic(() => storage.getStore()),
    [cache],
  );
  const url = await serve((request, response) =>
    storage.run(tenants[request.url.slice(1)], async () => {
      const first = db.prepare('select tenant from t').get();
      await pause(Math.random() * 3);
      response.end(JSON.stringify([first, db.prepare('select tenant from t').get()]));
    }),
  );

  const agent = new Agent({ keepAlive: true });
  let [sent, right] = [0, 0];
  async function client() {
    while (sent < 10_000) {
      const id = (sent++ * 7) % 50;
      const answers = await json(
        await new Promise((resolve) => get(`${url}/${id}`, { agent }, resolve)),
      );
      if (answers.length === 2 && answers.every(({ tenant }) => tenant === id)) right++;
    }
  }
  await Promise.all(Array.from({ length: 100 }, client));
  agent.destroy();
  expect([right, cache.stats().hits > 19_000]).toEqual([10_000, true]);
  expectRefusal(() => db.prepare('select 1'), 'NO_TARGET', /"prepare"/);
});
