import { delegate, selector, swappable } from 'proxy-delegate';
import { failover, log, until } from 'proxy-delegate/plugins';
import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { Builder, LazyBuilder, read, rotating } from '../support/ends.js';
import { expectRefusal, pause, tiers } from '../support/index.js';

/** As kysely's: each method returns a builder, and a savepoint is a new handle. */
class Transaction {
  commit = () => new Builder(async () => 'committed');
  savepoint = () => new Builder(async () => new Transaction());
}

describe.each(tiers)('a handle that a builder returns, on a %s', (_, wrap) => {
  const setUp = (run = async () => new Transaction()) =>
    rotating(
      wrap,
      { start: () => new Builder(run) },
      { plugins: [until({ start: { await: ['commit'] } })] },
    );

  it('keeps its target until the builder of its finishing method has run', async () => {
    const { p, replace, retired, seen } = setUp();
    const starting = p.start().where('serializable');
    replace();
    const saved = await (await starting.execute()).savepoint().execute();
    const commit = saved.commit();
    await pause();
    expect([retired.length, seen]).toEqual([0, ['value']]);
    expect(await commit.execute()).toBe('committed');
    expect([retired.length, seen]).toEqual([1, ['value', 'done']]);
  });

  it('ends when the builder fails', async () => {
    const { p, replace, retired, seen } = setUp(() => Promise.reject(new Error('Refused')));
    const starting = p.start();
    replace();
    await expect(starting.execute()).rejects.toThrow('Refused');
    expect([retired.length, seen]).toEqual([1, ['error', 'failed']]);
  });
});

it.each([{}, { await: [] }, { await: 'commit' }])('until refuses the entry %j', (how) => {
  expectRefusal(() => until({ start: how }), 'INVALID_ARGUMENT');
});

it('a call that resolves to the client itself ends, though until lists a handle for it', async () => {
  const client = { connect: async () => client };
  const { p, seen } = rotating(delegate, client, { plugins: [until({ connect: ['release'] })] });
  await p.connect();
  expect(seen).toEqual(['value', 'done']);
});

describe('a lazy query that a getter returns', () => {
  const connect = (host) => ({
    get schema() {
      const steps = [];
      return {
        create(name) {
          steps.push(name);
          return this;
        },
        then: (resolve) => pause().then(() => resolve([host, ...steps])),
      };
    },
  });

  it('keeps its steps after a swap', async () => {
    const source = swappable(connect('old'));
    const { schema } = delegate(source, { deep: 'client' });
    schema.create('users');
    source.swap(connect('new'));
    expect(await schema).toEqual(['old', 'users']);
  });

  it("keeps its target from its first step until it has run, under 'await'", async () => {
    const retired = [];
    const source = swappable(connect('old'), { retire: (old) => retired.push(old) });
    const profile = defineProfile({ until: { 'schema.create': 'await' } });
    const query = delegate(source, { profile }).schema.create('users').create('notes');
    source.swap(connect('new'));
    expect(retired).toHaveLength(0);
    expect(await query).toEqual(['old', 'users', 'notes']);
    expect(retired).toHaveLength(1);
  });
});

it('failover builds a query again if the generator of its last step fails before an item', async () => {
  class Query {
    constructor(host) {
      this.host = host;
    }
    async *stream() {
      if (this.host === 'east') throw new Error('Down');
      yield* [this.host, 'end'];
    }
  }
  const connect = (host) => ({ select: () => new Query(host) });
  const servers = selector({ east: connect('east'), west: connect('west') });
  const profile = defineProfile({ until: { select: 'await' }, repeatable: 'select' });
  const db = delegate(servers, { profile, plugins: [failover(servers)] });
  expect([await read(db.select().stream()), servers.active]).toEqual([['west', 'end'], 'west']);
});

describe('subquerySteps', () => {
  const profile = defineProfile({ until: { select: 'await' }, subquerySteps: 'compile' });

  it.each([
    ['a delegate', (source) => delegate(source, { profile })],
    ['the inner delegate of a stack', (source) => delegate(delegate(source, { profile }))],
  ])('marks a query as one that need not run, on %s', (_, wrap) => {
    const source = swappable({ select: () => new Builder() }, { retire() {} });
    const query = wrap(source).select().where('a');
    expect(source.pending()).toHaveLength(1);
    query.compile();
    expect(source.pending()).toEqual([]);
  });

  it('still waits for such a query while it runs', async () => {
    const retired = [];
    const run = () => pause().then(() => retired.length);
    const source = swappable(
      { select: () => new Builder(run) },
      { retire: (old) => retired.push(old) },
    );
    const query = delegate(source, { profile }).select();
    query.compile();
    const running = query.execute();
    source.swap({});
    expect([await running, retired.length]).toEqual([0, 1]);
  });
});

describe('the error of a call in secrets', () => {
  const refuse = (value) =>
    Promise.reject(new Error(`Bad value: ${value}`, { cause: { code: '22P02' } }));
  const client = {
    query: (value) => refuse(value),
    select: () => new LazyBuilder(refuse),
    transaction: async (work) => work(client),
  };

  async function loggedErrorOf(call) {
    const entries = [];
    const plugins = [log({ to: (entry) => entries.push(entry) })];
    const p = delegate(client, { profile: defineProfile({ secrets: () => true }), plugins });
    await expect(Promise.resolve(call(p))).rejects.toThrow('Bad value: hunter2');
    return entries[0].error;
  }

  it('keeps its message, masked, if all its values are arguments', async () => {
    expect((await loggedErrorOf((p) => p.query('hunter2'))).message).toBe('Bad value: [redacted]');
  });

  it.each([
    ['a step', (p) => p.select().where('hunter2')],
    ['a function', (p) => p.transaction((tx) => tx.query('hunter2'))],
  ])('keeps only its code if %s holds a value', async (_, call) => {
    const { message, stack, code } = await loggedErrorOf(call);
    expect(message + stack).not.toContain('hunter2');
    expect(code).toBe('22P02');
  });
});
