import { once } from 'node:events';
import Redis from 'ioredis';
import pg from 'pg';
import { delegate, facade, selector, swappable } from 'proxy-delegate';
import { failover, route, until } from 'proxy-delegate/plugins';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { pause } from '../support/index.js';
import { startPostgres, startRedis } from './tools.js';

const MAX_CALLS = 500_000;

/** Runs `call` from many callers while `script` runs, and until `least` calls are made. Gives their errors. */
async function underLoad({ callers, least }, call, script) {
  const errors = [];
  let [made, isOver] = [0, false];
  async function caller() {
    while (made < (isOver ? least : MAX_CALLS)) {
      await call(made++).catch((error) => errors.push(error));
      await pause(10);
    }
  }
  const load = Promise.all(Array.from({ length: callers }, caller));
  try {
    await script(async (more) => {
      const goal = made + more;
      await vi.waitFor(() => expect(made).toBeGreaterThan(goal), 60_000);
    });
  } catch (error) {
    least = 0;
    throw error;
  } finally {
    isOver = true;
    await load;
  }
  return errors;
}

let [main, copy] = [];
beforeAll(async () => void ([main, copy] = await Promise.all([startPostgres(), startPostgres()])));

describe.each([
  ['delegate', delegate],
  ['facade', facade],
])('through a %s', (_, wrap) => {
  it('no call of 10,000 fails while Redis servers are killed, frozen and restarted', async () => {
    const [servers, clients] = [{}, {}];
    for (const name of 'abc') {
      servers[name] = await startRedis();
      const options = { enableOfflineQueue: false, maxRetriesPerRequest: 0 };
      const client = new Redis(servers[name].port, '127.0.0.1', {
        ...options,
        retryStrategy: () => 50,
      });
      onTestFinished(() => client.disconnect());
      await once(client, 'ready');
      clients[name] = client.on('error', () => {});
    }
    const source = selector(clients);
    const switches = [];
    source.onSwap(() => switches.push(source.active));
    const plugins = [failover(source, { match: 'echo', timeout: 2000, cooldown: 100 })];
    const redis = wrap(source, { plugins });

    const restart = async (name) => (servers[name] = await startRedis(servers[name].port));
    const steps = [
      [() => servers.a.kill(), 'b'],
      [() => restart('a'), 'a'],
      [() => servers.a.freeze(), 'b'],
      [() => servers.b.kill(), 'c'],
      [() => restart('b'), 'b'],
      [() => servers.a.thaw(), 'a'],
      [() => (servers.b.freeze(), servers.a.kill()), 'c'],
      [() => restart('a'), 'a'],
    ];
    const errors = await underLoad(
      { callers: 100, least: 10_000 },
      async (n) => expect(await redis.echo(n)).toBe(String(n)),
      async (calls) => {
        for (const [step, expected] of steps) {
          await calls(1000);
          await step();
          await vi.waitFor(() => expect(source.active).toBe(expected), 60_000);
        }
      },
    );
    expect([errors, switches]).toEqual([[], steps.map(([, expected]) => expected)]);
  });

  it('reads reach a PostgreSQL replica that is rotated, and all else the primary', async () => {
    const pools = [];
    const open = (config) => pools[pools.push(new pg.Pool({ ...config, max: 3 })) - 1];
    // Ending a pool strands the queries that wait for a connection, so an early retirement would show.
    const retire = (old) => old.end();
    const [primary, replica] = [main, copy].map((one) => swappable(open(one), { retire }));
    const source = selector({ primary, replica });
    const reads = route(source, ({ args }) => (/^SELECT/.test(args[0]) ? 'replica' : undefined), {
      match: 'query',
    });
    const db = wrap(source, { plugins: [reads, until({ connect: ['release'] })] });
    await db.query('DROP TABLE IF EXISTS notes; CREATE TABLE notes (n int)');

    const portOf = async (from) =>
      (await from.query('SELECT inet_server_port() AS port')).rows[0].port;
    let written = 0;
    async function write(to, n) {
      await to.query('INSERT INTO notes VALUES ($1)', [n]);
      written++;
    }
    async function transaction(n) {
      const client = await db.connect();
      try {
        await client.query('BEGIN');
        await write(client, n);
        expect(await portOf(client)).toBe(main.port);
        await client.query('COMMIT');
      } finally {
        client.release();
      }
    }
    async function call(n) {
      if (n % 5 === 0) await write(db, n);
      else if (n % 5 === 1) await transaction(n);
      else expect(await portOf(db)).toBe(copy.port);
    }

    const errors = await underLoad({ callers: 30, least: 2000 }, call, async (calls) => {
      for (let turn = 0; turn < 20; turn++) {
        await calls(50);
        replica.swap(open(copy));
      }
    });
    await replica.drained();
    const { rows } = await primary.current.query('SELECT count(*)::int FROM notes');
    expect([errors, rows[0].count, source.active]).toEqual([[], written, 'primary']);
    expect(pools.map(({ ended }) => ended)).toEqual([false, ...Array(20).fill(true), false]);
    await Promise.all([primary.close(), replica.close()]);
  });
});
