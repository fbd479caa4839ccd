import { delegate, lazy, selector, swappable } from 'proxy-delegate';
import { failover, hooks, memoize, route, until, validate } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { deferred, expectRefusal, pause, Query, thrownBy, tiers } from '../../support/index.js';

class Server {
  calls = 0;
  /** An error to fail with, or a promise to answer with. */
  state = undefined;
  constructor(name) {
    this.name = name;
    this.files = { read: () => this.read() };
  }
  now() {
    this.calls++;
    if (this.state instanceof Error) throw this.state;
    return this.state ?? this.name;
  }
  async read() {
    return this.now();
  }
  async write() {
    return this.now();
  }
  query() {
    return new Query(this.state).where(this.name);
  }
  async *stream() {
    yield this.now();
  }
  later(callback) {
    this.read().then((value) => callback(null, value), callback);
  }
  async connect() {
    return { read: () => this.read(), release() {} };
  }
  async transaction() {
    return [await this.write(), await this.read()];
  }
  down() {
    return (this.state = new Error(`${this.name} is down`));
  }
  up() {
    this.state = undefined;
  }
}

const errorOf = (result) => result.then(undefined, (error) => error);
const match = ['now', 'read', 'query', 'stream', 'later'];

describe.each(tiers)('on a %s', (_, wrap) => {
  function cluster(
    options,
    { plugins = (plugin) => [plugin], members = (all) => all, ...rest } = {},
  ) {
    const [a, b, c] = ['a', 'b', 'c'].map((name) => new Server(name));
    const source = selector(members({ a, b, c }));
    const [switches, failures] = [[], []];
    source.onSwap(() => switches.push(source.active));
    const onError = (error, name) => failures.push([name, error.code ?? error.message].join(': '));
    const plugin = failover(source, { match, onError, ...options });
    const p = wrap(source, { plugins: plugins(plugin, source), ...rest });
    return { a, b, c, source, p, switches, failures };
  }

  describe('failover', () => {
    it('answers from the next member that works, whatever the method gives', async () => {
      for (const isWarm of [false, true]) {
        for (const [call, expected] of [
          [(p) => [p.now()], ['c']],
          [(p) => p.read(), 'c'],
          [(p) => p.query().where('x'), ['c', 'x']],
        ]) {
          const { a, b, p, switches, failures } = cluster();
          if (isWarm) await call(p);
          [a.down(), b.down()];
          expect(await call(p)).toEqual(expected);
          expect([switches, failures]).toEqual([['c'], ['a: a is down', 'b: b is down']]);
        }
      }
    });

    it('gives the last error as it is if all fail, and selects nobody', async () => {
      const { a, b, c, p, source } = cluster();
      source.select('b');
      const [last] = [a.down(), b.down(), c.down()];
      expect(await errorOf(p.read())).toBe(last);
      expect(thrownBy(p.now)).toBe(last);
      expect([source.active, a.calls, b.calls, c.calls]).toEqual(['b', 2, 2, 2]);
      const query = p.query();
      expect(await errorOf(query)).toBe(last);
      c.up();
      expect(await query).toEqual(['c']);
    });

    it('leaves alone what does not match, and a stream that the caller has', async () => {
      const { a, b, p } = cluster();
      const error = a.down();
      expect([await errorOf(p.write()), await errorOf(p.stream().next())]).toEqual([error, error]);
      expect(b.calls).toBe(0);
    });

    it('switches once for calls that fail together, and not for one that fails late', async () => {
      const { a, p, source, switches } = cluster({ cooldown: 0 });
      const gate = deferred();
      a.state = gate.promise;
      const slow = p.read();
      a.down();
      expect(await Promise.all([p.read(), p.read(), p.read()])).toEqual(['b', 'b', 'b']);
      a.up();
      await p.read();
      gate.reject(new Error('Old news'));
      expect([await slow, switches, source.active]).toEqual(['b', ['b', 'a'], 'a']);
    });

    it('lets one call try the earlier member after each cooldown', async () => {
      let time = 1e6;
      const clock = vi.spyOn(Date, 'now').mockImplementation(() => time);
      try {
        const { a, p, switches } = cluster();
        const three = () => Promise.all([p.read(), p.read(), p.read()]);
        a.down();
        await p.read();
        time += 29_999;
        expect([await three(), a.calls]).toEqual([['b', 'b', 'b'], 1]);
        time += 1;
        expect([await three(), await three(), a.calls]).toEqual([[...'bbb'], [...'bbb'], 2]);
        a.up();
        time += 30_000;
        expect([await three(), await three()]).toEqual([[...'abb'], [...'aaa']]);
        expect(switches).toEqual(['b', 'a']);
      } finally {
        clock.mockRestore();
      }
    });

    it('finds its way back over two outages, under two plugins', async () => {
      const { a, b, p, source, switches } = cluster({ cooldown: 0 });
      const other = wrap(source, { plugins: [failover(source, { match, cooldown: 0 })] });
      a.down();
      await p.read();
      b.down();
      await other.read();
      a.up();
      expect([await other.read(), switches]).toEqual(['a', ['b', 'c', 'a']]);
    });

    it('lets a select() by hand stand, even of the active member or during a call', async () => {
      const { a, b, p, source } = cluster({ cooldown: 0 });
      a.down();
      await p.read();
      source.select('b');
      a.up();
      expect(await p.read()).toBe('b');
      b.down();
      const call = p.read();
      source.select('a');
      expect([await call, source.active]).toEqual(['c', 'a']);
    });

    it('gives up on a slow member, which is held until it settles', async () => {
      const [gate, retired] = [deferred(), []];
      let rotating;
      const { a, p, failures } = cluster(
        { timeout: 5, when: () => false },
        {
          members: (all) => ({
            ...all,
            a: (rotating = swappable(all.a, { retire: () => retired.push('a') })),
          }),
        },
      );
      a.state = gate.promise;
      expect([await p.read(), failures]).toEqual(['b', ['a: TIMED_OUT']]);
      rotating.swap(new Server('a2'));
      expect(retired).toEqual([]);
      gate.reject(new Error('Late'));
      await rotating.drained();
      expect(retired).toEqual(['a']);
    });

    it('counts the time of a lazy query from when it is awaited', async () => {
      const query = cluster({ timeout: 5 }).p.query();
      await pause(30);
      expect(await query).toEqual(['a']);
    });

    it('blames no member for an abort or for refused arguments, but does for a bad result', async () => {
      const guard = validate({
        args: { read: [(arg) => arg !== 'bad'] },
        result: { now: (name) => name !== 'a' },
      });
      const { a, b, p } = cluster({}, { plugins: (plugin) => [plugin, guard] });
      expect((await errorOf(p.read('bad'))).code).toBe('INVALID_VALUE');
      const error = a.down();
      expect(await errorOf(p.read({ signal: AbortSignal.abort() }))).toBe(error);
      expect(b.calls).toBe(0);
      a.up();
      expect(p.now()).toBe('b');
      b.state = new DOMException('The client gave up', 'AbortError');
      expect(await p.read({ signal: new AbortController().signal })).toBe('c');
    });

    it('asks `when` whose fault an error is', async () => {
      const { a, p, failures } = cluster({ when: (error) => error instanceof TypeError });
      const error = a.down();
      expect([await errorOf(p.read()), failures]).toEqual([error, []]);
      a.state = new TypeError();
      expect(await p.read()).toBe('b');
    });

    it('passes over members that are closed, cannot be built or lack the method', async () => {
      const closed = swappable(new Server());
      await closed.close();
      const { a, p, failures } = cluster(
        { when: (error) => /down/.test(error.message) },
        {
          members: ({ a, c }) => ({
            a,
            closed,
            broken: lazy(() => JSON.parse('{')),
            refusing: lazy(() => Promise.reject(new Error('No login'))),
            bare: {},
            late: lazy(async () => c),
          }),
        },
      );
      a.down();
      expect(await p.read()).toBe('c');
      expect(failures.join()).toMatch(
        /^a: .*closed: NO_TARGET,broken: .*refusing: No login,bare: UNKNOWN_MEMBER$/,
      );
    });

    it.each([
      ['throws', (make) => make],
      ['rejects', (make) => async () => make()],
    ])('leaves an active member whose factory %s, and comes back to it', async (_, factory) => {
      const members = (all) =>
        Object.fromEntries(
          Object.entries(all).map(([name, one]) => [name, lazy(factory(() => (one.now(), one)))]),
        );
      const { a, b, c, p, source, failures } = cluster({ cooldown: 0 }, { members, shape: Server });
      const last = [a.down(), b.down(), c.down()].at(-1);
      expect([await errorOf((async () => p.read())()), source.active]).toEqual([last, 'a']);
      expect(failures).toEqual(['a: a is down', 'b: b is down', 'c: c is down']);
      c.up();
      expect(await Promise.all([p.read(), p.write()])).toEqual(['c', 'c']);
      expect(source.selections).toBe(1);
      await pause();
      a.up();
      await p.read();
      await pause();
      expect([await p.read(), source.active]).toEqual(['a', 'a']);
    });

    it('leaves an active member that is closed, and not one that is still loading', async () => {
      let first;
      const closing = cluster({}, { members: ({ a, b }) => ({ a: (first = swappable(a)), b }) });
      await first.close();
      expect([closing.p.now(), closing.failures]).toEqual(['b', ['a: NO_TARGET']]);
      const members = ({ a, b }) => ({ a: lazy(async () => a), b });
      const { p } = cluster({}, { members, shape: [Server, 'name'] });
      expectRefusal(() => p.name, 'INVALID_ARGUMENT');
      expect(await p.read()).toBe('a');
    });

    it('names a member that lacks the method, or that a synchronous call cannot wait for', () => {
      for (const [other, code] of [
        [{}, 'UNKNOWN_MEMBER'],
        [lazy(async () => new Server()), 'NO_TARGET'],
      ]) {
        const { a, p } = cluster({}, { members: ({ a }) => ({ a, other }) });
        a.down();
        expectRefusal(p.now, code, /"now" on the member "other"/);
      }
    });

    it('goes by the members that there are when it needs one', async () => {
      const { a, b, c, p, source } = cluster();
      const gate = deferred();
      a.down();
      b.state = gate.promise;
      const call = p.read();
      await pause();
      source.remove('b');
      source.remove('c');
      source.add('d', new Server('d'));
      gate.reject(new Error());
      expect([await call, source.active, c.calls]).toEqual(['d', 'd', 0]);
    });

    it('keeps the result though a listener throws', async () => {
      const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
      const { a, p, source } = cluster({ onError: () => JSON.parse('{') });
      source.onSwap(() => JSON.parse('{'));
      a.down();
      expect([await p.read(), source.active, warn.mock.calls.length]).toEqual(['b', 'b', 1]);
      warn.mockRestore();
    });

    it('decides by the default rules where `when` throws, and refuses an async one', async () => {
      const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
      const { a, p, source } = cluster({ when: (error) => error.response.status >= 500 });
      a.down();
      expect([await p.read(), warn.mock.calls.length]).toEqual(['b', 1]);
      warn.mockRestore();
      const options = { match: 'read', when: async () => false };
      expect(thrownBy(() => failover(source, options)).code).toBe('INVALID_ARGUMENT');
    });

    it('does not go back on the word of a callback call or a stream', async () => {
      const { a, p, source } = cluster(
        { cooldown: 0 },
        { plugins: (plugin) => [plugin, until({ later: 'callback' })] },
      );
      a.down();
      await p.read();
      expect(await new Promise((resolve) => p.later((_, name) => resolve(name)))).toBe('b');
      p.stream();
      expect([(await p.stream().next()).value, source.active]).toEqual(['b', 'b']);
    });

    it('saves a query whose end `until` waits for', async () => {
      const { a, p } = cluster({}, { plugins: (plugin) => [plugin, until({ query: 'await' })] });
      a.down();
      expect(await p.query().where('x')).toEqual(['b', 'x']);
    });

    it('repeats a whole call under `self`, and never one step of it', async () => {
      const { a, b, p } = cluster({ match: ['transaction', 'read'] }, { self: true });
      a.write = async () => (a.down(), 'a');
      expect([await p.transaction(), b.calls]).toEqual([['b', 'b'], 2]);
    });

    it('works through fixed wrappers, on wrapped members, and after a wait', async () => {
      const [a, b] = [new Server('a'), new Server('b')];
      const source = selector({ a: wrap(a), b: wrap(b) });
      const plugins = [hooks({ before: () => pause() }), failover(source, { match: 'read' })];
      a.down();
      expect(await wrap(wrap(source), { plugins }).read()).toBe('b');
    });

    it('serves a selector inside another only while it is in use', async () => {
      const [a, b, c] = ['a', 'b', 'c'].map((name) => new Server(name));
      const eu = selector({ a, b });
      const world = selector({ eu, c });
      const p = wrap(world, { plugins: [failover(eu, { match })] });
      a.down();
      expect([await p.read(), eu.active, world.active]).toEqual(['b', 'b', 'eu']);
      world.select('c');
      const error = c.down();
      expect(await errorOf(p.read())).toBe(error);
    });
  });

  describe('route', () => {
    const reads = (source) => route(source, (op) => (op.key === 'read' ? 'b' : undefined));

    it('sends each call where it is told, and changes no selection', async () => {
      const { p, source, switches } = cluster({}, { plugins: (_, source) => [reads(source)] });
      expect([await p.read(), await p.write(), switches]).toEqual(['b', 'a', []]);
      source.select('c');
      expect([await p.read(), await p.write()]).toEqual(['b', 'c']);
    });

    it('keeps the steps of a call together under `self`', async () => {
      const { p } = cluster({}, { plugins: (_, source) => [reads(source)], self: true });
      expect(await p.transaction()).toEqual(['a', 'a']);
    });

    it('waits for a member that has to load', async () => {
      const source = selector({ a: new Server('a'), b: lazy(async () => new Server('b')) });
      const p = wrap(source, { plugins: [route(source, () => 'b')] });
      expect([await p.query().where('x'), p.now()]).toEqual([['b', 'x'], 'b']);
    });

    it('names a member that is made up, or lacks the method', async () => {
      const source = selector({ a: new Server('a'), bare: {} });
      const p = wrap(source, { plugins: [route(source, (op) => op.args[0])] });
      expectRefusal(() => p.now('eu'), 'UNKNOWN_MEMBER', /"eu": the members are "a" and "bare"/);
      expectRefusal(() => p.now(null), 'UNKNOWN_MEMBER', /null/);
      expect((await errorOf(p.read('bare'))).message).toMatch(/"read" on the member "bare"/);
    });

    it('has a routed call saved by a failover further in, with no switch', async () => {
      const { b, p, switches } = cluster({}, { plugins: (one, source) => [reads(source), one] });
      expect(await p.read()).toBe('b');
      b.down();
      expect([await p.read(), await p.write(), switches]).toEqual(['c', 'a', []]);
    });

    it('keeps shards apart in a cache further in', async () => {
      let shard = 'a';
      const plugins = (_, source) => [route(source, () => shard), memoize({ match: 'read' })];
      const { p, a } = cluster({}, { plugins });
      const seen = [];
      for (shard of 'aba') seen.push(await p.read());
      expect([seen, a.calls]).toEqual([[...'aba'], 1]);
    });

    it("lets a write empty the replica's answers in a cache further out", async () => {
      const cache = memoize({ match: 'read', invalidateOn: 'write' });
      const { p, b } = cluster({}, { plugins: (_, source) => [cache, reads(source)] });
      for (const key of ['read', 'read', 'write', 'read']) await p[key]();
      expect(b.calls).toBe(2);
    });
  });

  it('both refuse a selector that is not the source', () => {
    const other = selector({ x: new Server(), y: new Server() });
    for (const plugin of [failover(other, { match }), route(other, () => undefined)]) {
      for (const target of [new Server(), selector({ a: other.current })]) {
        const p = wrap(target, { plugins: [plugin] });
        expectRefusal(p.now, 'INVALID_ARGUMENT', /selector of "x" and "y" is not the source/);
      }
    }
  });
});

