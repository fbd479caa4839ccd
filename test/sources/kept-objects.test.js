import { delegate, swappable } from 'proxy-delegate';
import { until } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { consoleOf } from '../support/console.js';

const table = () => ({ find: () => ({ toArray: () => [] }), count: () => 0, release() {} });
const connect = () => ({ users: table(), orders: table(), table, ping() {} });

async function warningsOf(use, options = { retire() {} }) {
  const source = swappable(connect(), options);
  return (await consoleOf(() => use(source, () => source.swap(connect())))).warn;
}

describe('a kept object whose target has been retired', () => {
  it.each([
    ['a child', { deep: true }, (db) => db.users, /"users\.count".*pin\(\)/],
    ['a result', { returns: ['table'] }, (db) => db.table(), /"table\(\)\.count".*pin\(\)/],
  ])('warns at its first use, as %s', async (_, options, keep, message) => {
    const warnings = await warningsOf((source, rotate) => {
      const kept = keep(delegate(source, options));
      kept.count();
      rotate();
      expect([kept.count(), kept.count(), kept.find().toArray()]).toEqual([0, 0, []]);
    });
    expect(warnings).toEqual([expect.stringMatching(message)]);
  });
});

describe('a handle of until()', () => {
  it.each([{}, { returns: 'table' }])('warns once after it was finished, with %j', async (more) => {
    const warnings = await warningsOf((source, rotate) => {
      const plugins = [until({ table: ['release'] })];
      const handle = delegate(source, { plugins, ...more }).table();
      rotate();
      handle.find();
      handle.release();
      handle.count();
      handle.count();
    });
    expect(warnings).toEqual([expect.stringMatching(/"table\(\)\.count".*pin\(\)/)]);
  });

  it('does not warn when it is finished a second time', async () => {
    const warnings = await warningsOf((source, rotate) => {
      const handle = delegate(source, {
        plugins: [until({ table: ['count', 'release'] })],
      }).table();
      rotate();
      handle.count();
      handle.release();
    });
    expect(warnings).toEqual([]);
  });
});

describe('the warning of a kept object', () => {
  it('comes once for each object, and not for what is made from one', async () => {
    const warnings = await warningsOf((source, rotate) => {
      const { users, orders } = delegate(source, { deep: true, returns: /find$/ });
      rotate();
      users.find().toArray();
      orders.count();
    });
    expect(warnings).toEqual([
      expect.stringMatching(/"users\.find"/),
      expect.stringMatching(/"orders\.count"/),
    ]);
  });

  it('comes for ten objects of one target at most', async () => {
    const source = swappable(Array.from({ length: 11 }, table), { retire() {} });
    const list = delegate(source, { deep: true });
    const kept = Array.from({ length: 11 }, (_, index) => list[index]);
    source.swap([]);
    const { warn } = await consoleOf(() => kept.forEach((one) => one.count()));
    expect(warn.length).toBe(10);
  });

  it('does not come for what follows the swap, or while the target is open', async () => {
    const warnings = await warningsOf((source, rotate) => {
      const first = source.current;
      const { users: live, ping } = delegate(source, { deep: 'live' });
      const { users } = delegate(source, { deep: true });
      const release = source.hold();
      rotate();
      users.count();
      release();
      live.count();
      ping();
      source.swap(first);
      users.count();
    });
    expect(warnings).toEqual([]);
  });

  it('does not come where nothing closes the target', async () => {
    const use = (source, rotate) => {
      const { users } = delegate(source, { deep: true });
      rotate();
      users.count();
    };
    expect(await warningsOf(use, { deadline: 5 })).toEqual([]);
  });
});
