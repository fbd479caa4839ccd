import { setTimeout as sleep } from 'node:timers/promises';
import { delegate, selector, swappable } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { redisProfile } from 'proxy-delegate/profiles';
import { createClient, createClientPool, RESP_TYPES } from 'redis';
import { describe, expect, it, vi } from 'vitest';
import { cleanUpLater } from '../tools.js';
import { conformance } from './conformance.js';
import { commandsNotMoved, countItems, onRedis, redisServer, tryAll } from './redis-server.js';
import { calledBack, collect } from './sql.js';

const BUFFERS = { [RESP_TYPES.BLOB_STRING]: Buffer };

/** A module of the user's own, since the server has none. It is attached as `json` and `ft` are. */
const modules = {
  counter: { add: { parseCommand: (parser) => parser.push('INCR', 'writes') } },
};

const optionsFor = ({ port }, more) => ({
  socket: { host: '127.0.0.1', port },
  disableOfflineQueue: true,
  modules,
  ...more,
});

async function connect(server, more) {
  const client = createClient(optionsFor(server, more)).on('error', () => {});
  return client.connect();
}

const inMulti = (paths, start, finish) => ({
  paths,
  write: true,
  async run(redis, { midway }) {
    const multi = start(redis).incr('writes');
    await midway();
    return (await finish(multi.get('name')))[1];
  },
});

const commands = {
  'a read': { paths: 'get', repeatable: true, run: (redis) => redis.get('name') },
  'a read by its upper-case name': {
    paths: 'ZRANGE_WITHSCORES',
    repeatable: true,
    run: (redis) => redis.ZRANGE_WITHSCORES('ranks', 0, -1),
  },
  'a read with a type mapping': {
    paths: 'withTypeMapping().hGet',
    repeatable: true,
    run: (redis) => redis.withTypeMapping(BUFFERS).hGet('user', 'city'),
  },
  'a write': { paths: 'incr', write: true, run: async (redis) => (await redis.incr('writes')) > 0 },
  'a raw command': { paths: 'sendCommand', run: (redis) => redis.sendCommand(['GET', 'name']) },
  'a script': { paths: 'eval', run: (redis) => redis.eval('return 1') },
  'a step of a scan': {
    paths: 'hScan',
    run: async (redis) => (await redis.hScan('user', '0')).cursor,
  },
  'a command of a module': {
    paths: 'counter.add',
    write: true,
    run: async (redis) => (await redis.counter.add()) > 0,
  },
  ...Object.fromEntries(
    ['exec', 'EXEC', 'execTyped', 'execAsPipeline', 'execAsPipelineTyped'].map((method) => [
      `a multi that ends with ${method}`,
      inMulti(
        'multi',
        (redis) => redis.multi(),
        (multi) => multi[method](),
      ),
    ]),
  ),
  'a MULTI with a type mapping': inMulti(
    'withTypeMapping().MULTI',
    (redis) => redis.withTypeMapping(BUFFERS).MULTI(),
    (multi) => multi.exec(),
  ),
  'a multi with a command of a module': {
    paths: 'multi',
    write: true,
    run: async (redis) => (await redis.multi().counter.add().get('name').exec())[1],
  },
};

const client = {
  profile: redisProfile,
  ...redisServer,
  kept: { take: (redis) => redis.withTypeMapping(BUFFERS), use: (part) => part.get('name') },
  mistake: (redis) => redis.get('user'),
  secret: (redis, password) =>
    tryAll([
      () => redis.configSet('masterauth', password),
      () => redis.CONFIG_GET('masterauth'),
      () => redis.CONFIG_SET({ requirepass: password, unknown: 'x' }),
      () => redis.aclSetUser('app', ['on', `>${password}`]),
      () => redis.ACL_SETUSER('app', `?${password}`),
      () => redis.auth({ username: 'nobody', password }),
      () => redis.withTypeMapping(BUFFERS).configGet('masterauth'),
      () => redis.hello(3, { AUTH: { username: 'nobody', password } }),
      () => redis.migrate('127.0.0.1', 1, 'none', 0, 1, { AUTH: { password } }),
      () => redis.sendCommand(['AUTH', 'nobody', Buffer.from(password)]),
      () => redis.sendCommand(['RENAMED', 'SET', 'requirepass', password]),
      () => redis.multi().aclSetUser('app', `?${password}`).exec(),
      () => redis.multi().sendCommand(['RENAMED', 'SET', 'requirepass', password]).exec(),
      () => redis.MULTI().addCommand(['RENAMED', password]).execAsPipeline(),
      () => calledBack((done) => redis.legacy().sendCommand('RENAMED', password, done)),
      () => redis.duplicate({ password, url: `redis://app:${password}@127.0.0.1:1` }),
    ]),
};

