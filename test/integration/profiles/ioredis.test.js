import { Command, Redis } from 'ioredis';
import { delegate, selector, swappable } from 'proxy-delegate';
import { failover, memoize } from 'proxy-delegate/plugins';
import { ioredisProfile } from 'proxy-delegate/profiles';
import { describe, expect, it, vi } from 'vitest';
import { cleanUpLater } from '../tools.js';
import { conformance } from './conformance.js';
import { commandsNotMoved, countItems, redisServer, tryAll } from './redis-server.js';
import { calledBack, collect } from './sql.js';

async function connect({ port }, more) {
  const redis = new Redis({
    host: '127.0.0.1',
    port,
    lazyConnect: true,
    maxRetriesPerRequest: 0,
    retryStrategy: () => 50,
    scripts: { add: { lua: "return redis.call('INCR', 'writes')", numberOfKeys: 0 } },
    ...more,
  });
  await redis.on('error', () => {}).connect();
  return redis;
}

/** A pipeline resolves even if its commands fail. */
function lastReply(replies) {
  const [error, value] = replies.at(-1);
  if (error) throw error;
  return value;
}

const inBatch = (method, finish) => ({
  paths: method,
  write: true,
  async run(redis, { midway }) {
    const batch = redis[method]().incr('writes');
    await midway();
    return lastReply(await finish(batch.get('name')));
  },
});

conformance({
  name: 'ioredis',
  profile: ioredisProfile,
  ...redisServer,
  connect,
  // Unlike `disconnect()` alone, this also fails the commands that have been sent.
  close: (redis) => (redis.disconnect(), redis.stream.destroy()),
  calls: {
    'a read': { paths: 'get', repeatable: true, run: (redis) => redis.get('name') },
    'a read of bytes': {
      paths: 'hgetallBuffer',
      repeatable: true,
      run: (redis) => redis.hgetallBuffer('user'),
    },
    'a read with a callback': {
      paths: 'zrange',
      repeatable: true,
      run: (redis) => calledBack((done) => redis.zrange('ranks', 0, -1, done)),
    },
    'a write': { paths: 'incr', write: true, run: async (r) => (await r.incr('writes')) > 0 },
    'a write with a callback': {
      paths: 'incr',
      write: true,
      run: async (redis) => (await calledBack((done) => redis.incr('writes', done))) > 0,
    },
    'a raw command': { paths: 'call', run: (redis) => redis.call('GET', 'name') },
    'a Command': {
      paths: 'sendCommand',
      run: (redis) => redis.sendCommand(new Command('get', ['name'])),
    },
    'a script with a callback': {
      paths: 'add',
      write: true,
      run: async (redis) => (await calledBack((done) => redis.add(done))) > 0,
    },
    'a step of a scan': { paths: 'hscan', run: (redis) => redis.hscan('user', 0) },
    'a scan stream': {
      paths: 'sscanStream',
      async run(redis, { midway }) {
        const stream = redis.sscanStream('tags', { count: 5 });
        return countItems(await collect(stream, midway));
      },
    },
    'a multi': inBatch('multi', (multi) => multi.exec()),
    'a multi with a callback': inBatch('multi', (multi) => calledBack((done) => multi.exec(done))),
    'a multi of bytes': inBatch('multi', (multi) => multi.execBuffer()),
    'a multi from a list': {
      paths: 'multi',
      run: (redis) => redis.multi([['get', 'name']]).exec(),
    },
    'a pipeline': inBatch('pipeline', (pipeline) => pipeline.exec()),
    'a pipeline with a callback': inBatch('pipeline', (p) => calledBack((done) => p.exec(done))),
    'a transaction inside a pipeline': {
      paths: 'pipeline',
      async run(redis, { midway }) {
        const pipeline = redis.pipeline().multi().get('name').exec();
        await midway();
        return lastReply(await pipeline.exec());
      },
    },
    'a watched transaction': {
      paths: ['watch', 'multi'],
      job: true,
      write: true,
      async run(redis) {
        await redis.watch('name');
        return (await redis.multi().incr('writes').exec()).length;
      },
    },
  },
  kept: { take: (redis) => redis.get.bind(redis), use: (get) => get('name') },
  mistake: (redis) => redis.get('user'),
  secret: (redis, password) =>
    tryAll([
      () => redis.config('SET', 'masterauth', password),
      () => redis.configBuffer('GET', 'masterauth'),
      () => redis.config('SET', 'requirepass', password, 'unknown', 'x'),
      () => redis.acl('SETUSER', 'app', 'on', `>${password}`),
      () => calledBack((done) => redis.acl('SETUSER', 'app', `?${password}`, done)),
      () => redis.authBuffer('nobody', password),
      () => redis.hello(3, 'AUTH', 'nobody', password),
      () => redis.migrate('127.0.0.1', 1, 'none', 0, 1, 'AUTH', password),
      () => redis.sentinel('SET', 'main', 'auth-pass', password),
      () => redis.call('RENAMED', 'SET', 'requirepass', password),
      () => redis.callBuffer('RENAMED', Buffer.from(password)),
      () => redis.send_command('RENAMED', [password]),
      () => redis.sendCommand(new Command('RENAMED', [password])),
      () => redis.multi([['config', 'SET', 'masterauth', password]]).exec(),
      () => redis.multi().call('RENAMED', password).exec(),
      () => redis.pipeline([['auth', 'nobody', password]]).exec(),
      () => redis.pipeline().config('GET', 'masterauth').exec(),
      () => redis.duplicate({ password }).disconnect(),
    ]),
});

