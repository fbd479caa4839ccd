import { delegate, swappable } from 'proxy-delegate';
import { until } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { Builder, ending, LazyBuilder, read, rotating } from '../../support/ends.js';
import { deferred, expectRefusal, pause, thrownBy, tiers } from '../../support/index.js';

const error = new Error('no');

/** Each of its calls has its work done when `work` settles. */
function database() {
  const work = deferred();
  const run = (steps) => work.promise.then(() => steps);
  const client = { query: async () => 'row', release: () => run() };
  const target = {
    query: (callback) => void run('row').then((row) => callback(null, row), callback),
    select: () => new Builder(run),
    insert: () => ({ values: (row) => new LazyBuilder(run, [row]) }),
    find: () => new LazyBuilder(run),
    multi: () => new Builder(run),
    connect: (callback) =>
      callback ? void pause().then(() => callback(null, client, client.release)) : run(client),
    lend: async () => client,
  };
  work.promise.catch(() => {});
  return { work, target };
}

const ENDS = {
  query: 'callback',
  select: 'await',
  insert: 'await',
  find: 'await',
  multi: ['execute'],
  connect: ['release'],
  lend: ['release'],
};

/** Each makes its call, and gives the function that finishes it. */
const USES = [
  [
    'a callback',
    (db) => {
      const { promise, resolve, reject } = deferred();
      db.query((failure) => (failure ? reject(failure) : resolve()));
      return () => promise;
    },
  ],
  ['a builder', (db) => after(db.select().where('a'), (query) => query.where('b').execute())],
  ['a streamed builder', (db) => after(db.select(), (query) => read(query.where('a').stream()))],
  ['a builder that becomes a query', (db) => after(db.insert(), (into) => into.values(1).where(2))],
  ['a lazy query', (db) => after(db.find(), (query) => query.where('a'))],
  ['a handle of many steps', (db) => after(db.multi().where(1), (one) => one.where(2).execute())],
  [
    'a promised handle',
    async (db) => after(await db.lend(), (client) => client.query().then(() => client.release())),
  ],
  [
    'a handle that a callback gets',
    (db) => new Promise((resolve) => db.connect((_, __, release) => resolve(release))),
  ],
];

const after = (value, finish) => () => finish(value);

