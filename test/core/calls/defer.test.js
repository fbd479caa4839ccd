import { defer, delegate, swappable } from 'proxy-delegate';
import { log, timing } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { Account, deferred, pause, Query, thrownBy, tiers } from '../../support/index.js';

const planning = (plan) => ({ call: (op, next) => defer(op, next, plan) });
const waiting = planning(async (run) => (await pause(), run()));
const retrying = planning((run) => run().catch(() => run()));

/** Each step gives a new query. */
class Frozen {
  constructor(run, filters = []) {
    Object.assign(this, { run, filters });
  }
  where(filter) {
    if (!filter) throw new RangeError('No filter');
    return new Frozen(this.run, [...this.filters, filter]);
  }
  toString() {
    return this.filters.join();
  }
  then(resolve, reject) {
    return this.run(this.filters).then(resolve, reject);
  }
  async *[Symbol.asyncIterator]() {
    for (const filter of this.filters) yield (await this.run([filter]))[0];
  }
}

/** Its first `failures` runs fail. */
function database(failures = 0) {
  const runs = [];
  async function run(filters) {
    if (runs.push(filters) <= failures) throw new Error(`Down ${runs.length}`);
    return filters;
  }
  const queries = [];
  const mutable = () =>
    queries[queries.push(new Query(queries.length < failures && new Error('Down'))) - 1];
  return { runs, queries, mutable, frozen: () => new Frozen(run), plain: () => run(['plain']) };
}

async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

describe.each(tiers)('defer on a %s', (_, wrap) => {
  describe.each([
    ['waits', [waiting], 0],
    ['tries again', [retrying], 1],
    ['waits, and further in tries again', [waiting, retrying], 1],
    ['tries again, and further in waits', [retrying, waiting], 1],
    ['tries again between two watchers', [timing(), retrying, timing()], 1],
  ])('with a plan that %s', (_, plugins, failures) => {
    const open = () => {
      const db = database(failures);
      return [wrap(swappable(db, { retire() {} }), { plugins }), db];
    };

    it('gives the outcome of a plain promise', async () => {
      expect(await open()[0].plain()).toEqual(['plain']);
    });

    it('does to each query what the caller did, and runs it only when it is awaited', async () => {
      const [p, db] = open();
      const query = p.frozen().where('a').where('b');
      await pause(5);
      expect(db.runs).toEqual([]);
      expect(await query).toEqual(['a', 'b']);
      expect(db.runs.length).toBe(failures + 1);
    });

    it('keeps the steps of a query that changes in place', async () => {
      const [p, db] = open();
      const query = p.mutable();
      query.where('a');
      query.where('b');
      expect(await query).toEqual(['a', 'b']);
      expect(db.queries.map(({ runs }) => runs)).toEqual(Array(failures + 1).fill(1));
    });

    it('runs a query through a helper, and in a for await loop', async () => {
      expect(await open()[0].mutable().where('a').exec()).toEqual(['a']);
      expect(await all(open()[0].frozen().where('a').where('b'))).toEqual(['a', 'b']);
    });

    it('keeps two branches of one query apart, and runs one again that is awaited again', async () => {
      const [p, db] = open();
      const base = p.frozen();
      const [a, b] = [base.where('a'), base.where('b')];
      expect([await a, await b, await a]).toEqual([['a'], ['b'], ['a']]);
      expect(db.runs.length).toBe(failures + 3);
    });
  });

  it('gives a value at once where the first attempt does, and a promise for an async method', async () => {
    const p = wrap(new Account(1), { plugins: [retrying] });
    expect([p.plus(1), p.deposit(1) === p]).toEqual([2, true]);
    const late = wrap(new Account(1), { plugins: [waiting] });
    expect(Object.getPrototypeOf(late.load())).toBe(Promise.prototype);
    expect((await late.deposit(1)) === late).toBe(true);
  });

  it('gives the last error as it is, to every subscriber', async () => {
    const db = database(9);
    const query = wrap(db, { plugins: [retrying] }).frozen();
    expect(await query.catch(({ message }) => message)).toBe('Down 2');
    expect(await query.catch(({ message }) => message)).toBe('Down 4');
  });

  it('never runs a query on which a step has failed out of sight', async () => {
    const db = database();
    const query = wrap(db, { plugins: [waiting] }).frozen();
    query.where('');
    expect(await query.catch((error) => error)).toBeInstanceOf(RangeError);
    expect(db.runs).toEqual([]);
  });

  it('throws at once from a step of a real query, which stays usable', async () => {
    const query = wrap(database(1), { plugins: [retrying] }).frozen();
    expect(thrownBy(() => query.where(''))).toBeInstanceOf(RangeError);
    expect([query instanceof Frozen, String(query.where('a'))]).toEqual([true, 'a']);
    expect(await query.where('b')).toEqual(['b']);
  });

  it('repeats a step that was made on a helper object of the query', async () => {
    class Conflict {
      constructor(query) {
        this.merge = () => query.where('merge');
      }
    }
    const db = database(1);
    const insert = () => {
      const query = db.mutable();
      return Object.assign(query, { onConflict: () => new Conflict(query) });
    };
    const query = wrap({ insert }, { plugins: [retrying] }).insert();
    query.onConflict().merge();
    expect(await query).toEqual(['merge']);
  });

  it('shows why a call was refused, and not that the refusal has no helpers', async () => {
    const refusing = { call: () => Promise.reject(new Error('Refused')) };
    const query = wrap(database(), { plugins: [waiting, refusing] }).mutable();
    expect(await query.exec().catch(({ message }) => message)).toBe('Refused');
  });

  it('runs attempts side by side', async () => {
    const both = planning((run) => Promise.all([run(), run()]));
    const query = wrap(database(), { plugins: [both] }).frozen();
    expect(await query.where('a')).toEqual([['a'], ['a']]);
  });

  it('tells the plan how the caller asks, and when a lazy query starts', async () => {
    const heard = [];
    const plugin = planning(async (run, asked) => {
      heard.push(await asked());
      return run(undefined, () => heard.push('start'));
    });
    const p = wrap(database(), { plugins: [plugin] });
    await p.frozen();
    const query = p.frozen().where('a');
    await pause();
    expect(heard).toEqual(['await', 'start', 'member']);
    await query;
    expect(heard.length).toBe(4);
  });
});