describe('ioredisProfile', () => {
  async function open(server, more) {
    const redis = await connect(server, more);
    cleanUpLater(() => redis.disconnect());
    return redis;
  }

  it('moves a listener to the next client, and does not wait for it as for a callback', async () => {
    const server = await redisServer.start();
    const clients = swappable(await open(server), { retire: (old) => old.quit() });
    const redis = delegate(clients, { profile: ioredisProfile });
    const listener = vi.fn();
    redis.on('message', listener).once('never', listener).addListener('never', listener);
    expect(clients.pending()).toEqual([]);
    const next = await open(server);
    await next.subscribe('news');
    clients.swap(next);
    await (await open(server)).publish('news', 'Hello');
    await vi.waitFor(() => expect(listener.mock.calls).toEqual([['news', 'Hello']]));
  });

  it('saves reads from a server that stops answering, with a timeout', async () => {
    const frozen = await redisServer.start();
    const pipelining = { enableAutoPipelining: true };
    const main = await open(frozen, pipelining);
    const servers = selector({ main, backup: await open(await redisServer.start(), pipelining) });
    const plugins = [failover(servers, { timeout: 1000 })];
    const redis = delegate(servers, { profile: ioredisProfile, plugins });
    frozen.freeze();
    const callback = vi.fn();
    const reads = [redis.get('name'), redis.get('name', callback)];
    expect(await Promise.all(reads)).toEqual(['Ada', 'Ada']);
    frozen.thaw();
    await main.ping();
    expect(callback.mock.calls).toEqual([[null, 'Ada']]);
  });

  it('lets memoize cache a command that has no callback', async () => {
    const bare = await open(await redisServer.start());
    const redis = delegate(bare, { profile: ioredisProfile, plugins: [memoize({ match: 'get' })] });
    await redis.get('name');
    await bare.set('name', 'Grace');
    expect(await redis.get('name')).toBe('Ada');
    expect(await calledBack((done) => redis.get('name', done))).toBe('Grace');
  });

  it('leaves a dead server for every repeatable command', async () => {
    const doomed = await redisServer.start();
    const [dead, backup] = [await open(doomed), await open(await redisServer.start())];
    await doomed.kill();
    expect(await commandsNotMoved(ioredisProfile, dead, backup)).toEqual([]);
  });

  it('warns of a subscription outside a job', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    cleanUpLater(() => warn.mockRestore());
    await delegate(swappable(await open(await redisServer.start())), {
      profile: ioredisProfile,
    }).subscribe('news');
    expect(warn.mock.calls).toEqual([[expect.stringContaining('"subscribe" leaves state')]]);
  });

  it.for([
    ['no offline queue', { enableOfflineQueue: false }],
    ['no reconnection', { retryStrategy: () => null }],
    ['a command timeout', { maxRetriesPerRequest: null, commandTimeout: 500 }],
  ])('saves a read of a client with %s', async ([, options]) => {
    const [doomed, server] = [await redisServer.start(), await redisServer.start()];
    const servers = selector({ main: await open(doomed, options), backup: await open(server) });
    const redis = delegate(servers, { profile: ioredisProfile, plugins: [failover(servers)] });
    await doomed.kill();
    expect([await redis.get('name'), servers.active]).toEqual(['Ada', 'backup']);
  });
});
