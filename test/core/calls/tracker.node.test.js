// However many plugins watch a call, its result is wrapped, searched and finalized once.

import { AsyncLocalStorage } from 'node:async_hooks';
import { inspect } from 'node:util';
import {
  defer,
  delegate,
  isDelegate,
  observe,
  peek,
  swappable,
  transform,
  unwrap,
  use,
  watch,
} from 'proxy-delegate';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ending } from '../../support/ends.js';
import { deferred, pause, Query, recorder } from '../../support/index.js';
import { unhandledIn } from '../../support/node.js';

const watching = (watcher) => ({ call: (op, next) => watch(op, next, watcher) });
const observing = { call: (op, next) => observe(next(op)) };
const transforming = { call: (op, next) => transform(next(op), (value) => value) };
const retrying = { call: (op, next) => defer(op, next, (run) => run().catch(() => run())) };
const waiting = { call: (op, next) => defer(op, next, (run) => pause().then(() => run())) };
const counted = (target, plugins) => delegate(swappable(target, { retire() {} }), { plugins });
const call = (get, ...plugins) => counted({ get }, plugins).get();
const error = new Error('Down');

class Job extends Promise {}

describe.each([
  ['three watchers', () => [ending(), ending(), ending()]],
  ['watchers, an observer and a transform', () => [ending(), observing, transforming, ending()]],
  ['watchers around a retry', () => [ending(), transforming, retrying, ending()]],
])('under %s', (_, plugins) => {
  it.each([
    ['a promise subclass', () => Job.resolve(1)],
    ['a query', () => new Query()],
  ])('%s has one wrapper, through a stack too', async (_, get) => {
    const real = get();
    const result = delegate(counted({ get: () => real }, plugins()), { plugins: plugins() }).get();
    expect([isDelegate(result), unwrap(result) === real]).toEqual([true, true]);
    expect(inspect(result)).toBe(inspect(real));
    await result;
  });

  it('a result is registered for finalization only if it is not awaited at once', async () => {
    const register = vi.spyOn(FinalizationRegistry.prototype, 'register');
    onTestFinished(() => register.mockRestore());
    const p = counted({ get: () => Job.resolve(1) }, plugins());
    await pause();
    register.mockClear();
    for (let round = 0; round < 10; round++) await p.get();
    await pause();
    expect(register).not.toHaveBeenCalled();
    const kept = p.get();
    await pause();
    expect(register).toHaveBeenCalled();
    await kept;
  });
});

describe('the watchers of one call', () => {
  it.each([
    ['a promise', (value) => Promise.resolve(value)],
    ['a promise subclass', (value) => Job.resolve(value)],
  ])('search the value of %s once', async (_, make) => {
    async function searchesUnder(count) {
      let searches = 0;
      const value = new Proxy({}, { ownKeys: () => (searches++, []) });
      await call(() => make(value), ...Array.from({ length: count }, () => ending()));
      return searches;
    }
    expect(await searchesUnder(5)).toBe(await searchesUnder(1));
  });

  it('share one derived promise, and are called from the inside out', async () => {
    const [order, results] = [[], new Set()];
    const named = (name) => ({
      call(op, next) {
        const onValue = () => order.push(`${name} value`);
        const result = watch(op, next, { onValue, onEnd: () => order.push(`${name} end`) });
        results.add(result);
        return result;
      },
    });
    await call(async () => 1, named('outer'), named('inner'));
    expect(results.size).toBe(1);
    expect(order).toEqual(['inner value', 'inner end', 'outer value', 'outer end']);
  });

  it.each([Promise, Job])('see the error of one further in as a failure (%#)', async (Class) => {
    const outer = ending();
    const throwing = watching({ onValue: () => JSON.parse('{') });
    await expect(call(() => Class.resolve(1), outer, throwing)).rejects.toThrow(SyntaxError);
    expect(outer.seen).toEqual(['error', 'failed']);
  });
});

it('observe and transform change nothing for whoever else holds their input', async () => {
  const seen = [];
  const kept = observe(new Query());
  const changed = transform(
    observe(kept, () => seen.push('observed')),
    () => 'changed',
  );
  expect([await kept, seen]).toEqual([[], []]);
  expect([await changed, seen]).toEqual(['changed', ['observed']]);
});

