// The Redis server that the tests of node-redis and ioredis share.

import { Redis } from 'ioredis';
import { delegate, selector } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { expect } from 'vitest';
import { startRedis } from '../tools.js';

/** Runs some work on a connection of its own. */
export async function onRedis({ port }, work) {
  const client = new Redis({ host: '127.0.0.1', port });
  try {
    return await work(client);
  } finally {
    client.disconnect();
  }
}

/** The calls read `name`, `user`, `tags` and `ranks`. A write increments `writes`. */
export const redisServer = {
  async start() {
    const server = await startRedis();
    await onRedis(server, async (redis) => {
      await redis.set('name', 'Ada');
      await redis.hset('user', { name: 'Ada', city: 'London' });
      await redis.zadd('ranks', 1, 'Ada', 2, 'Grace');
      // A set of this size takes a scan several steps.
      await redis.sadd('tags', ...Array.from({ length: 200 }, (_, at) => `tag${at}`));
    });
    return server;
  },
  countWrites: async (server) => Number(await onRedis(server, (redis) => redis.get('writes'))),
};

/** What follows the key. node-redis refuses some shapes of arguments before it sends the command. */
const ARGUMENTS = [
  [/^bitcount/i, []],
  [/^bitfield/i, [[{ encoding: 'u8', offset: 0 }]]],
  [/^geosearch/i, ['Ada', { radius: 1, unit: 'm' }, ['WITHDIST']]],
  [/./, ['0', '1', '2', 3]],
];

/** Calls each repeatable command of a client whose server has died, and returns those that stayed there. */
export async function commandsNotMoved(profile, dead, backup) {
  const names = [];
  for (let at = dead; at; at = Object.getPrototypeOf(at))
    names.push(...Object.getOwnPropertyNames(at).filter(profile.repeatable));
  expect(names.length).toBeGreaterThan(120);
  async function stays(name) {
    const servers = selector({ dead, backup });
    const plugin = failover(servers);
    const redis = delegate(servers, { profile, plugins: [plugin] });
    // The backup may refuse these arguments, but only after the first member has been left.
    const [, args] = ARGUMENTS.find(([pattern]) => pattern.test(name));
    await redis[name]('none', ...args).catch(() => {});
    return plugin.health().dead.up || !plugin.health().backup.up ? [name] : [];
  }
  return (await Promise.all(names.map(stays))).flat();
}

/** How many different items the pages of a scan hold. */
export const countItems = (pages) => new Set(pages.flat()).size;

/** Makes each call, whether or not the server accepts it. */
export async function tryAll(calls) {
  for (const call of calls) await (async () => call())().catch(() => {});
}
