// What holds for a call in memory and with a store alike.

import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { deferred, expectRefusal, pause, tiers } from '../../support/index.js';

const backends = [
  ['in memory', () => ({ key: 'value' })],
  ['in a store', () => ({ store: new Map(), namespace: 'n', onError() {} })],
];

async function* letters() {
  yield* 'ab';
}

async function textOf(stream) {
  let text = '';
  for await (const letter of stream) text += letter;
  return text;
}

describe.each(tiers)('memoize on a %s', (_, wrap) => {
  describe.each(backends)('%s', (_, backend) => {
    function cached(options, answer = (run) => run) {
      const calls = [];
      const target = {
        find: async (...args) => answer(calls.push(args), ...args),
        list: async (...args) => calls.push(args),
        save: async (result) => result,
      };
      const cache = memoize({ ...backend(), invalidateOn: 'save', ...options });
      return { calls, cache, p: wrap(target, { plugins: [cache] }) };
    }
    const inTurn = async (...calls) => {
      const answers = [];
      for (const call of calls) answers.push(await call());
      return answers;
    };
    const findEach = (p, ...args) => inTurn(...args.map((arg) => () => p.find(arg)));

    it('caches only the calls that `when` passes, and makes no key of the others', async () => {
      const { p } = cached({ when: ([verb]) => verb === 'get' });
      const map = new Map();
      expect(await findEach(p, 'get', 'get', 'put', 'put', map)).toEqual([1, 1, 2, 3, 4]);
    });

    it('does not cache a call whose key is undefined', async () => {
      const { p } = cached({ key: ([command]) => command.read });
      expect(await findEach(p, { put: 1 }, { put: 2 }, { read: 1 }, { read: 1 })).toEqual([
        1, 2, 3, 3,
      ]);
    });

    it('compares a key that is an array item by item', async () => {
      const { p } = cached({ key: ([key]) => key });
      expect(await findEach(p, [1, 2], [1, 2], [1], 1, ['1,2'], [], [])).toEqual([
        1, 1, 2, 3, 4, 5, 5,
      ]);
    });

    it('forgets one entry, and keeps the others', async () => {
      const { p, cache } = cached();
      const all = () =>
        inTurn(
          () => p.find({ id: 1 }),
          () => p.find({ id: 2 }),
          () => p.find({ id: 1 }, 'more'),
          () => p.list({ id: 1 }),
        );
      await all();
      await cache.forget('find', { id: 1 });
      expect([await all(), await all()]).toEqual(Array(2).fill([5, 2, 3, 4]));
      expectRefusal(() => cache.forget(1), 'INVALID_ARGUMENT', /forget/);
    });

    it('forgets a call that is under way', async () => {
      const gate = deferred();
      const { p, cache } = cached({}, (run) => (run === 1 ? gate.promise : run));
      const slow = p.find(1);
      await pause();
      await cache.forget('find', 1);
      expect(await p.find(1)).toBe(2);
      gate.resolve('old');
      expect([await slow, await p.find(1)]).not.toEqual(['old', 'old']);
    });

    it('gives each caller a copy, the first one too', async () => {
      const { p, calls } = cached({ copy: true }, () => ({ tags: [] }));
      const rows = [...(await Promise.all([p.find(), p.find()])), await p.find()];
      for (const row of rows) row.tags.push('mine');
      expect([...rows, await p.find(), calls.length]).toEqual([
        ...Array(3).fill({ tags: ['mine'] }),
        { tags: [] },
        1,
      ]);
      expect(await findEach(cached({ copy: (run) => [run] }).p, 1, 1)).toEqual([[1], [1]]);
      await expect(cached({ copy: true }, () => () => {}).p.find()).rejects.toMatchObject({
        code: 'INVALID_VALUE',
      });
    });

    it('leaves a signal out of the key', async () => {
      const { p } = cached();
      const signal = () => new AbortController().signal;
      const answers = await inTurn(
        () => p.find(1),
        () => p.find(1, signal()),
        () => p.find(signal(), 1),
        () => p.find(signal(), 1),
        () => p.find({ id: 1, abortSignal: signal() }),
        () => p.find({ id: 1 }),
      );
      expect(answers).toEqual([1, 1, 2, 2, 3, 3]);
    });

    it.each([0, 1])('ends the wait of caller %s at its abort, and no other', async (who) => {
      const gate = deferred();
      const { p, calls } = cached({}, () => gate.promise);
      const controllers = [new AbortController(), new AbortController()];
      const waits = controllers.map(({ signal }) => p.find({ signal }));
      await pause();
      controllers[who].abort('enough');
      await expect(waits[who]).rejects.toBe('enough');
      expect(calls.map(([{ signal }]) => signal.aborted)).toEqual([false]);
      gate.resolve('row');
      expect([await waits[1 - who], await p.find({}), calls.length]).toEqual(['row', 'row', 1]);
    });

    it('aborts the method once all callers have, and keeps nothing of it', async () => {
      const partial = (signal) =>
        new Promise((resolve) => signal.addEventListener('abort', () => resolve('partial')));
      const { p, calls } = cached({}, (run, signal) => (run === 1 ? partial(signal) : 'whole'));
      const controllers = [new AbortController(), new AbortController()];
      const waits = controllers.map(({ signal }) => p.find(signal).catch((reason) => reason));
      await pause();
      controllers.forEach((controller, index) => controller.abort(index));
      expect([await Promise.all(waits), calls[0][0].reason]).toEqual([[0, 1], 1]);
      await pause();
      expect(await p.find()).toBe('whole');
    });

    it('does the same at the first call of a method that is not async', async () => {
      const find = (signal) =>
        new Promise((resolve) =>
          signal ? signal.addEventListener('abort', () => resolve('partial')) : resolve('whole'),
        );
      const p = wrap({ find }, { plugins: [memoize(backend())] });
      const controller = new AbortController();
      const first = p.find(controller.signal);
      await pause();
      controller.abort('enough');
      await expect(first).rejects.toBe('enough');
      await pause();
      expect(await p.find()).toBe('whole');
    });

    it('refuses an async `when`, which would pass every call', () => {
      expectRefusal(() => cached({ when: async () => false }), 'INVALID_ARGUMENT', /not async/);
    });

    it('gives a query that its driver knows by its brand, and that has its own fields', async () => {
      const BRAND = Symbol('query');
      const query = (text) => Object.assign(Promise.resolve(text), { [BRAND]: true, text });
      const p = wrap({ query }, { plugins: [memoize(backend())] });
      await p.query('a');
      expect([p.query('a'), p.query('b')].map((one) => one[BRAND] && one.text)).toEqual(['a', 'b']);
    });

    it('leaves no listener on a signal that outlives its calls', async () => {
      const { p } = cached();
      const { signal } = new AbortController();
      const [added, removed] = ['addEventListener', 'removeEventListener'].map((name) =>
        vi.spyOn(signal, name),
      );
      await Promise.all([p.find(signal), p.find(signal)]);
      await p.find(signal);
      const left = added.mock.calls.filter(
        ([, listener]) => !removed.mock.calls.some(([, gone]) => gone === listener),
      );
      expect([added.mock.calls.length > 0, left]).toEqual([true, []]);
    });

    it('lets a caller abort the stream that it was given', async () => {
      const { p, calls } = cached({}, letters);
      const controller = new AbortController();
      await p.find(controller.signal);
      controller.abort();
      expect(calls[0][0].aborted).toBe(true);
    });

    it('gives each caller a stream of its own, also where a result holds it', async () => {
      const { p } = cached({ copy: true }, () => ({ Body: letters() }));
      const read = async () => textOf((await p.find()).Body);
      expect([...(await Promise.all([read(), read(), read()])), await read()]).toEqual(
        Array(4).fill('ab'),
      );
    });

    it('is emptied at the value of an invalidating stream, and at its end', async () => {
      const { p } = cached();
      const gate = deferred();
      const saving = p.save(gate.promise);
      const before = await findEach(p, 1, 1);
      gate.resolve(letters());
      const stream = await saving;
      const during = await findEach(p, 1, 1);
      await textOf(stream);
      expect([before, during, await p.find(1)]).toEqual([[1, 1], [2, 2], 3]);
    });

    it('makes a fresh call once one that never settles is older than ttl', async () => {
      const { p } = cached({ ttl: 20 }, (run) => (run === 1 ? new Promise(() => {}) : run));
      p.find();
      await pause(50);
      expect(await p.find()).toBe(2);
    });

    it('refuses a date that is more than its instant', async () => {
      class Zoned extends Date {}
      const { p } = cached();
      for (const date of [new Zoned(0), Object.assign(new Date(0), { zone: 'Asia/Tokyo' })]) {
        await expect(p.find(date)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
      }
    });
  });
});

describe('the limits of a key by value', () => {
  const nested = (levels, wrap = (inner) => [inner]) =>
    Array.from({ length: levels }).reduce((inner) => wrap(inner), 0);
  const counter = (options) => {
    let runs = 0;
    return delegate({ count: () => ++runs }, { plugins: [memoize(options)] });
  };

  it('takes what is within them', () => {
    const p = counter({ key: 'value' });
    for (const make of [() => nested(1000), () => 'x'.repeat(32e6), () => Array(1e5).fill(1)]) {
      expect(p.count(make())).toBe(p.count(make()));
    }
  });

  it('gives a part that is held twice the key of two equal parts', () => {
    const [p, part] = [counter({ key: 'value' }), { a: [1] }];
    expect(p.count([[part, part]])).toBe(p.count([[{ a: [1] }, { a: [1] }]]));
  });

  it('refuses what is past them, and names the limit', () => {
    const p = counter({ key: 'value' });
    for (const [value, limit] of [
      [nested(1001), /1,000 levels/],
      [nested(5000, (inner) => ({ inner })), /1,000 levels/],
      [Array(1e9), /2,000,000 values/],
      [nested(60, (inner) => [inner, inner]), /32,000,000 characters/],
      ['x'.repeat(32e6 + 1), /32,000,000 characters/],
    ]) {
      expectRefusal(() => p.count(value), 'INVALID_ARGUMENT', limit);
    }
  });

  it('loses no write after a call with 20,000 arguments', () => {
    const p = counter();
    const args = Array(20_000).fill(0);
    expect([p.count(...args), p.count(...args)]).toEqual([1, 1]);
    p.field = 1;
    expect([p.field, p.count(...args)]).toEqual([1, 2]);
  });
});
