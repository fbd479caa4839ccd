// What is asked of a store that fails or hangs, and what is then stored and reported.

import { describe, expect, it, vi } from 'vitest';
import { byClock, pass } from '../../support/clock.js';
import { deferred } from '../../support/index.js';
import { openStore, peerOn } from '../../support/stores.js';

const never = () => new Promise(() => {});
function refuse() {
  throw new Error('Refused');
}

/** Lets `instead` answer the requests that fit: all of them, or only the `nth`. */
function spoil(store, pattern, instead, nth) {
  let count = 0;
  store.meddle = (action, key, act) =>
    pattern.test(`${action} ${key}`) && (!nth || ++count === nth) ? instead() : act();
}
const asked = (store, pattern) => store.requests.filter((one) => pattern.test(one)).length;
const messages = (errors) => errors.map(({ message }) => message);

async function warm(options) {
  const store = openStore();
  const peer = peerOn(store, options);
  await peer.p.find();
  store.requests.length = 0;
  return { store, ...peer };
}

describe('a sound store', () => {
  it('is read three times for a hit, and written three times for a first miss', async () => {
    const store = openStore();
    const { p } = peerOn(store);
    await p.find();
    expect([asked(store, /^set/), asked(store, /^get.*generation/)]).toEqual([3, 3]);
    store.requests.length = 0;
    expect([await p.find(), store.requests.length]).toEqual([1, 3]);
  });

  it('gets one generation for concurrent first calls', async () => {
    const store = openStore();
    const { p } = peerOn(store);
    await Promise.all([p.find(1), p.find(2)]);
    expect(asked(store, /^set.*generation/)).toBe(1);
  });

  it('gets one write of the generation for an invalidation', async () => {
    const { store, cache } = await warm();
    await cache.clear();
    expect(asked(store, /^set.*generation/)).toBe(1);
  });

  it('gets new tokens after it has lost them, or holds something else there', async () => {
    const { store, p, errors } = await warm();
    store.data.set(store.keys('generation')[0], 7);
    expect([await p.find(), await p.find(), errors]).toEqual([2, 2, []]);
    expect(store.data.get(store.keys('generation')[0])).toMatch(/^first\./);
  });

  it(
    'has no timer waiting for it after a call',
    byClock(async () => {
      await warm();
      expect(vi.getTimerCount()).toBe(0);
    }),
  );
});

describe('a request that is refused', () => {
  it.each([['entry'], ['generation'], ['stamp']])(
    'to read the %s ends the look-up',
    async (kind) => {
      const { store, p, errors } = await warm();
      spoil(store, new RegExp(`^get.*:${kind}:`), refuse);
      expect([await p.find(), store.requests.length, errors.length]).toEqual([2, 3, 1]);
    },
  );

  it.each([['generation'], ['stamp']])(
    'at the second read of the %s stores nothing',
    async (kind) => {
      const store = openStore();
      spoil(store, new RegExp(`^get.*:${kind}:`), refuse, 2);
      const { p, errors } = peerOn(store);
      expect([await p.find(), store.data.size, errors.length]).toEqual([1, 0, 1]);
    },
  );

  it.each([['generation'], ['stamp']])(
    'to write the %s leaves the result unstored',
    async (kind) => {
      const store = openStore();
      spoil(store, new RegExp(`^set.*:${kind}:`), refuse);
      const { p, errors } = peerOn(store);
      expect([await p.find(), store.keys('entry'), errors.length]).toEqual([1, [], 1]);
    },
  );

  it('at the first call of a method that is not async costs only the entry', async () => {
    const store = openStore();
    store.meddle = refuse;
    const { p, cache } = peerOn(store);
    expect([await p.plain(), cache.stats().misses]).toEqual([1, 1]);
  });

  it('to delete an entry is reported as a write', async () => {
    const { store, cache, errors } = await warm();
    spoil(store, /^delete/, refuse);
    await cache.forget('find');
    expect(messages(errors)).toEqual([expect.stringMatching(/^Cannot write .*Refused/)]);
  });

  it('to read the generation keeps forget() from renewing it', async () => {
    const { store, cache, errors } = await warm();
    spoil(store, /^get.*generation/, refuse);
    await cache.forget('find');
    expect([asked(store, /^(set.*generation|delete)/), errors.length]).toEqual([0, 1]);
  });

  it('to read the mark of an invalidation is reported once, and the token is deleted', async () => {
    const { store, cache, errors } = await warm();
    spoil(store, /^get.*invalidated/, refuse);
    await cache.clear();
    expect([errors.length, store.keys('generation')]).toEqual([1, []]);
  });
});