it('a transform sees the outcome of steps that were taken before there was an attempt', async () => {
  const counting = { call: (op, next) => transform(next(op), (rows) => rows.length) };
  const find = () => call(() => new Query(), counting, waiting);
  expect(await find().where('a').where('b')).toBe(2);
  expect(await find().where('a').exec()).toEqual(['a']);
});

describe('a promise that two calls return', () => {
  describe.each([
    ['bare', (target) => target],
    ['under retire', (target) => counted(target, [])],
    ['under several plugins', (target) => counted(target, [ending(), observing, ending()])],
  ])('%s', (_, wrap) => {
    function connecting() {
      const { promise, ...settle } = deferred();
      return { client: wrap({ connect: () => promise }), ...settle };
    }

    it('is the same for both, before and after it has settled', async () => {
      const { client, resolve } = connecting();
      const first = client.connect();
      expect(client.connect()).toBe(first);
      resolve(1);
      expect([await first, client.connect() === first]).toEqual([1, true]);
    });

    it.each([
      ['the first caller catches it', [0], []],
      ['the second caller catches it', [1], []],
      ['nobody catches it', [], [error]],
    ])('is reported as on the bare object when %s', async (_, catching, expected) => {
      const { client, reject } = connecting();
      const unhandled = await unhandledIn(async () => {
        const results = [client.connect(), client.connect()];
        for (const at of catching) results[at].catch(() => {});
        reject(error);
        await pause();
        void client.connect();
      });
      expect(unhandled).toEqual(expected);
    });
  });

  it('ends each call in its own context, before either caller goes on', async () => {
    const [storage, { promise, resolve }, seen] = [new AsyncLocalStorage(), deferred(), []];
    const plugin = watching({ onEnd: () => seen.push(storage.getStore()) });
    const client = counted({ connect: () => promise }, [plugin]);
    const [first] = ['a', 'b'].map((name) => storage.run(name, () => client.connect()));
    resolve();
    await first;
    expect(seen).toEqual(['a', 'b']);
  });

  it('is not spoilt for a later call by a watcher that has thrown', async () => {
    const promise = Promise.resolve(1);
    await expect(observe(promise, () => JSON.parse('{'))).rejects.toThrow(SyntaxError);
    expect(await observe(promise)).toBe(1);
  });
});

describe.each([
  ['bare', (result) => result],
  ['watched', (result) => call(() => result, ending())],
])('a lazy result, %s,', (_, wrap) => {
  it('can be written to, listed and frozen, and still runs', async () => {
    const query = wrap(Object.assign(new Query(), { run: () => 'ran', extra: 1 }));
    query.filters = ['a'];
    delete query.extra;
    Object.defineProperty(query, 'id', { value: 7 });
    expect([Object.keys(query), query.id]).toEqual([['runs', 'filters', 'error', 'run'], 7]);
    expect([await query, query.where === query.where]).toEqual([['a'], true]);
    expect(Object.isFrozen(Object.freeze(query))).toBe(true);
    expect([query.run(), query instanceof Query]).toEqual(['ran', true]);
  });

  it('keeps its classes and the properties of its functions', () => {
    const model = Object.assign(function () {}, { table: 'users' });
    const query = wrap(Object.assign(new Query(), { model, Row: Map }));
    expect([query.model.table, query.Row, query.constructor]).toEqual(['users', Map, Query]);
  });

  it('can be a function', async () => {
    const stub = wrap(Object.assign((n) => n + 1, { then: (resolve) => resolve('value') }));
    expect([typeof stub, stub(1), await stub]).toEqual(['function', 2, 'value']);
  });
});

it('a query that a getter returns again is still watched', async () => {
  const ends = ending();
  const get = () =>
    Object.defineProperty(new Query(), 'not', {
      get() {
        return this;
      },
    });
  await call(get, ends).not.where('a');
  expect(ends.seen).toEqual(['value', 'done']);
});

it('a watched result takes a plugin, and can be peeked at before it exists', async () => {
  const [seen, real] = [recorder('call'), new Query()];
  const query = call(() => real, ending());
  use(query, seen);
  expect(await query.where('a')).toEqual(['a']);
  expect([seen.seen, peek(query) === real]).toEqual([['call where', 'call then'], true]);
  const pending = call(() => real, waiting);
  expect([peek(pending), inspect(pending)]).toEqual([undefined, '[pending result]']);
  await pending;
});
