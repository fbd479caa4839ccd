import { once } from 'node:events';
import Redis from 'ioredis';
import { delegate, facade, swappable } from 'proxy-delegate';
import { expect, it, vi } from 'vitest';
import { startRedis } from './tools.js';

it.each([
  ['delegate', (source) => delegate(source), (p) => p],
  ['facade', (source) => facade(source), (p) => p],
  ['deep child', (source) => delegate(source, { deep: true }), (p) => p.inner],
])('100 callers lose nothing in 200 swaps, through a %s', async (_, wrap, reach) => {
  const { port } = await startRedis();
  const clients = [];
  async function connect() {
    const client = new Redis(port, '127.0.0.1');
    await once(client, 'ready');
    clients.push(Object.assign(client, { closings: [], inner: client }));
    return client;
  }
  // disconnect() fails whatever is still in flight, so a retirement that came early would show.
  const retire = (old) => (old.closings.push(old.commandQueue.length), old.disconnect());
  const source = swappable(await connect(), { retire });
  const redis = wrap(source);

  let [swapping, counted] = [true, 0];
  async function caller(id) {
    while (swapping) {
      await reach(redis).incr('count');
      counted++;
      if (id % 10 === 0)
        await expect(reach(redis).lpush('count', 'x')).rejects.toThrow('WRONGTYPE');
    }
  }
  const callers = Promise.all(Array.from({ length: 100 }, (_, id) => caller(id)));
  for (let swap = 0; swap < 200; swap++) source.swap(await connect());
  swapping = false;
  await callers;

  expect([Number(await redis.get('count')), counted > 200]).toEqual([counted, true]);
  expect(clients.map(({ closings }) => closings)).toEqual([...Array(200).fill([0]), []]);
  await vi.waitFor(
    async () => expect(await redis.info('clients')).toMatch(/connected_clients:1\r/),
    10_000,
  );
  source.current.disconnect();
});