describe('a deferred call', () => {
  it('is logged once, and holds its target, though nobody waits for it', async () => {
    const [gate, entries, retired] = [deferred(), [], []];
    const source = swappable({ send: () => gate.promise }, { retire: () => retired.push(1) });
    delegate(source, { plugins: [log({ to: (entry) => entries.push(entry) }), waiting] }).send();
    source.swap({});
    await pause(5);
    expect([entries.length, retired.length]).toEqual([0, 0]);
    gate.resolve('sent');
    await source.drained();
    expect([entries.map(({ result }) => result), retired.length]).toEqual([['sent'], 1]);
  });

  it('holds its target for an attempt that the plan has given up', async () => {
    const [gate, retired] = [deferred(), []];
    const source = swappable({ send: () => gate.promise }, { retire: () => retired.push(1) });
    const hasty = planning((run) => Promise.race([run(), 'late']));
    expect(await delegate(source, { plugins: [hasty] }).send()).toBe('late');
    source.swap({});
    expect(retired).toEqual([]);
    gate.reject(new Error());
    await source.drained();
    expect(retired).toEqual([1]);
  });
});

it('a getter that changes its query is read once for each attempt', async () => {
  class Negatable extends Query {
    get not() {
      return this.where('not');
    }
  }
  const queries = [new Negatable(new Error('Down')), new Negatable()];
  let calls = 0;
  const db = delegate(
    { find: () => queries[calls++] },
    { plugins: [timing(), retrying, timing()] },
  );
  expect(await db.find().not.where('a')).toEqual(['not', 'a']);
  expect(queries[0].filters).toEqual(['not', 'a']);
});