conformance({
  ...client,
  name: 'node-redis, with a client',
  connect,
  close: (redis) => redis.destroy(),
  calls: {
    ...commands,
    'a read on nested parts': {
      paths: 'withCommandOptions().withAbortSignal().asap().mGet',
      repeatable: true,
      run: (redis) =>
        redis
          .withCommandOptions({ timeout: 9000 })
          .withAbortSignal(new AbortController().signal)
          .asap()
          .mGet(['name']),
    },
    'a scan iterator': {
      paths: 'sScanIterator',
      run: async (redis, { midway }) =>
        countItems(await collect(redis.sScanIterator('tags', { COUNT: 50 }), midway)),
    },
    'a scan iterator that is left early': {
      paths: 'scanIterator',
      async run(redis) {
        for await (const page of redis.scanIterator({ COUNT: 1 })) return Array.isArray(page);
      },
    },
    'a legacy command': {
      paths: 'legacy().get',
      run: (redis) => calledBack((done) => redis.legacy().get('name', done)),
    },
    'a legacy multi': {
      paths: 'legacy().multi',
      run: (redis) => calledBack((done) => redis.legacy().multi().get('name').exec(done)),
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
    'a subscription': {
      paths: ['subscribe', 'publish', 'unsubscribe'],
      job: true,
      async run(redis, { id }) {
        let listener;
        const message = new Promise((resolve) => (listener = resolve));
        await redis.subscribe(`news${id}`, listener);
        await redis.publish(`news${id}`, 'Hello');
        return message.finally(() => redis.unsubscribe(`news${id}`));
      },
    },
  },
});

conformance({
  ...client,
  name: 'node-redis, with a pool',
  async connect(server) {
    const pool = createClientPool(optionsFor(server), { maximum: 1 }).on('error', () => {});
    await pool.connect();
    return pool;
  },
  close: (pool) => pool.destroy(),
  calls: {
    ...commands,
    'work on one connection': {
      paths: 'execute',
      run: (pool, { midway }) => pool.execute(async (redis) => (await midway(), redis.get('name'))),
    },
  },
});

describe('redisProfile', () => {
  async function open(server, more) {
    const redis = await connect(server, more);
    cleanUpLater(() => redis.isOpen && redis.destroy());
    return redis;
  }

  it('takes only commands for repeatable that the server flags as read-only', async () => {
    const table = await onRedis(await redisServer.start(), (redis) => redis.command());
    const repeatable = table.filter(([name]) => redisProfile.repeatable(name));
    const unflagged = repeatable.filter(([, , flags]) => !flags.includes('readonly'));
    expect(unflagged.map(([name]) => name).sort()).toEqual(['echo', 'ping']);
    expect(repeatable.length).toBeGreaterThan(60);
    const others = ['scan', 'hScan', 'getDel', 'sortStore', 'json.set', 'ft.aggregate', 'mine.get'];
    expect(others.filter(redisProfile.repeatable)).toEqual([]);
  });

  it('moves a listener to the next client, and leaves a duplicate alone', async () => {
    const server = await redisServer.start();
    const clients = swappable(await open(server), { retire: (old) => old.destroy() });
    const redis = delegate(clients, { profile: redisProfile });
    const listener = vi.fn();
    redis.on('reconnecting', listener);
    const duplicate = await redis.duplicate().connect();
    clients.swap(await open(server));
    await clients.drained();
    expect(await duplicate.get('name')).toBe('Ada');
    await duplicate.sendCommand(['CLIENT', 'KILL', 'TYPE', 'normal']);
    duplicate.destroy();
    await vi.waitFor(() => expect(listener).toHaveBeenCalled());
    await vi.waitFor(() => expect(redis.isReady).toBe(true));
  });

  it('leaves a dead server for every repeatable command', async () => {
    const doomed = await redisServer.start();
    const [dead, backup] = [await open(doomed), await open(await redisServer.start())];
    await doomed.kill();
    expect(await commandsNotMoved(redisProfile, dead, backup)).toEqual([]);
  });

  it('warns of a WATCH outside a job', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    cleanUpLater(() => warn.mockRestore());
    await delegate(swappable(await open(await redisServer.start())), {
      profile: redisProfile,
    }).watch('name');
    expect(warn.mock.calls).toEqual([[expect.stringContaining('"watch" leaves state')]]);
  });

  it('saves a read that times out in the offline queue, and blames nobody for an abort', async () => {
    const [doomed, server] = [await redisServer.start(), await redisServer.start()];
    const queuing = { disableOfflineQueue: false, commandOptions: { timeout: 100 } };
    const servers = selector({ main: await open(doomed, queuing), backup: await open(server) });
    const redis = delegate(servers, { profile: redisProfile, plugins: [failover(servers)] });
    await expect(redis.withAbortSignal(AbortSignal.abort()).get('name')).rejects.toThrow('abort');
    expect([servers.active, redisProfile.isOutage(new Error())]).toEqual(['main', false]);
    await doomed.kill();
    while (redis.isReady) await sleep(5);
    expect([await redis.get('name'), servers.active]).toEqual(['Ada', 'backup']);
  });
});
