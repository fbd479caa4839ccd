import { defer, delegate, isOngoing, prolong, watch } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { pause, Query } from '../../support/index.js';

const watching = (watcher) => ({ call: (op, next) => watch(op, next, watcher) });
const planning = (plan) => ({ call: (op, next) => defer(op, next, plan) });
const retrying = planning((run) => run().catch(() => run()));
const waiting = planning(async (run) => (await pause(), run()));

/** Calls `make` under a watcher and some plugins further in. `told` is what the watcher hears. */
function watched(make, plugins = [], more = {}) {
  const told = [];
  const watcher = {
    onValue: (_, goesOn) => void told.push(goesOn ? 'value, goes on' : 'value'),
    onError: (error) => void told.push(error.message),
    onEnd: (end) => void told.push(end.failed ? `failed: ${end.error.message}` : 'end'),
    ...more,
  };
  return { told, result: delegate({ make }, { plugins: [watching(watcher), ...plugins] }).make() };
}

async function* numbers() {
  yield 1;
  yield 2;
}

async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

describe('a watcher', () => {
  it('is told that a plain call neither failed nor was dropped', () => {
    const ends = [];
    const { told } = watched(() => 1, [], { onEnd: (end) => ends.push(end) });
    expect(told).toEqual(['value']);
    expect(ends).toEqual([{ failed: false, dropped: false }]);
  });

  it('hears the first outcome of a query that runs twice, and one end', async () => {
    const { told, result } = watched(() => new Query(new Error('Down')));
    await Promise.allSettled([result, result]);
    expect(told).toEqual(['Down', 'failed: Down']);
  });

  it('runs a late query within the context of each watcher, the outer one first', async () => {
    const open = [];
    const within = (name) => (run) => {
      open.push(name);
      try {
        return run();
      } finally {
        open.pop();
      }
    };
    const find = () => ({ then: (resolve) => resolve([...new Set(open)]) });
    const plugins = [{ within: within('outer') }, {}, { within: within('inner') }].map(watching);
    expect(await delegate({ find }, { plugins }).find()).toEqual(['outer', 'inner']);
  });

  it('hears of the failure of a query whose then() throws', async () => {
    const { told, result } = watched(() => ({
      then() {
        throw new Error('No table');
      },
    }));
    await expect(Promise.resolve(result)).rejects.toThrow('No table');
    expect(told).toEqual(['No table', 'failed: No table']);
  });

  it('hears of the failure of a deferred call', async () => {
    const { told, result } = watched(() => Promise.reject(new Error('Down')), [waiting]);
    await expect(Promise.resolve(result)).rejects.toThrow('Down');
    expect(told).toEqual(['Down', 'failed: Down']);
  });

  it('does not wait for the further pages of a list that is awaited', async () => {
    class List extends Promise {
      static [Symbol.species] = Promise;
      [Symbol.asyncIterator] = numbers;
    }
    const page = { [Symbol.asyncIterator]: numbers };
    const { told, result } = watched(() => new List((resolve) => resolve(page)));
    expect(await result).toBe(page);
    expect(told).toEqual(['value', 'end']);
  });

  it.each([
    ['a promise that is no list', (value) => Object.assign(Promise.resolve(value), { id: 1 })],
    ['a query', (value) => ({ then: (give) => give(value), [Symbol.asyncIterator]: numbers })],
  ])('waits for the stream that %s gives', async (_, make) => {
    const { told, result } = watched(() => make(numbers()));
    const stream = await result;
    expect(told).toEqual(['value, goes on']);
    expect(await all(stream)).toEqual([1, 2]);
    expect(told).toEqual(['value, goes on', 'end']);
  });

  it('waits for the stream beside a response, and not for the response', async () => {
    const { told, result } = watched(() => ({ response: new Response('a'), data: numbers() }));
    expect(told).toEqual(['value, goes on']);
    await all(result.data);
    expect(told).toEqual(['value, goes on', 'end']);
  });

  it('waits for both streams of a result', async () => {
    const { told, result } = watched(() => ({ out: numbers(), err: numbers() }));
    await all(result.out);
    expect(told).toEqual(['value, goes on']);
    await all(result.err);
    expect(told).toEqual(['value, goes on', 'end']);
  });

  it('hears of the end of a frozen iterator that is left early', async () => {
    const { told, result } = watched(() => Object.freeze(numbers()));
    expect(result[Symbol.asyncIterator]()).toBe(result);
    await result.next();
    expect(await result.return(7)).toEqual({ done: true, value: 7 });
    expect(told).toEqual(['value, goes on', 'end']);
  });

  it('hears of an error that is thrown into a frozen iterator', async () => {
    const { told, result } = watched(() => Object.freeze(numbers()));
    await expect(result.throw(new Error('Stop'))).rejects.toThrow('Stop');
    expect(told).toEqual(['value, goes on', 'failed: Stop']);
  });

  it('follows a builder that is no thenable through a retry', async () => {
    let runs = 0;
    class Builder {
      where = () => new Builder();
      execute = async () => {
        if (!runs++) throw new Error('Down');
        return 'rows';
      };
    }
    const isBuilder = (value) => value instanceof Builder;
    const { told, result } = watched(() => new Builder(), [retrying], { isBuilder });
    expect(told).toEqual([]);
    expect(await result.where().execute()).toBe('rows');
    expect(told).toEqual(['value', 'end']);
  });

  it.each([
    ['a number', 1],
    ['plain data', { rows: 1 }],
    ['a Map', new Map()],
  ])('gets %s as it is through a retry, though it follows builders', (_, value) => {
    expect(watched(() => value, [retrying], { isBuilder: () => false }).result).toBe(value);
  });
});

