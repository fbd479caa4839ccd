import { compose, delegate, swappable } from 'proxy-delegate';
import { requireOrder } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { deferred, expectRefusal, tiers } from '../../support/index.js';

describe.each(tiers)('on a %s', (_, wrap) => {
  it('requireOrder starts afresh after a switch behind another delegate', () => {
    const make = () => ({ connect() {}, query: () => 'rows' });
    const source = swappable(make());
    const p = wrap(delegate(source), { plugins: [requireOrder({ query: ['connect'] })] });
    p.connect();
    expect(p.query()).toBe('rows');
    source.swap(make());
    expectRefusal(() => p.query(), 'OUT_OF_ORDER');
  });
});

it('requireOrder holds across the parts of a composition', () => {
  const connection = swappable({ connect() {} });
  const both = compose(delegate(connection), { query: () => 'rows' });
  const p = delegate(both, { plugins: [requireOrder({ query: ['connect'] })] });
  expectRefusal(() => p.query(), 'OUT_OF_ORDER');
  p.connect();
  expect(p.query()).toBe('rows');
  connection.swap({ connect() {} });
  expectRefusal(() => p.query(), 'OUT_OF_ORDER');
});

it("requireOrder takes 'db.*' for every member below db, apart from what they all need", () => {
  const db = { open() {}, find: () => 1, save: () => 2 };
  const plugins = [requireOrder({ 'db.*': ['db.open'], close: ['db.*'] })];
  const p = delegate({ db, close: () => 3 }, { deep: true, plugins });
  expectRefusal(() => p.db.find(), 'OUT_OF_ORDER', /"db.open" must/);
  expectRefusal(() => p.close(), 'OUT_OF_ORDER');
  p.db.open();
  expect([p.db.find(), p.db.save(), p.close()]).toEqual([1, 2, 3]);
});

describe.each(tiers)('on a %s', (_, wrap) => {
  it('requireOrder counts only what succeeded, for each target', async () => {
    const make = () => ({
      url: '',
      rows: 0,
      connect: (gate) => gate,
      query: () => 'rows',
      async flush() {},
    });
    const source = swappable(make());
    const p = wrap(source, {
      plugins: [requireOrder({ query: ['connect'], flush: ['connect', 'url'], rows: ['connect'] })],
    });
    const { query } = p;
    const gate = deferred();
    await p.connect(Promise.reject('no')).catch(() => {});
    const connecting = p.connect(gate.promise);
    expect(expectRefusal(query, 'OUT_OF_ORDER', /"query" yet: "connect"/).path).toBe('query');
    expectRefusal(() => p.rows, 'OUT_OF_ORDER');
    gate.resolve();
    await connecting;
    expect([query(), p.rows]).toEqual(['rows', 0]);
    await expect(p.flush()).rejects.toThrow(/yet: "url" must/);
    p.url = 'set';
    await p.flush();
    source.swap(make());
    expectRefusal(query, 'OUT_OF_ORDER');
  });
});

it('requireOrder refuses rules that cannot be met', () => {
  expectRefusal(() => requireOrder({ a: ['b'], b: ['a'] }), 'CYCLE', /"a" after "b" after "a"/);
  expectRefusal(() => requireOrder({ a: 'b' }), 'INVALID_ARGUMENT', /a list of paths/);
});

it('requireOrder does not count a call that was borrowed for another object', () => {
  const db = delegate({ open() {}, query() {} }, { plugins: [requireOrder({ query: ['open'] })] });
  db.open.call({});
  expectRefusal(() => db.query(), 'OUT_OF_ORDER');
});
