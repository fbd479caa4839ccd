import { inspect } from 'node:util';
import Redis from 'ioredis';
import pg from 'pg';
import { delegate } from 'proxy-delegate';
import { log } from 'proxy-delegate/plugins';
import { expect, it, onTestFinished } from 'vitest';
import { startPostgres, startRedis } from '../tools.js';

const MARK = 'Mk7Zq9MARKED0secret4Xw';

function logged(client) {
  const entries = [];
  return { entries, p: delegate(client, { plugins: [log({ to: (one) => entries.push(one) })] }) };
}

function expectSmallAndClean(entries) {
  expect(inspect(entries, { depth: null, showHidden: true })).not.toContain(MARK);
  for (const entry of entries) expect(JSON.stringify(entry).length).toBeLessThan(1000);
}

it('logs the rows of PostgreSQL, and a connection by its name', async () => {
  const pool = new pg.Pool({ ...(await startPostgres()), password: MARK });
  onTestFinished(() => pool.end());
  const { p, entries } = logged(pool);
  await p.query('select 1 as id, current_user as password');
  await p.query(`alter role nobody password '${MARK}'`).catch(() => {});
  (await p.connect()).release();
  expect(entries).toMatchObject([
    { result: { rows: [{ id: 1, password: '[redacted]' }] } },
    { error: { code: '42704' } },
    { result: '[Client]' },
  ]);
  expectSmallAndClean(entries);
});

it('logs the commands of Redis without the passwords that its errors carry', async () => {
  const { port } = await startRedis();
  const redis = new Redis({ host: '127.0.0.1', port });
  onTestFinished(() => redis.disconnect());
  const { p, entries } = logged(redis);
  await p.set('session:token', MARK);
  await p.get('session:token');
  await p.auth('ada', MARK).catch(() => {});
  await p.hello(2, 'AUTH', 'ada', MARK).catch(() => {});
  expect(entries.map((entry) => 'error' in entry)).toEqual([false, false, true, true]);
  expectSmallAndClean(entries);
});