describe.each([[true], ['live']])('a child that is kept under deep: %s', (deep) => {
  it('starts on the active member after a failover', async () => {
    const [a, b] = [new Server('a'), new Server('b')];
    const source = selector({ a, b });
    const { files } = delegate(source, { deep, plugins: [failover(source, { match: 'files.*' })] });
    a.down();
    expect([await files.read(), await files.read(), a.calls]).toEqual(['b', 'b', 1]);
  });

  it('is routed, and with no name goes to the active member', async () => {
    const source = selector({ a: new Server('a'), b: new Server('b'), c: new Server('c') });
    const { files } = delegate(source, { deep, plugins: [route(source, (op) => op.args[0])] });
    source.select('b');
    expect([await files.read('c'), await files.read()]).toEqual(['c', 'b']);
  });
});

describe('what `returns` wraps', () => {
  it('keeps the member that gave it after a failover from retiring, until it is released', async () => {
    const [a, retired] = [new Server('a'), []];
    a.connect = () => Promise.reject(new Error('Down'));
    const b = swappable(new Server('b'), { retire: ({ name }) => retired.push(name) });
    const source = selector({ a, b });
    const plugins = [failover(source, { match: 'connect' }), until({ connect: ['release'] })];
    const connection = await delegate(source, { returns: 'connect', plugins }).connect();
    b.swap(new Server('b2'));
    expect([await connection.read(), retired]).toEqual(['b', []]);
    connection.release();
    expect(retired).toEqual(['b']);
  });

  it('stays with the member that gave it, under both plugins', async () => {
    const [a, b] = [new Server('a'), new Server('b')];
    const source = selector({ a, b });
    const plugins = [
      route(source, (op) => (op.key === 'read' ? 'b' : undefined)),
      failover(source, { match: /read/ }),
    ];
    const connection = await delegate(source, { returns: 'connect', plugins }).connect();
    expect(await connection.read()).toBe('a');
    const error = a.down();
    expect([await errorOf(connection.read()), b.calls]).toEqual([error, 0]);
  });
});

it('failover and route refuse bad arguments', () => {
  const source = selector({ a: {} });
  const unmatched = () => delegate(source, { plugins: [failover(source)] });
  expectRefusal(unmatched, 'INVALID_ARGUMENT', /"match".*safe to run twice/);
  for (const action of [
    () => failover(swappable({}), { match }),
    () => failover(source, { match, cooldown: -1 }),
    () => failover(source, { match, timeout: 2 ** 31 }),
    () => failover(source, { match, retries: 1 }),
    () => route(source, 'a'),
    () => route({}, () => 'a'),
  ]) {
    expectRefusal(action, 'INVALID_ARGUMENT');
  }
});
