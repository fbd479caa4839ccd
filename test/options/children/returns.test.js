import { delegate, isDelegate } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, Query, recorder } from '../../support/index.js';

describe('returns', () => {
  const make = (returns) => {
    const seen = recorder();
    const target = {
      prepare: () => ({ all: () => [1], nested: {}, again: () => new Account() }),
      open: async () => new Account(3),
      query: () => new Query(),
      count: () => 1,
      same() {
        return this;
      },
      async ready() {
        return this;
      },
      isOwn: (value) => !isDelegate(value),
    };
    return { seen: seen.seen, p: delegate(target, { returns, plugins: [seen] }) };
  };

  it('wraps what the matching methods return or resolve to, and nothing else', async () => {
    const { p, seen } = make(['prepare', 'open', 'prepare().again']);
    const statement = p.prepare();
    expect([statement.all(), (await p.open()).plus(1), statement.again().plus(1)]).toEqual([
      [1],
      4,
      1,
    ]);
    expect(seen).toEqual([
      'call prepare',
      'call prepare().all',
      'call open',
      'call open().plus',
      'call prepare().again',
      'call prepare().again().plus',
    ]);
    expect([statement.all(), statement.nested, p.query()].some(isDelegate)).toBe(false);
    expect(p.isOwn(statement)).toBe(true);
  });

  it('leaves primitives, and gives the delegate for the target', async () => {
    const { p } = make(() => true);
    expect([p.count(), p.same() === p, (await p.ready()) === p]).toEqual([1, true, true]);
  });

  it('wraps a lazy query without running it', async () => {
    const { p, seen } = make('query');
    const query = p.query().where('a');
    expect([query.runs, seen]).toEqual([0, ['call query', 'call query().where']]);
    const rows = await query;
    expect([[...rows], isDelegate(rows), query.runs]).toEqual([['a'], true, 1]);
  });
});

describe('the option returns', () => {
  it('gives the delegate for a promise of the target, and shows plugins the real result', async () => {
    const seen = [];
    const account = new Account();
    const target = { open: () => account, ready: async () => target };
    const plugin = { match: 'open', call: (op, next) => seen[seen.push(next(op)) - 1] };
    const bank = delegate(target, { returns: ['open', 'ready'], plugins: [plugin] });
    expect(await bank.ready()).toBe(bank);
    expect(isDelegate(bank.open())).toBe(true);
    expect(seen[0]).toBe(account);
  });
});