describe('a call that a plugin prolongs', () => {
  const prolonging = (script) => [{ call: (op, next) => (script(op), next(op)) }];
  const instead = { instead: true };

  it('goes on after its value, and ends well if it is ended with null', () => {
    let end;
    const { told } = watched(
      () => 1,
      prolonging((op) => (end = prolong(op))),
    );
    expect(told).toEqual(['value, goes on']);
    end(null);
    expect(told).toEqual(['value, goes on', 'end']);
  });

  it.each([
    ['ends as its new attempt does', instead, instead, 'end'],
    ['keeps a failure that was no attempt', undefined, instead, 'failed: Down'],
    ['keeps a failure if no attempt follows', instead, undefined, 'failed: Down'],
  ])('%s', (_, first, second, expected) => {
    const script = (op) => (prolong(op, first)(new Error('Down')), prolong(op, second)());
    expect(watched(() => 1, prolonging(script)).told).toEqual(['value', expected]);
  });

  it('keeps a failure if other work was still open at the new attempt', () => {
    function script(op) {
      const end = prolong(op, instead);
      prolong(op, instead)(new Error('Down'));
      prolong(op, instead)();
      end();
    }
    expect(watched(() => 1, prolonging(script)).told.at(-1)).toBe('failed: Down');
  });
});

describe('a deferred call', () => {
  it('gives the data that a step of its query returns as it is', async () => {
    const [plain, map] = [{ sql: '' }, new Map()];
    const find = () => Object.assign(new Query(), { give: (value) => value });
    const query = delegate({ find }, { plugins: [retrying] }).find();
    for (const value of [plain, map, 1, null]) expect(query.give(value)).toBe(value);
    expect(await query).toEqual([]);
  });

  it('tells its plan whether the caller awaited it or used a member first', async () => {
    const asks = [];
    const asking = planning(async (run, asked) => (asks.push(await asked()), run()));
    const db = delegate({ find: () => new Query() }, { plugins: [asking] });
    await db.find();
    await db.find().where('a');
    await Object.assign(db.find(), { filters: ['b'] });
    expect(asks).toEqual(['await', 'member', 'member']);
  });

  it('can be refined and run again after it has run', async () => {
    const find = () => new Query();
    const query = delegate({ find }, { plugins: [retrying] }).find();
    await query;
    expect(query.where('a')).toBe(query);
    expect(await query).toEqual(['a']);
  });

  it('is tried again by an outer plan when an inner one fails, with nobody waiting', async () => {
    let runs = 0;
    const send = () => (runs++ ? Promise.resolve('sent') : Promise.reject(new Error('Down')));
    const soon = planning(async (run) => (await null, run()));
    const result = delegate({ send }, { plugins: [retrying, soon] }).send();
    await pause();
    expect(runs).toBe(2);
    expect(await result).toBe('sent');
  });
});

describe('isOngoing', () => {
  it.each([
    ['only getReader', { getReader() {} }],
    ['only locked', { locked: false }],
    ['the data of a response', { bodyUsed: false, status: 200 }],
    ['a body and no status', Object.defineProperty({}, 'bodyUsed', { get: () => false })],
  ])('is false for an object with %s', (_, value) => expect(isOngoing(value)).toBe(false));

  it('finds a stream beside a revoked Proxy', () => {
    expect(isOngoing(revoked())).toBe(false);
    expect(isOngoing({ gone: revoked(), data: numbers() })).toBe(true);
  });

  it('finds a stream that an object has gained since it was last asked', () => {
    const result = { id: 1 };
    expect(isOngoing(result)).toBe(false);
    expect(isOngoing(Object.assign(result, { data: numbers() }))).toBe(true);
  });

  it('finds the stream in a large object each time', () => {
    const large = { ...Array(200).fill(0), data: numbers() };
    expect([isOngoing(large), isOngoing(large)]).toEqual([true, true]);
  });
});
