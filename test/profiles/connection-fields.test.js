// The fields of a profile that concern builders, handles and the state of a connection.

import { delegate, pin, selector, swappable } from 'proxy-delegate';
import { failover, log, until } from 'proxy-delegate/plugins';
import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { consoleOf } from '../support/console.js';
import { expectRefusal, pause } from '../support/index.js';

describe('until as a list of pairs', () => {
  const client = () => ({
    view: () => client(),
    multi: () => ({ exec() {}, discard() {} }),
  });

  it('uses the first pair that matches, at any depth', () => {
    const retired = [];
    const profile = defineProfile({
      parts: /view$/,
      until: [
        ['multi', ['discard']],
        [/multi$/, ['exec']],
      ],
    });
    const source = swappable(client(), { retire: (old) => retired.push(old) });
    const p = delegate(source, { profile });
    const [top, nested] = [p.multi(), p.view().view().multi()];
    source.swap(client());
    top.exec();
    nested.exec();
    expect(retired).toHaveLength(0);
    top.discard();
    expect(retired).toHaveLength(1);
  });

  it.for([[[['multi']]], [[[1, 'await']]], [[[/multi/, 'later']]], [['multi', 'await']]])(
    'refuses %j',
    ([pairs]) => {
      expectRefusal(() => until(pairs), 'INVALID_ARGUMENT');
      expectRefusal(() => defineProfile({ until: pairs }), 'INVALID_ARGUMENT');
    },
  );
});

describe('a handle with a group of methods', () => {
  class Multi {
    get json() {
      const value = Object.create({
        set() {
          return this.multi;
        },
      });
      value.multi = this;
      Object.defineProperty(this, 'json', { value });
      return value;
    }
    exec() {}
  }

  it('ends its call when a chain leads through the group', () => {
    const source = swappable({ multi: () => new Multi() }, { retire() {} });
    const multi = delegate(source, { plugins: [until({ multi: { deep: ['exec'] } })] }).multi();
    const last = multi.json.set().json.set();
    expect(source.pending()).toHaveLength(1);
    last.exec();
    expect([last === multi, source.pending()]).toEqual([true, []]);
  });
});

describe('a cursor', () => {
  class Cursor {
    [Symbol.asyncIterator]() {
      return this;
    }
    async next() {
      await pause();
      throw new Error('Down');
    }
    async each() {}
  }

  it.for([
    [['each'], 0],
    [undefined, 1],
  ])('with the consumers %j leaves %i calls open after each()', async ([consumers, open]) => {
    const source = swappable({ find: () => new Cursor() }, { retire() {} });
    const cursor = delegate(source, { profile: defineProfile({ consumers }) }).find();
    await cursor.each();
    expect(source.pending()).toHaveLength(open);
  });

  it("from a query's step counts against its member if its first item fails", async () => {
    const connect = () => ({ find: () => ({ then() {}, cursor: () => new Cursor() }) });
    const servers = selector({ main: connect(), backup: connect() });
    const p = delegate(servers, { plugins: [failover(servers, { match: 'find' })] });
    await expect(p.find().cursor().next()).rejects.toThrow('Down');
    expect(servers.active).toBe('backup');
  });
});

describe('repeatableSteps', () => {
  class Query {
    steps = [];
    constructor(run) {
      this.run = run;
    }
    where() {
      return this;
    }
    remove() {
      this.steps.push('remove');
      return this;
    }
    then(resolve, reject) {
      return this.run(this.steps).then(resolve, reject);
    }
  }

  function failingOver(repeatableSteps) {
    const ran = [];
    const connect = (name) => ({
      find: () =>
        new Query(async (steps) => {
          ran.push([name, ...steps].join(' '));
          if (name === 'main') throw new Error('Down');
        }),
    });
    const servers = selector({ main: connect('main'), backup: connect('backup') });
    const profile = defineProfile({ repeatable: 'find', repeatableSteps });
    return { ran, p: delegate(servers, { profile, plugins: [failover(servers)] }) };
  }

  it('lets a query with only those steps run again', async () => {
    const { p, ran } = failingOver(['where']);
    await p.find().where();
    expect(ran).toEqual(['main', 'backup']);
  });

  it('keeps a query with any other step from the next member', async () => {
    const { p, ran } = failingOver(['where']);
    await expect(Promise.resolve(p.find().remove().where())).rejects.toThrow('Down');
    expect(ran).toEqual(['main remove']);
  });

  it('allows every step by default', async () => {
    const { p, ran } = failingOver(undefined);
    await p.find().remove();
    expect(ran).toEqual(['main remove', 'backup remove']);
  });
});

describe('stateful', () => {
  const profile = defineProfile({ stateful: /^lock/ });
  const client = { lockA: () => 1, lockB: () => 2, get: () => 3 };

  it('is warned of once outside a job, and the call goes on', async () => {
    const p = delegate(swappable(client), { profile });
    const { warn } = await consoleOf(() =>
      expect([p.lockA(), p.lockA(), p.get()]).toEqual([1, 1, 3]),
    );
    expect(warn).toEqual([expect.stringMatching(/"lockA" leaves state .* pin\(\)/)]);
  });

  it('is not warned of in a job, on a fixed target, or under strict: false', async () => {
    const { warn } = await consoleOf(() => {
      pin(delegate(swappable(client), { profile }), (p) => p.lockB());
      delegate(client, { profile }).lockB();
      delegate(swappable(client), { profile, strict: false }).lockB();
    });
    expect(warn).toEqual([]);
  });
});

describe('secrets on a call that returns a handle', () => {
  it('withhold the message of its error, which may repeat the argument of a step', () => {
    const multi = () => ({
      exec(password) {
        throw new Error(`Unknown command ${password}`);
      },
    });
    const entries = [];
    const p = delegate(
      { multi, batch: multi },
      {
        profile: defineProfile({ until: { multi: ['exec'], batch: ['exec'] }, secrets: 'multi' }),
        plugins: [log({ to: (entry) => entries.push(entry) })],
      },
    );
    expect(() => p.multi().exec('hunter2')).toThrow('hunter2');
    expect(() => p.batch().exec('get')).toThrow();
    const [hidden, shown] = entries.filter(({ error }) => error);
    expect(hidden.error.message + hidden.error.stack).not.toContain('hunter2');
    expect(shown.error.message).toBe('Unknown command get');
  });
});
