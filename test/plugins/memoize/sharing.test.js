// What callers share of one result in memory, and when they stop.

import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { deferred, expectRefusal, pause } from '../../support/index.js';

function cached(make, options) {
  const [runs, cache] = [[], memoize(options)];
  const find = (...args) => (runs.push(args), make(...args));
  return { runs, cache, p: delegate({ find }, { plugins: [cache] }) };
}

describe('a result', () => {
  class Holder {
    constructor(fields) {
      Object.assign(this, fields);
    }
  }
  const locked = (stream = new ReadableStream()) => (stream.getReader(), stream);
  const many = (count) =>
    Object.fromEntries(Array.from({ length: count }, (_, at) => [`f${at}`, at]));

  it.each([
    ['a body of any library', () => ({ bodyUsed: false })],
    ['a bare iterator', () => ({ next() {} })],
    ['a stream beside a date', () => ({ at: new Holder(), body: new ReadableStream() })],
    ['a wrapped stream in a record', () => ({ body: delegate(locked()) })],
    [
      'a stream after 100 other fields',
      () => [new Holder(many(60)), new Holder({ ...many(60), body: new ReadableStream() })],
    ],
    [
      'a stream at the end of a large table',
      () => ({ ...many(5000), last: [new ReadableStream()] }),
    ],
  ])('is not cached if it is %s', (_, make) => {
    const { p } = cached(make);
    expect(p.find()).not.toBe(p.find());
  });

  it.each([
    ['a page with a link to the next', () => ({ next: '/2' })],
    [
      'a record with a stream that is being read',
      () => ({ inner: new Holder({ body: locked() }) }),
    ],
    [
      'a record with a response that has no body',
      () => ({ inner: new Holder({ response: new Response(null) }) }),
    ],
    ['a large table', () => Array.from({ length: 2000 }, () => new Holder(many(60)))],
  ])('is cached if it is %s', (_, make) => {
    const { p } = cached(make);
    expect(p.find()).toBe(p.find());
  });

  it('that cannot be copied is refused with its path and the cause', () => {
    const { p } = cached(() => ({ run() {} }), { copy: true });
    const error = expectRefusal(
      () => p.find(),
      'INVALID_VALUE',
      /structuredClone.*Give "copy" a function/,
    );
    expect(error).toMatchObject({
      path: 'find',
      isResult: true,
      cause: { name: 'DataCloneError' },
    });
  });

  it('is copied at each hit, also once its promise has settled', async () => {
    const { p } = cached(async () => ({ id: 1 }), { copy: true });
    await p.find();
    expect(await p.find()).not.toBe(await p.find());
  });

  it('is kept apart for each primitive `this`', () => {
    const p = delegate(
      {
        find() {
          return this;
        },
      },
      { plugins: [memoize()] },
    );
    expect([p.find.call(1), p.find.call(2)]).toEqual([1, 2]);
  });

  it('stays when a path that was never called is forgotten', () => {
    const { p, cache, runs } = cached(() => 1);
    p.find();
    cache.forget('other');
    expect([p.find(), runs.length, cache.name]).toEqual([1, 1, 'memoize']);
  });
});