describe.each(tiers)('until on a %s', (_, wrap) => {
  describe.each([
    ['first in the list', (source, ends) => wrap(source, { plugins: [until(ENDS), ends] })],
    ['last in the list', (source, ends) => wrap(source, { plugins: [ends, until(ENDS)] })],
    [
      'on the outer wrapper',
      (source, ends) => wrap(wrap(source, { plugins: [ends] }), { plugins: [until(ENDS)] }),
    ],
    [
      'on the inner wrapper',
      (source, ends) => wrap(wrap(source, { plugins: [until(ENDS)] }), { plugins: [ends] }),
    ],
  ])('%s', (_, build) => {
    describe.each(USES)('with %s', (_, use) => {
      it.each([
        ['resolve', 'done'],
        ['reject', 'failed'],
      ])('ends the call once, when its work settles by %s', async (how, expected) => {
        const [{ work, target }, ends, retired] = [database(), ending(), []];
        const source = swappable(target, { retire: (old) => retired.push(old) });
        const finish = await use(build(source, ends));
        source.swap({});
        await pause();
        const finished = Promise.resolve(finish()).catch((failure) => failure);
        await pause();
        expect([ends.seen.includes(expected), retired]).toEqual([false, []]);
        work[how](error);
        expect((await finished) === error).toBe(how === 'reject');
        await pause();
        expect([ends.seen.length, ends.seen[1], retired]).toEqual([2, expected, [target]]);
      });
    });
  });

  const having = (how, get) => rotating(wrap, { get }, { plugins: [until({ get: how })] });

  it('waits for the retire of a source that stands in front of it', () => {
    let callback;
    const inner = wrap(
      { get: (given) => void (callback = given) },
      { plugins: [until({ get: 'callback' })] },
    );
    const { p, replace, retired } = rotating(wrap, inner);
    p.get(() => {});
    replace();
    expect(retired.length).toBe(0);
    callback();
    expect(retired.length).toBe(1);
  });

  it('leaves a callback its this, its length, its result and its later calls', () => {
    const self = {};
    const { p, seen } = having('callback', (callback) => [
      callback.length,
      callback.call(self, null, 1),
      callback.call(self, error, 2),
    ]);
    const results = p.get(function (_, value) {
      return this === self && value;
    });
    expect(results).toEqual([2, 1, 2]);
    expect(seen).toEqual(['value', 'done']);
  });

  it('goes by the value where a call has no callback', async () => {
    const { p, seen } = having('callback', () => pause());
    const result = p.get('text');
    expect(seen).toEqual([]);
    await result;
    expect(seen).toEqual(['value', 'done']);
  });

  it.each([['callback'], ['await'], [['release']]])('ends a call that throws, under %s', (how) => {
    const { p, seen } = having(how, () => JSON.parse('{'));
    thrownBy(() => p.get(() => {}));
    expect(seen).toEqual(['error', 'failed']);
  });

  it.each([['await'], [['release']]])('ends a call that gives no object, under %s', async (how) => {
    const [now, later] = [having(how, () => 1), having(how, async () => null)];
    expect([now.p.get(), await later.p.get()]).toEqual([1, null]);
    expect([...now.seen, ...later.seen]).toEqual(['value', 'done', 'value', 'done']);
  });

  it('hands on the data that a builder gives as it is, and waits on', () => {
    const { p, seen } = having('await', () => new Builder());
    const query = p.get().where('a');
    expect([structuredClone(query.compile()), query instanceof Builder, seen]).toEqual([
      { steps: ['a'] },
      true,
      [],
    ]);
  });

  it('ends a call when its handle is disposed', () => {
    const dispose = Symbol.dispose ?? 'release';
    const { p, seen } = having(['release'], () => ({ release() {}, [dispose]() {} }));
    p.get()[dispose]();
    expect(seen).toEqual(['value', 'done']);
  });

  it('waits for the callback of a finishing method', () => {
    let callback;
    const { p, seen } = having(['close'], () => ({ close: (given) => void (callback = given) }));
    p.get().close(() => {});
    expect(seen).toEqual(['value']);
    callback(error);
    expect(seen).toEqual(['value', 'failed']);
  });

  it('takes a function beside a promise for the work, and not for a callback', async () => {
    const transact = async (work) => (await pause(), work({ commit() {} }));
    const opening = having(['commit'], transact);
    const finishing = having(['execute'], () => ({ execute: transact }));
    await opening.p.get(async () => (await pause(), opening.seen.push('worked')));
    await finishing.p.get().execute(async () => (await pause(), finishing.seen.push('worked')));
    expect([opening.seen, finishing.seen]).toEqual([
      ['worked', 'value', 'done'],
      ['value', 'worked', 'done'],
    ]);
  });

  it('ends a call whose work has run by the time that it returns', () => {
    const { p, seen } = having(['commit'], (work) => work({ commit() {} }));
    expect([p.get(() => 7), seen]).toEqual([7, ['value', 'done']]);
  });

  it.each(['then', 'execute'])('ends a handle that can be awaited too, at %s', async (method) => {
    const { p, seen } = having(['execute'], () => new LazyBuilder(async (steps) => steps));
    expect([await p.get().where('a')[method](), seen.at(-1)]).toEqual([['a'], 'done']);
  });

  it('warns of a handle that has none of the listed methods', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    having(['relaese'], () => ({ release() {} })).p.get();
    const { calls } = warn.mock;
    expect(calls).toEqual([[expect.stringMatching(/"get".*Check their names/)]]);
    warn.mockRestore();
  });
});

describe('until', () => {
  it('prefers a whole path to a pattern that covers it', () => {
    const ends = ending();
    const plugins = [ends, until({ 'db.*': 'await', 'db.read': 'callback' })];
    const { db } = delegate(
      { db: { read() {}, select: () => new Builder() } },
      { deep: true, plugins },
    );
    db.read(() => {});
    db.select();
    expect(ends.seen).toEqual(['value']);
  });

  it('refuses what is no table of ends, and says what to pass', () => {
    for (const table of [undefined, 'query', ['query'], new Map([['query', 'await']])]) {
      expectRefusal(() => until(table), 'INVALID_ARGUMENT', /Pass an object/);
    }
    for (const how of ['release', [], [1], true, undefined, () => {}]) {
      expectRefusal(
        () => until({ query: how }),
        'INVALID_ARGUMENT',
        /"query".*"callback", "await"/,
      );
    }
  });
});

it('of two patterns that cover a path, the nearer one says how its calls end', () => {
  const [retired, callbacks] = [[], []];
  const make = () => ({ db: { raw: { query: (callback) => void callbacks.push(callback) } } });
  const source = swappable(make(), { retire: () => retired.push('old') });
  const plugins = [until({ 'db.*': 'await', 'db.raw.*': 'callback' })];
  delegate(source, { deep: true, plugins }).db.raw.query(() => {});
  source.swap(make());
  expect(retired).toEqual([]);
  callbacks[0]();
  expect(retired).toEqual(['old']);
});

it('takes no data for a handle because of a field with the name of a finishing method', async () => {
  const source = swappable(
    { transaction: async (work) => work({ release() {} }) },
    { retire() {} },
  );
  const db = delegate(source, { plugins: [until({ transaction: ['release'] })] });
  const row = { release: '1.0' };
  expect(await db.transaction(async () => row)).toBe(row);
  expect(source.pending()).toEqual([]);
});
