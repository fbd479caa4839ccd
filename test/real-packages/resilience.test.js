import {
  circuitBreaker,
  ConsecutiveBreaker,
  ConstantBackoff,
  handleAll,
  retry,
  timeout,
  TimeoutStrategy,
  wrap as combine,
} from 'cockatiel';
import knex from 'knex';
import OpenAI, { APIUserAbortError } from 'openai';
import { defer, delegate, selector } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { describe, expect, it, onTestFinished } from 'vitest';
import { tiers } from '../support/index.js';
import { serve, unhandledIn } from '../support/node.js';

class Client {
  constructor(url) {
    this.url = url;
  }
  async read() {
    const response = await fetch(this.url);
    if (!response.ok) throw new Error(`Status ${response.status}`);
    return response.text();
  }
}

it.each(tiers)('cockatiel retries, times out and fails over through a %s', async (_, wrap) => {
  const script = ['fail', 'hang', 'ok', 'fail', 'fail', 'fail'];
  const primary = await serve((_, response) => {
    const step = script.shift();
    if (step !== 'hang') response.writeHead(step === 'ok' ? 200 : 503).end('primary');
  });
  const replica = await serve((_, response) => response.end('replica'));

  const backend = selector({ primary: new Client(primary), replica: new Client(replica) });
  const breaker = circuitBreaker(handleAll, {
    halfOpenAfter: 60_000,
    breaker: new ConsecutiveBreaker(3),
  });
  breaker.onBreak(() => backend.select('replica'));
  const policy = combine(
    retry(handleAll, { maxAttempts: 2, backoff: new ConstantBackoff(1) }),
    breaker,
    timeout(1500, TimeoutStrategy.Aggressive),
  );
  const resilient = {
    call: (op, next) => (backend.active === 'primary' ? policy.execute(() => next(op)) : next(op)),
  };
  const client = wrap(backend, { plugins: [resilient] });

  expect([await client.read(), script.length]).toEqual(['primary', 3]);
  await expect(client.read()).rejects.toThrow('Status 503');
  expect([await client.read(), backend.active, script]).toEqual(['replica', 'replica', []]);
});

describe('failover on openai', () => {
  const match = 'models.*';
  const under = (policyFor) => ({
    match,
    call: (op, next) => defer(op, next, (run) => policyFor(op).execute(() => run())),
  });

  /** Each server follows its script of statuses, and then answers. Status 0 never does. */
  async function start(scripts, plugins) {
    const [asked, members] = [[], {}];
    for (const [name, script] of Object.entries(scripts)) {
      const baseURL = await serve((_, response) => {
        asked.push(name);
        const status = script.shift() ?? 200;
        if (!status) return;
        response.writeHead(status, { 'content-type': 'application/json', 'x-request-id': name });
        response.end(JSON.stringify({ id: name, data: [{ id: name }] }));
      });
      members[name] = new OpenAI({ baseURL, apiKey: 'test', maxRetries: 0 });
    }
    const region = selector(members);
    const { models } = delegate(region, { deep: 'live', plugins: plugins(region) });
    return { models, region, asked };
  }
  const alone = (options) => (region) => [failover(region, { match, ...options })];

  it('keeps withResponse() and paging, after an error and after a timeout', async () => {
    const failed = await start({ east: [503], west: [] }, alone());
    expect((await failed.models.retrieve('m').withResponse()).request_id).toBe('west');
    const frozen = await start({ east: [0], west: [] }, alone({ timeout: 1500 }));
    const ids = [];
    for await (const { id } of frozen.models.list()) ids.push(id);
    expect([ids, frozen.region.active]).toEqual([['west'], 'west']);
  });

  it('saves a call that is awaited only after another one', async () => {
    const { models } = await start({ east: [503, 503], west: [] }, alone());
    const unhandled = await unhandledIn(async () => {
      const [first, second] = [models.retrieve('a'), models.retrieve('b')];
      expect([(await first).id, (await second).id]).toEqual(['west', 'west']);
    });
    expect(unhandled).toEqual([]);
  });

  it("takes the caller's abort to no other member", async () => {
    const { models, asked, region } = await start({ east: [0], west: [] }, alone());
    const call = models.retrieve('m', { signal: AbortSignal.timeout(50) });
    await expect(call).rejects.toBeInstanceOf(APIUserAbortError);
    expect([asked.includes('west'), region.active]).toEqual([false, 'east']);
  });

  it("goes round again under cockatiel's retry", async () => {
    const again = retry(handleAll, { maxAttempts: 1, backoff: new ConstantBackoff(1) });
    const { models, asked } = await start({ east: [503, 503], west: [503] }, (region) => [
      under(() => again),
      failover(region, { match }),
    ]);
    expect((await models.retrieve('m').withResponse()).request_id).toBe('west');
    expect(asked).toEqual(['east', 'west', 'east', 'west']);
  });

  it('spares a member whose cockatiel breaker is open', async () => {
    const breakers = new Map();
    function breakerFor({ root }) {
      const options = { halfOpenAfter: 60_000, breaker: new ConsecutiveBreaker(2) };
      if (!breakers.has(root)) breakers.set(root, circuitBreaker(handleAll, options));
      return breakers.get(root);
    }
    const { models, asked } = await start({ east: [503, 503], west: [] }, (region) => [
      failover(region, { match, cooldown: 0 }),
      under(breakerFor),
    ]);
    for (let call = 0; call < 4; call++) {
      expect((await models.retrieve('m').withResponse()).request_id).toBe('west');
    }
    expect(asked).toEqual(['east', 'west', 'east', 'west', 'west', 'west']);
  });
});

it('failover builds a knex query again on the next member', async () => {
  const [broken, good] = [1, 2].map(() =>
    knex({
      client: 'better-sqlite3',
      connection: { filename: ':memory:' },
      useNullAsDefault: true,
    }),
  );
  onTestFinished(() => Promise.all([broken.destroy(), good.destroy()]));
  await good.raw('CREATE TABLE users (id int PRIMARY KEY, name text)');
  await good('users').insert([1, 2].map((id) => ({ id, name: 'old' })));
  const source = selector({ broken, good });
  const db = delegate(source, { plugins: [failover(source, { match: '' })] });

  await db('users').insert({ id: 2, name: 'new' }).onConflict('id').merge();
  source.select('broken');
  const ids = db('users').select('id').where('name', 'new');
  expect(await db('users').whereIn('id', ids)).toEqual([{ id: 2, name: 'new' }]);
});