describe("an SDK's promise", () => {
  class Reply extends Promise {
    static get [Symbol.species]() {
      return Promise;
    }
    withResponse() {
      return this.then((data) => ({ data, response: new Response('raw') }));
    }
    json() {
      return this.then((data) => data);
    }
    raw() {
      return 'raw';
    }
  }
  const reply = (make) => () => new Reply((resolve) => resolve(make()));

  it('is shared by withResponse(), with a copy of the data for each caller', async () => {
    const { p, runs } = cached(
      reply(() => ({ id: 1 })),
      { copy: true },
    );
    const both = await Promise.all([p.find().withResponse(), p.find().withResponse()]);
    both.push(await p.find().withResponse());
    expect(both.map(({ data }) => data)).toEqual([{ id: 1 }, { id: 1 }, { id: 1 }]);
    expect([new Set(both.map(({ data }) => data)).size, runs.length]).toEqual([3, 1]);
    expect(both[1].response).toBeInstanceOf(Response);
  });

  it('gives each caller of withResponse() a stream of its own', async () => {
    const { p } = cached(reply(() => new ReadableStream()));
    const [one, other] = await Promise.all([p.find().withResponse(), p.find().withResponse()]);
    expect(other.data).toBeInstanceOf(ReadableStream);
    expect(other.data).not.toBe(one.data);
  });

  it('is not shared for another helper, also once it has settled', async () => {
    const { p, runs } = cached(reply(() => 1));
    await p.find();
    expect([p.find().raw(), runs.length]).toEqual(['raw', 2]);
  });

  it('is made again for a first caller whom another has got ahead of', async () => {
    const { p, runs } = cached(reply(() => 1));
    const first = p.find();
    await p.find();
    expect([first.raw(), runs.length]).toEqual(['raw', 2]);
  });

  it('is not spent by being printed', async () => {
    const { p, runs } = cached(reply(() => 1));
    expect(p.find().toString()).toBe('[object Promise]');
    expect([await p.find(), runs.length]).toEqual([1, 1]);
  });
});

describe('a signal', () => {
  it('beside other options ends the run only when nobody is left', async () => {
    const gate = deferred();
    const { p, runs } = cached(() => gate.promise, { key: 'value' });
    const controllers = [new AbortController(), new AbortController()];
    const waits = controllers.map(({ signal }) => p.find({ id: 1, signal }).catch((why) => why));
    await pause();
    controllers[0].abort('first');
    expect([await waits[0], runs[0][0].signal.aborted]).toEqual(['first', false]);
    controllers[1].abort('second');
    expect([await waits[1], runs[0][0].signal.reason]).toEqual(['second', 'second']);
  });

  it('is left with no listener after the call', async () => {
    const { signal } = new AbortController();
    const spies = ['addEventListener', 'removeEventListener'].map((name) => vi.spyOn(signal, name));
    await cached(async () => 1, { key: 'value' }).p.find(signal);
    const [added, removed] = spies.map(({ mock }) => mock.calls.map((args) => args.slice(0, 2)));
    expect([added.length > 0, removed]).toEqual([true, expect.arrayContaining(added)]);
  });

  it('reaches the method as it is under the default key', async () => {
    const [{ p, runs }, { signal }] = [cached(async () => 1), new AbortController()];
    await p.find(signal);
    expect(runs[0][0]).toBe(signal);
  });
});

describe('the entries of children', () => {
  it.each([[1], [200]])('go with a change to their owner, where it has %s', (count) => {
    let version = 0;
    const rows = Array.from({ length: count }, () => ({ find: () => version }));
    const cache = memoize({ match: /find$/, invalidateOn: 'save' });
    const p = delegate({ ...rows, save: () => version++ }, { deep: true, plugins: [cache] });
    rows.forEach((_, at) => p[at].find());
    expect(cache.stats().size).toBe(count);
    p.save();
    expect(cache.stats().size).toBe(0);
  });

  it('stay when a second owner is found that has not changed', () => {
    let runs = 0;
    const [child, plugins] = [{ find: () => ++runs }, [memoize()]];
    const [one, other] = [{ child }, { child }].map((root) =>
      delegate(root, { deep: true, plugins }),
    );
    expect([one.child.find(), other.child.find(), one.child.find()]).toEqual([1, 1, 1]);
  });
});

describe('the members of one plugin', () => {
  it('are told apart where a getter and a method have one path', () => {
    const plugins = [memoize({ match: 'size' })];
    const target = {
      get size() {
        return () => 'called';
      },
    };
    const p = delegate(target, { plugins });
    expect([p.size(), typeof p.size, p.size()]).toEqual(['called', 'function', 'called']);
  });

  it('may be absent, or an assigned field, though `match` names them', () => {
    const target = {};
    const p = delegate(target, { plugins: [memoize({ match: 'size' })] });
    expect(p.size).toBe(undefined);
    target.size = 1;
    expect(p.size).toBe(1);
  });
});
