import { delegate, swappable } from 'proxy-delegate';
import { timing } from 'proxy-delegate/plugins';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Query, tiers } from '../../support/index.js';

class Rows extends Query {
  async *stream() {}
}

function start(wrap, target) {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const [retired, timer] = [[], timing()];
  const source = swappable(target, {
    retire: () => retired.push('old'),
    onError: (error) => retired.push(error.code),
  });
  return { retired, timer, db: wrap(source, { plugins: [timer] }), rotate: () => source.swap({}) };
}

describe.each(tiers)('a query that is a part of another, on a %s', (_, wrap) => {
  const target = () => ({ sql: () => new Rows(), textOf: () => 'text' });

  it.each([
    ['an argument', (db) => db.sql(db.sql(db.sql()))],
    ['an item of one', (db) => db.sql([db.sql(), db.sql()])],
    ['an option of a later step', (db) => db.sql().where({ at: db.sql() })],
  ])('holds its target only shortly after that one has run, as %s', async (_, build) => {
    const { retired, db, rotate } = start(wrap, target());
    const query = build(db);
    rotate();
    vi.advanceTimersByTime(5000);
    await query;
    expect(retired).toEqual([]);
    vi.advanceTimersByTime(2000);
    expect(retired).toEqual(['old']);
  });

  it.each([
    ['awaited', (base) => () => base],
    [
      'read as a stream',
      (base) =>
        (
          (rows) => () =>
            rows.next()
        )(base.stream()),
    ],
  ])('can be %s after that one', async (how, begin) => {
    const { retired, db, rotate } = start(wrap, target());
    const base = db.sql();
    const count = db.sql(base);
    rotate();
    await count;
    const finish = begin(base);
    vi.advanceTimersByTime(how === 'awaited' ? 1000 : 5000);
    expect(retired).toEqual([]);
    await finish();
    expect(retired).toEqual(['old']);
  });

  it('is still waited for if a call has only looked at it', async () => {
    const { retired, db, rotate } = start(wrap, target());
    const query = db.sql();
    db.textOf(query);
    rotate();
    vi.advanceTimersByTime(5000);
    expect(retired).toEqual([]);
    await query;
    expect(retired).toEqual(['old']);
  });
});

/** As in level and mongodb, `next()` gives bare rows, and a loop goes through a generator. */
class Cursor {
  rows = [1, 2];
  async next() {
    return this.rows.shift();
  }
  async close() {}
  async *[Symbol.asyncIterator]() {
    for (let row; (row = await this.next());) yield row;
  }
}

it.each([
  [
    'a loop',
    async (cursor) => {
      for await (const row of cursor) expect(row).toBeGreaterThan(0);
    },
  ],
  ['close()', (cursor) => cursor.close()],
])('ends the call that gave a cursor after %s', async (_, finish) => {
  const { retired, timer, db, rotate } = start(delegate, { keys: () => new Cursor() });
  const cursor = db.keys();
  rotate();
  await cursor.next();
  expect(retired).toEqual([]);
  await finish(cursor);
  expect([retired, timer.stats().keys.count]).toEqual([['old'], 1]);
});
