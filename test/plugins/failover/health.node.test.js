import { delegate, lazy, selector } from 'proxy-delegate';
import { failover, route } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { byClock, pass } from '../../support/clock.js';
import { consoleOf } from '../../support/console.js';
import { expectRefusal } from '../../support/index.js';

/** A member runs what stands under its name in `script`, and otherwise returns its name. */
function start(script, options, plugins = () => []) {
  const asked = [];
  const member = (name) => ({
    find: (...args) => (asked.push(name), script[name] ? script[name](...args) : name),
  });
  const source = selector({ a: member('a'), b: member('b'), c: member('c') });
  const plugin = failover(source, { match: 'find', ...options });
  const p = delegate(source, { plugins: [...plugins(source), plugin] });
  return { p, source, plugin, asked, member };
}

const down = new Error('Down');
const refuse = () => {
  throw down;
};
const never = () => new Promise(() => {});

describe('health()', () => {
  it(
    'shows a member as down from its failure until a call on it succeeds',
    byClock(async () => {
      const script = { a: refuse };
      const { p, plugin } = start(script, { cooldown: 100 });
      p.find();
      const a = { up: false, until: Date.now() + 100, error: down };
      expect(plugin.health()).toEqual({ a, b: { up: true }, c: { up: true } });
      delete script.a;
      await pass(100);
      expect(plugin.health().a).toEqual(a);
      p.find();
      expect(plugin.health().a).toEqual({ up: true });
    }),
  );

  it('shows a member as up once it is selected by hand, or replaced under its name', () => {
    const { p, plugin, source, member } = start({ a: refuse, b: refuse });
    p.find();
    source.remove('b');
    source.add('b', member('new'));
    source.select('a');
    expect(plugin.health()).toEqual({ a: { up: true }, b: { up: true }, c: { up: true } });
  });
});

describe('a cooldown function', () => {
  it(
    'sets the time for each failure, with 30 s for an answer that is no time',
    byClock(async () => {
      const seen = [];
      const cooldown = (...args) => (seen.push(args), args[1] === 'a' ? 5 : NaN);
      const { p, plugin } = start({ a: refuse, b: refuse }, { cooldown });
      p.find();
      const { a, b } = plugin.health();
      expect([a.until - Date.now(), b.until - Date.now()]).toEqual([5, 30_000]);
      expect(seen).toEqual([
        [down, 'a'],
        [down, 'b'],
      ]);
    }),
  );

  it.each(['cooldown', 'errorIn'])('is refused if it is async, as %s', (name) => {
    expectRefusal(() => start({}, { [name]: async () => 1 }), 'INVALID_ARGUMENT', 'not async');
  });
});

it(
  'a probe that never answers expires',
  byClock(async () => {
    const script = { a: refuse };
    const { p, source } = start(script, { cooldown: 5000 });
    p.find();
    script.a = never;
    await pass(5000);
    p.find();
    delete script.a;
    await pass(4999);
    expect(p.find()).toBe('b');
    await pass(1);
    expect([p.find(), source.active]).toEqual(['a', 'a']);
  }),
);

it(
  'a dead replica is dialled by one routed call in each cooldown',
  byClock(async () => {
    const script = { b: () => Promise.reject(down) };
    const toReplica = (source) => [route(source, () => 'b')];
    const { p, asked, source } = start(script, { cooldown: 100 }, toReplica);
    const three = async () => (await Promise.all([p.find(), p.find(), p.find()])).join('');
    await p.find();
    expect([await three(), asked.join('')]).toEqual(['ccc', 'bcccc']);
    await pass(100);
    asked.length = 0;
    expect([await three(), asked.join('')]).toEqual(['ccc', 'bccc']);
    delete script.b;
    await pass(100);
    expect([await three(), source.active]).toEqual(['bbb', 'a']);
  }),
);

describe('two plugins on one selector', () => {
  it(
    'share its health, and keep their own cooldowns',
    byClock(async () => {
      const script = { a: refuse };
      const { p, source } = start(script, { cooldown: 1000 });
      const quick = failover(source, { match: 'find', cooldown: 10 });
      const other = delegate(source, { plugins: [quick] });
      p.find();
      delete script.a;
      expect(quick.health().a.up).toBe(false);
      await pass(10);
      expect([p.find(), other.find(), p.find()]).toEqual(['b', 'a', 'a']);
    }),
  );

  it(
    'keep their onError and timeout for a member that does not load',
    byClock(async () => {
      const [source, heard] = [selector({ a: lazy(never), b: { find: async () => 'b' } }), []];
      const first = failover(source, { match: 'find', timeout: 50, onError: () => heard.push(1) });
      failover(source, { match: 'find', onError: () => heard.push(2) });
      const answer = Promise.resolve(
        delegate(source, { shape: ['find'], plugins: [first] }).find(),
      );
      await pass(50);
      expect([await answer, heard]).toEqual(['b', [1, 2]]);
    }),
  );
});

