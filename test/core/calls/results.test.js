import { isOngoing, isProlonged, prolong } from 'proxy-delegate';
import { log, timing } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { counting, ending, LazyBuilder, read, rotating } from '../../support/ends.js';
import { deferred, pause, thrownBy, tiers } from '../../support/index.js';

const error = new Error('no');

/** An iterator as people write one by hand, with no `return`. */
function handMade() {
  let count = 0;
  return { next: async () => (count < 2 ? { value: ++count } : { done: true }) };
}

describe.each(tiers)('on a %s', (_, wrap) => {
  const giving = (make, options) => rotating(wrap, { get: () => make() }, options);

  describe('a call', () => {
    it('ends at once with a plain value or a thrown error', () => {
      const [plain, thrown] = [giving(() => ({ rows: [1] })), giving(() => JSON.parse('{'))];
      plain.p.get();
      thrownBy(() => thrown.p.get());
      expect([plain.seen, thrown.seen]).toEqual([
        ['value', 'done'],
        ['error', 'failed'],
      ]);
    });

    it.each([
      ['resolve', ['value', 'done']],
      ['reject', ['error', 'failed']],
    ])('ends when its promise settles by %s', async (how, expected) => {
      const work = deferred();
      const { p, replace, retired, seen } = giving(() => work.promise);
      const result = p.get().catch(() => {});
      replace();
      await pause();
      expect([seen, retired.length]).toEqual([[], 0]);
      work[how](error);
      await result;
      expect([seen, retired.length]).toEqual([expected, 1]);
    });

    it('runs no getter of its value, and outlives a revoked Proxy in it', async () => {
      let reads = 0;
      const keys = [
        'Body',
        'body',
        'status',
        'locked',
        'getReader',
        '_readableState',
        'on',
        'next',
      ];
      const getters = [...keys, Symbol.asyncIterator].map((key) => [
        key,
        { get: () => reads++, enumerable: true },
      ]);
      const value = Object.defineProperties({}, Object.fromEntries(getters));
      const { proxy, revoke } = Proxy.revocable({}, {});
      revoke();
      for (const given of [value, { value }, Object.create(value), { proxy }]) {
        const { p, seen } = giving(async () => given);
        expect([(await p.get()) === given, seen, reads]).toEqual([true, ['value', 'done'], 0]);
      }
    });

    it('does not wait for its own target, though that is iterable', async () => {
      const target = { open: async () => target, [Symbol.asyncIterator]: counting };
      const { p, seen } = rotating(wrap, target);
      await p.open();
      expect(seen).toEqual(['value', 'done']);
    });
  });

  describe.each([
    ['an async generator', counting],
    ['a frozen generator', () => Object.freeze(counting())],
    ['an iterable', () => ({ [Symbol.asyncIterator]: counting })],
    ['a frozen iterable', () => Object.freeze({ [Symbol.asyncIterator]: counting })],
    ['an iterator with no return', () => ({ [Symbol.asyncIterator]: handMade })],
    ['a frozen iterator', () => ({ [Symbol.asyncIterator]: () => Object.freeze(handMade()) })],
    ['the promise of a generator', async () => counting()],
    ['a generator in a plain object', async () => ({ size: 2, data: counting() })],
  ])('a call that gives %s', (_, make) => {
    it.each([
      ['is done', [1, 2]],
      ['is left early', [1]],
    ])('ends once, when that %s', async (_, expected) => {
      const { p, replace, retired, seen } = giving(make);
      const [value, items] = [await p.get(), []];
      replace();
      for await (const item of value.data ?? value) {
        expect([seen, retired.length]).toEqual([['value'], 0]);
        if (items.push(item) === 1 && expected.length === 1) break;
      }
      expect([items, seen, retired.length]).toEqual([expected, ['value', 'done'], 1]);
      await read(value.data ?? value);
      expect([seen, retired.length]).toEqual([['value', 'done'], 1]);
    });
  });

  describe('an iterator', () => {
    it('fails its call halfway, which is timed to there', async () => {
      let now = 0;
      const timer = timing({ clock: () => now });
      const { p, seen, errors } = giving(() => counting(error), { plugins: [timer] });
      const items = p.get();
      await items.next();
      now = 400;
      await expect(items.next()).rejects.toBe(error);
      expect([seen, errors]).toEqual([['value', 'failed'], [error]]);
      expect(timer.stats().get).toMatchObject({ count: 1, errors: 1, max: 400 });
    });

    it('is the same object, is not started, and is as it was afterwards', async () => {
      let isStarted = false;
      const items = (async function* () {
        yield (isStarted = true);
      })();
      const given = giving(() => items).p.get();
      await pause();
      expect([given === items, isStarted, Object.keys(items)]).toEqual([true, false, []]);
      await read(given);
      expect(Reflect.ownKeys(items)).toEqual([]);
    });

    it('ends at return() or throw() before its first step', async () => {
      const { p, seen } = giving(counting);
      await p.get().return();
      await expect(p.get().throw(error)).rejects.toBe(error);
      expect(seen).toEqual(['value', 'done', 'value', 'failed']);
    });

    it('keeps its call open while another loop over the same iterable runs', async () => {
      const { p, seen } = giving(() => ({ [Symbol.asyncIterator]: counting }));
      const iterable = p.get();
      const slow = iterable[Symbol.asyncIterator]();
      await slow.next();
      await read(iterable);
      expect(seen).toEqual(['value']);
      await read(slow);
      expect(seen).toEqual(['value', 'done']);
    });

    it('keeps its call open until the last of several in one object has ended', async () => {
      const { p, seen } = giving(() => ({ out: counting(error), err: counting() }));
      const { out, err } = p.get();
      await read(out).catch(() => {});
      expect(seen).toEqual(['value']);
      await read(err);
      expect(seen).toEqual(['value', 'failed']);
    });

    it('ends when its controller aborts, between two steps or before the call', async () => {
      const stream = { controller: new AbortController(), [Symbol.asyncIterator]: counting };
      const { p, seen } = giving(() => stream);
      await p.get()[Symbol.asyncIterator]().next();
      stream.controller.abort();
      p.get();
      expect(seen).toEqual(['value', 'done', 'value', 'done']);
    });

    it('is told apart from a cursor whose next() gives rows', () => {
      const row = { id: 1, done: true };
      const { p, seen } = giving(() => ({ next: () => row, [Symbol.asyncIterator]: counting }));
      const cursor = p.get();
      expect([cursor.next(), 'return' in cursor, seen]).toEqual([row, false, ['value']]);
    });
  });

  describe('a lazy query', () => {
    it.each([
      ['await', (query) => query],
      ['a helper', (query) => query.execute()],
      ['a stream', (query) => read(query.stream())],
    ])('ends once, when one that is derived from it has run by %s', async (_, run) => {
      const [work, entries] = [deferred(), []];
      const { p, replace, retired, seen } = giving(
        () => new LazyBuilder((steps) => work.promise.then(() => steps)),
        { plugins: [log({ to: (entry) => entries.push(entry) })] },
      );
      const query = p.get().where('a');
      replace();
      const rows = Promise.resolve(run(query.where('b')));
      await pause();
      expect([seen, retired.length]).toEqual([[], 0]);
      work.resolve();
      expect(await rows).toEqual(['a', 'b']);
      await query;
      expect([seen, retired.length, entries.length]).toEqual([['value', 'done'], 1, 1]);
    });

    it('keeps its target while it runs again, after its call has ended', async () => {
      const { p, replace, retired } = giving(() => new LazyBuilder(() => pause(5)));
      const query = p.get();
      await query;
      const again = query.execute();
      replace();
      expect(retired.length).toBe(0);
      await again;
      expect(retired.length).toBe(1);
    });

    it('is iterated through an iterator that is not iterable itself', async () => {
      const { p, seen } = giving(() => ({ then() {}, [Symbol.asyncIterator]: handMade }));
      expect([await read(p.get()), seen]).toEqual([
        [1, 2],
        ['value', 'done'],
      ]);
    });
  });

  describe('prolong', () => {
    function prolonging(options) {
      const ends = [];
      return { ends, call: (op, next) => (ends.push(prolong(op, options)), next(op)) };
    }

    it('puts the end off for retire and for the plugins on both sides, until all agree', () => {
      const [first, second, inner] = [prolonging(), prolonging(), ending()];
      const { p, replace, retired, seen, errors } = giving(() => 1, {
        plugins: [first, second, inner],
      });
      p.get();
      replace();
      first.ends[0](error);
      first.ends[0]();
      expect([seen, inner.seen, retired.length]).toEqual([['value'], ['value'], 0]);
      second.ends[0]();
      expect([seen, inner.seen, errors, retired.length]).toEqual([
        ['value', 'failed'],
        ['value', 'failed'],
        [error],
        1,
      ]);
    });

    it.each([
      ['waits for a stream as well', undefined, ['value']],
      ['stands in place of the stream with "instead"', { instead: true }, ['value', 'done']],
    ])('%s', (_, options, expected) => {
      const plugin = prolonging(options);
      const { p, seen } = giving(counting, { plugins: [plugin] });
      p.get();
      plugin.ends[0]();
      expect(seen).toEqual(expected);
    });

    it('shows to a plugin further out after next', () => {
      const answers = [];
      const asking = {
        call: (op, next) => void answers.push(isProlonged(op), next(op), isProlonged(op)),
      };
      giving(() => 1, { plugins: [asking, prolonging()] }).p.get();
      expect(answers).toEqual([false, 1, true]);
    });
  });
});

it('isOngoing knows what its first reader uses up', () => {
  const ongoing = [
    counting(),
    { data: counting() },
    [counting()],
    new ReadableStream(),
    new Response('a'),
  ];
  const finished = [
    1,
    null,
    [[counting()]],
    { a: { b: counting() } },
    new Map(),
    Promise.resolve(),
  ];
  expect([ongoing.every(isOngoing), finished.some(isOngoing)]).toEqual([true, false]);
});
