import { chain, chainResult, delegate, swappable } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Account, expectRefusal, pause, recorder } from '../support/index.js';

class Tally {
  #n = 0;
  size = 'own';
  first() {
    return chainResult(this, ++this.#n);
  }
  twice() {
    return chainResult(this, (this.#n *= 2), 'more');
  }
  map() {
    return 'mine';
  }
  same() {
    return this;
  }
  say(...words) {
    return words.join(' ');
  }
  quiet() {}
}

describe('chainResult', () => {
  it('is a real array that forwards to the object', () => {
    const t = new Tally();
    const result = t.first().twice();
    const [self, n] = result;
    expect([self === t, n, result.length, Array.isArray(result), result.same() === t]).toEqual([
      true,
      2,
      3,
      true,
      true,
    ]);
    expect([result.map(), result.slice(1), Object.keys(result), 'twice' in result]).toEqual([
      'mine',
      [2, 'more'],
      ['0', '1', '2'],
      true,
    ]);
    expect(result).toEqual([t, 2, 'more']);
    result.size = 'written';
    expect(t.size).toBe('written');
  });

  it('stays a tuple over a Map, an array and a frozen object', () => {
    const map = new Map([['a', 1]]);
    const [self, value] = chainResult(map, 'v');
    expect([self === map, value, chainResult(map).get('a'), chainResult(map).size]).toEqual([
      true,
      'v',
      1,
      1,
    ]);
    expect([...chainResult([7, 8, 9], 'v')]).toEqual([[7, 8, 9], 'v']);
    expect(chainResult(Object.freeze(new Account(1))).plus(1)).toBe(2);
    expectRefusal(() => chainResult(1), 'INVALID_ARGUMENT');
  });
});

describe('chain', () => {
  it('chains void methods, and ends as the tuple', () => {
    const params = new URLSearchParams();
    const [self, value, ...rest] = chain(params).append('a', '1').get('a');
    expect([self === params, value, rest]).toEqual([true, '1', []]);
    expect([`${chain(params)}`, [...chain(params)], [...chain(params).sort()]]).toEqual([
      'a=1',
      [['a', '1']],
      [params, undefined],
    ]);
  });

  it('keeps a chain result, and goes on chaining after it', () => {
    const t = new Tally();
    expect([...chain(t).first().quiet().twice()]).toEqual([t, 2, 'more']);
    expect(chain(t).same()[1]).toBe(t);
  });

  it("puts a step's values before the next arguments with pipe", () => {
    const piped = chain(new Tally(), { pipe: true });
    expect([
      piped.say('lol').say('catz')[1],
      piped.first().twice().say('!')[1],
      piped.quiet().say('a')[1],
    ]).toEqual(['lol catz', '2 more !', 'a']);
  });

  it('makes later steps wait for an async one, and stops at a failure', async () => {
    const done = [];
    const object = {
      label: 'x',
      slow: async (n) => (await pause(5), done.push(n), n),
      fast: (...all) => done.push(all),
      fail: () => Promise.reject('no'),
      then: () => done.push('then'),
    };
    const pending = chain(object, { pipe: true }).slow(1).fast(2);
    expect([done, pending.label]).toEqual([[], 'x']);
    const [self, value] = await pending;
    expect([self === object, value, done]).toEqual([true, 2, [1, [1, 2]]]);
    await expect(chain(object).fail().fast(3).catch(String)).resolves.toBe('no');
    await expect(
      chain(object)
        .slow(4)
        .absent()
        .catch((error) => error.code),
    ).resolves.toBe('UNKNOWN_MEMBER');
    expect(done).toEqual([1, [1, 2], 4]);
  });

  it('runs each step through the plugins of a delegate, and follows a source', () => {
    const [seen, source] = [recorder(), swappable(new Account(1))];
    expect([
      chain(delegate(source, { plugins: [seen] }))
        .deposit(1)
        .plus(1)[1],
      seen.seen,
    ]).toEqual([3, ['call deposit', 'call plus']]);
    const chained = chain(source);
    source.swap(new Account(10));
    expect(chained.plus(1)[1]).toBe(11);
    expectRefusal(() => chain({}, { pipes: true }), 'INVALID_ARGUMENT');
  });
});

it('a step whose result comes from a cache is a chain result', () => {
  const cached = delegate(chain({ add: (n) => n + 1 }), { plugins: [memoize()] });
  expect(cached.add(1).add(1)[1]).toBe(2);
});
