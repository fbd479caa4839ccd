import { fork } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Redis from 'ioredis';
import { expect, it, onTestFinished, vi } from 'vitest';
import { pause } from '../support/index.js';
import { startRedis } from './tools.js';

const TIMEOUT = 400;

async function startPeer(name, { port }, namespace = 'users') {
  const child = fork(
    `${import.meta.dirname}/cache-peer.js`,
    [name, port, namespace, TIMEOUT].map(String),
    { serialization: 'advanced' },
  );
  onTestFinished(() => void child.kill());
  const waiting = new Map();
  child.on('message', (reply) => waiting.get(reply.id).resolve(reply));
  child.on('exit', () => waiting.forEach(({ reject }) => reject(new Error(`${name} has died.`))));
  const call = (method, ...args) =>
    new Promise((resolve, reject) => {
      const id = waiting.size;
      waiting.set(id, { resolve, reject });
      child.send({ id, method, args });
    });
  await untilCaching(call);
  return call;
}

let probe = 0;
function untilCaching(first, second = first) {
  const twice = async (key) =>
    expect((await first('find', key)).value).toEqual((await second('find', key)).value);
  return vi.waitFor(() => twice(`probe ${probe++}`), { timeout: 30_000, interval: 100 });
}

it('two processes share results and invalidations, and nothing collides', async () => {
  const redis = await startRedis();
  const [a, b, other] = await Promise.all([
    startPeer('a', redis),
    startPeer('b', redis),
    startPeer('other', redis, 'orders'),
  ]);
  const { value } = await a('find', { id: 1 });
  expect((await b('find', { id: 1 })).value).toEqual(value);
  expect((await other('find', { id: 1 })).value.by).toBe('other');
  expect((await b('list', { id: 1 })).value.list).toBe('b');
  expect((await b('find', { id: '1' })).value.by).toBe('b');

  const kept = (await other('find', 2)).value;
  await b('save');
  expect((await a('find', { id: 1 })).value.run).toBeGreaterThan(value.run);
  expect((await other('find', 2)).value).toEqual(kept);

  for (const peer of [a, b])
    expect(await peer('created')).toMatchObject({ value: new Date(0), errors: ['INVALID_VALUE'] });
});

it.each(['killed', 'frozen'])(
  'every call answers while Redis is %s, and caching resumes',
  async (fate) => {
    const redis = await startRedis();
    const [a, b] = await Promise.all([startPeer('a', redis), startPeer('b', redis)]);
    const before = (await a('find', 'kept')).value;

    const replies = [];
    async function caller(id) {
      for (let call = 0; call < 10; call++) {
        if (id === 0 && call === 2) await (fate === 'killed' ? redis.kill() : redis.freeze());
        replies.push(await (id % 2 ? a : b)('find', id, call));
      }
    }
    await Promise.all(Array.from({ length: 50 }, (_, id) => caller(id)));
    replies.push(await a('save'));
    expect(replies.flatMap(({ errors }) => errors)).toContain('STORE_FAILED');
    // A call waits for the store three times at most. The rest is room for a busy machine.
    expect(Math.max(...replies.map(({ ms }) => ms))).toBeLessThan(3 * TIMEOUT + 1000);

    await (fate === 'killed' ? startRedis(redis.port) : redis.thaw());
    await untilCaching(a, b);
    expect((await b('find', 'kept')).value).not.toEqual(before);
  },
);

/** Each harms a Redis, and gives the function that mends it. */
const HARMS = {
  killed: async (redis) => (await redis.kill(), () => startRedis(redis.port)),
  frozen: (redis) => (redis.freeze(), redis.thaw),
  async 'filled up'({ port }) {
    const admin = new Redis(port, '127.0.0.1');
    const used = Number(/used_memory:(\d+)/.exec(await admin.info('memory'))[1]);
    await admin.config('SET', 'maxmemory', used + 1e6);
    await admin.setrange('ballast', 4e6, 'x');
    return () => admin.del('ballast').finally(() => admin.disconnect());
  },
};

it.each(Object.keys(HARMS))(
  'no process gets a value from before an invalidation while Redis is %s under load',
  async (harm) => {
    const redis = await startRedis();
    const peers = await Promise.all(['a', 'b', 'c'].map((name) => startPeer(name, redis)));
    const folder = mkdtempSync(join(tmpdir(), 'proxy-delegate-db-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const file = join(folder, 'version');
    writeFileSync(file, '');

    let [written, floor, reported, isOver] = [0, 0, 0, false];
    const stale = [];
    const readers = Array.from({ length: 12 }, async (_, id) => {
      while (!isOver) {
        const least = floor;
        const { value } = await peers[id % 3](id % 2 ? 'version' : 'plainVersion', file);
        if (value < least) stale.push({ value, least });
      }
    });
    async function write(times) {
      for (let time = 0; time < times; time++) {
        const { errors } = await peers[written % 3](written % 2 ? 'forget' : 'save', file);
        written++;
        if (errors.length > 0) reported++;
        else floor = written;
        await pause(30);
      }
    }

    await write(30);
    const [mend] = await Promise.all([HARMS[harm](redis), write(6)]);
    await write(3);
    await Promise.all([mend(), write(3)]);
    for (const peer of peers) await untilCaching(peer);
    await write(30);
    isOver = true;
    await Promise.all(readers);

    expect(stale).toEqual([]);
    expect([reported > 0, floor > 42]).toEqual([true, true]);
    expect((await peers[0]('stats')).value.hits).toBeGreaterThan(30);
  },
);
