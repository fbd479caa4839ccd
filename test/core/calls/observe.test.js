import { observe, transform } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { pause, Query } from '../../support/index.js';

function watched(result) {
  const seen = [];
  return {
    seen,
    result: observe(
      result,
      (value) => seen.push(['value', value]),
      (error) => seen.push(['error', error]),
    ),
  };
}

describe('observe', () => {
  it('tells of a plain value at once, and gives it back', () => {
    expect(watched(1)).toEqual({ result: 1, seen: [['value', 1]] });
    expect(observe(1)).toBe(1);
  });

  it('tells how a promise ended before the caller hears, and changes nothing', async () => {
    const [good, bad] = [watched(Promise.resolve(1)), watched(Promise.reject('no'))];
    expect(await good.result.then((value) => [value, good.seen])).toEqual([1, [['value', 1]]]);
    expect(await bad.result.catch((error) => [error, bad.seen])).toEqual(['no', [['error', 'no']]]);
  });

  it('subscribes to a thenable only when, and as often as, the caller does', async () => {
    const query = new Query();
    const { result, seen } = watched(query);
    expect(result.where('a')).toBe(result);
    await null;
    expect([query.runs, seen, result instanceof Query]).toEqual([0, [], true]);
    expect([await result, await result, query.runs, seen]).toEqual([
      ['a'],
      ['a'],
      2,
      [['value', ['a']]],
    ]);
  });

  it.each(['catch', 'finally', 'exec'])('sees a thenable end through %s', async (way) => {
    const query = new Query('no');
    const { result, seen } = watched(query);
    const outcome = await result[way](() => 'handled').catch((error) => error);
    expect([outcome, query.runs, seen]).toEqual([
      way === 'catch' ? 'handled' : 'no',
      1,
      [['error', 'no']],
    ]);
  });

  it('keeps the members of a promise subclass, and of a promise that was given some', async () => {
    class Job extends Promise {
      #id = 7;
      id() {
        return this.#id;
      }
    }
    const mark = Symbol('mark');
    const job = watched(Job.resolve(1));
    const tagged = watched(
      Object.freeze(Object.assign(Promise.resolve(2), { cancel: () => 'cancelled' })),
    );
    const marked = watched(Object.assign(Promise.resolve(3), { [mark]: () => 'marked' }));
    expect([job.result.id(), job.result.then() instanceof Job, await job.result]).toEqual([
      7,
      true,
      1,
    ]);
    expect([tagged.result.cancel(), await tagged.result, marked.result[mark]()]).toEqual([
      'cancelled',
      2,
      'marked',
    ]);
  });

  it('sees a thenable end through for await, however the loop ends', async () => {
    const pages = (error) =>
      watched({
        then() {},
        async *[Symbol.asyncIterator]() {
          yield 1;
          throw error;
        },
      });
    const [left, failed] = [pages(), pages('no')];
    for await (const page of left.result) if (page === 1 && !left.seen.length) break;
    await expect(
      (async () => {
        for await (const page of failed.result) page;
      })(),
    ).rejects.toBe('no');
    expect([left.seen, failed.seen]).toEqual([[['value', undefined]], [['error', 'no']]]);
  });

  it('works on a thenable whose then returns nothing', async () => {
    const { result, seen } = watched({ then: (resolve) => void setTimeout(resolve, 0, 1) });
    expect([await result, seen]).toEqual([1, [['value', 1]]]);
  });

  it('rejects when nobody took the error of a thenable', async () => {
    await expect(watched(new Query('no')).result.then(() => {}, null)).rejects.toBe('no');
  });
});

describe('transform', () => {
  it('replaces the outcome of a value, a promise and a thenable', async () => {
    const count = (value) => value.length;
    const lazy = transform(new Query(), count);
    expect([
      transform('ab', count),
      await transform(Promise.resolve('abc'), count),
      await lazy.where('a'),
    ]).toEqual([2, 3, 1]);
    expect(
      await transform(new Query('no'), count, async (error) => `${error}!`).then(
        (text) => text.length,
      ),
    ).toBe(3);
    await expect(transform(Promise.reject('no'), count)).rejects.toBe('no');
  });

  it("hands what a callback throws to the caller's handler", async () => {
    const refuse = () => {
      throw 'refused';
    };
    expect(await transform(new Query(), refuse).then(undefined, (error) => error)).toBe('refused');
    expect(
      await transform(new Query(), async () => refuse()).then(undefined, (error) => error),
    ).toBe('refused');
  });

  it('leaves the result of a helper alone', async () => {
    expect(await transform(new Query(), () => 'replaced').exec()).toEqual([]);
  });
});

describe('observe', () => {
  it('sees a native promise end though nobody waits, and needs no callbacks', async () => {
    const seen = [];
    observe(Object.assign(Promise.resolve(1), { [Symbol('tag')]: 1 }), (value) => seen.push(value));
    expect([await observe(Promise.resolve(2)), await pause(), seen]).toEqual([2, undefined, [1]]);
  });

  it('does not let finally subscribe behind its back', async () => {
    const seen = [];
    const query = Object.assign(new Query(), { finally: () => 'behind its back' });
    expect([await observe(query, (value) => seen.push(value)).finally(() => {}), seen]).toEqual([
      [],
      [[]],
    ]);
  });
});