describe('errorIn', () => {
  const errorIn = (result) => result.error;

  it.each([
    ['a value', (result) => result],
    ['a promise', async (result) => result],
    ['a query', (result) => ({ then: (resolve) => resolve(result) })],
  ])('fails over %s, and returns the last result as it is', async (_, wrap) => {
    const results = { a: { error: down }, b: { data: 1 }, c: { error: down } };
    const script = Object.fromEntries([...'abc'].map((name) => [name, () => wrap(results[name])]));
    const { p, source } = start(script, { errorIn });
    expect([await p.find(), source.active]).toEqual([{ data: 1 }, 'b']);
    results.b = { error: down };
    expect(await p.find()).toBe(results.a);
  });

  it("returns a result whose error is not the member's", () => {
    const result = { error: down };
    const { p, asked } = start({ a: () => result }, { errorIn, when: () => false });
    expect([p.find() === result, asked]).toEqual([true, ['a']]);
  });

  it('cancels the body of a Response that lost, and not of the last', async () => {
    const made = [];
    const busy = async () => made[made.push(new Response('Busy', { status: 503 })) - 1];
    const options = { errorIn: (response) => !response.ok && new Error('Busy') };
    const last = await start({ a: busy, b: busy, c: busy }, options).p.find();
    expect(made.map(({ bodyUsed }) => bodyUsed)).toEqual([true, true, false]);
    expect(await last.text()).toBe('Busy');
  });

  it('costs the caller nothing if it throws', async () => {
    const { p } = start({ a: () => null }, { errorIn });
    const { warn } = await consoleOf(() => expect(p.find()).toBe(null));
    expect(warn).toHaveLength(1);
  });
});

describe('the arguments of a call', () => {
  const isRepeated = (...args) => {
    const { p, asked } = start({ a: refuse });
    try {
      p.find(...args);
    } catch (error) {
      expect(error).toBe(down);
    }
    return asked.length > 1;
  };
  const stream = () => new ReadableStream();

  it.each([
    ['1,001 streams by name', () => ({ ...Array.from({ length: 1001 }, stream) })],
    ['a stream in a Map', () => ({ files: new Map([['a', [stream()]]]) })],
    ['a plain async iterable', () => ({ async *[Symbol.asyncIterator]() {} })],
    ['more items than are searched', () => Array(1_000_001).fill(0)],
  ])('are not sent again with %s', (_, make) => expect(isRepeated(make())).toBe(false));

  it('are sent again with as many items as are searched', () => {
    expect(isRepeated(Array(1_000_000).fill(0))).toBe(true);
  });

  it('go to a member that is up once an upload has failed, and are never the probe', () => {
    const { p, source, asked } = start({ a: refuse }, { cooldown: 0 });
    expect(() => p.find(stream())).toThrow(down);
    expect([p.find(stream()), p.find(stream()), source.active]).toEqual(['b', 'b', 'b']);
    expect(asked).toEqual(['a', 'b', 'b']);
  });

  class Options {
    signal = AbortSignal.abort();
  }
  const polyfill = { aborted: true, addEventListener() {} };

  it.each([
    ["a polyfill's signal", { signal: polyfill }],
    ['a signal deep in the options', { a: { b: [{ c: { signal: AbortSignal.abort() } }] } }],
    ['a signal in an instance', new Options()],
  ])('blame nobody with %s', (_, options) => {
    const { p, plugin } = start({ a: refuse }, { when: () => true });
    expect(() => p.find(options)).toThrow(down);
    expect(plugin.health().a.up).toBe(true);
  });

  it("blame nobody with a signal in a query's step", async () => {
    const query = () => ({
      abortSignal() {
        return this;
      },
      then: (resolve) => resolve({ error: down }),
    });
    const { p, asked, plugin } = start({ a: query }, { errorIn: (result) => result.error });
    expect(await p.find().abortSignal(AbortSignal.abort())).toEqual({ error: down });
    expect([asked, plugin.health().a.up]).toEqual([['a'], true]);
  });
});