describe('a request that fails silently', () => {
  it('to read a stamp is made again, so the entry is served', async () => {
    const { store, p } = await warm();
    spoil(store, /^get.*stamp/, () => undefined, 1);
    expect(await p.find()).toBe(1);
  });

  it('to read the generation twice does not make a new process replace it', async () => {
    const { store } = await warm();
    let reads = 0;
    store.meddle = (_, key, act) => (key.includes('generation') && ++reads <= 2 ? null : act());
    await peerOn(store).p.find();
    expect(asked(store, /^set.*generation/)).toBe(0);
  });

  it('to read the generation once does not make forget() empty everything', async () => {
    const { store, cache, p } = await warm();
    spoil(store, /^get.*generation/, () => undefined, 1);
    await cache.forget('find', 'other');
    expect(await p.find()).toBe(1);
  });

  it.each([
    ['mark', /^set.*invalidated/, 1],
    ['generation', /^set.*generation/, 2],
  ])('to write the %s of an invalidation is reported', async (_, pattern, rounds) => {
    const { store, cache, errors } = await warm();
    spoil(store, pattern, () => true);
    await cache.clear();
    expect(messages(errors)).toEqual([
      expect.stringMatching(/^Cannot write .*an invalidation could not be read back/),
    ]);
    expect([asked(store, /^set.*generation/), asked(store, /^set.*invalidated/)]).toEqual([
      rounds,
      1,
    ]);
  });

  it.each([[1], [2]])('at read %s of the mark does not hide an invalidation', async (nth) => {
    const store = openStore();
    await peerOn(store, { namespace: 'other' }).cache.clear();
    spoil(store, /^get.*invalidated/, () => undefined, nth);
    await peerOn(store).p.plain();
    expect(store.keys('entry')).toEqual([]);
  });
});

describe('the first call of a method that is not async', () => {
  it.each([['clear'], ['forget']])(
    'is not stored after %s(), though its mark is gone',
    async (how) => {
      const { store, cache } = await warm();
      await cache[how]('plain');
      store.data.delete('proxy-delegate:v1:invalidated');
      store.requests.length = 0;
      await peerOn(store).p.plain();
      expect(asked(store, /^set.*entry/)).toBe(0);
    },
  );
});

describe('a store that hangs', () => {
  it(
    'is given 250 ms, and its late refusal is not reported again',
    byClock(async () => {
      const [{ store, p, errors }, late] = [await warm({ timeout: undefined }), deferred()];
      spoil(store, /^get.*entry/, () => late.promise);
      const answer = p.find();
      await pass(249);
      expect(errors).toEqual([]);
      await pass(1);
      late.reject(new Error('Late'));
      await pass();
      expect(await answer).toBe(2);
      expect(messages(errors)).toEqual([expect.stringMatching(/no answer came in 250 ms/)]);
    }),
  );

  it(
    'is not asked to delete a token that it did not take',
    byClock(async () => {
      const { store, cache } = await warm({ timeout: 10 });
      store.meddle = never;
      const cleared = cache.clear();
      await pass(50);
      await cleared;
      expect(asked(store, /^delete/)).toBe(0);
    }),
  );

  it(
    'is asked once a second after 1,000 unanswered requests',
    byClock(async () => {
      const { store, cache, errors } = await warm({ timeout: 10 });
      store.meddle = never;
      for (let pair = 0; pair < 500; pair++) void cache.clear();
      await pass(999);
      void cache.clear();
      await pass();
      expect(store.requests.length).toBe(1000);
      expect(errors.at(-1).message).toMatch('too many requests are unanswered');
      await pass(1);
      void cache.clear();
      expect(store.requests.length).toBe(1001);
    }),
  );

  it(
    'holds a call up for three timeouts at most, if each answer is just in time',
    byClock(async () => {
      const store = openStore();
      store.meddle = (action, key, act) => new Promise((end) => setTimeout(() => end(act()), 90));
      let answer;
      void peerOn(store, { timeout: 100 })
        .p.find()
        .then((value) => (answer = value));
      await pass(299);
      expect(answer).toBe(undefined);
      await pass(5);
      expect(answer).toBe(1);
    }),
  );
});
