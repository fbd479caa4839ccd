import { delegate, isDelegate, lazy, swappable, unwrap } from 'proxy-delegate';
import { intercept } from 'proxy-delegate/classes';
import { describe, expect, it } from 'vitest';
import { Account, deferred, expectRefusal, pause } from '../support/index.js';

const sendingTo = (root) => ({ call: (op, next) => next({ ...op, root }) });

describe('a call that a plugin sends to another root', () => {
  it('gives a child of that root from a fluent method', () => {
    const [home, away] = [{ account: new Account(1) }, { account: new Account(10) }];
    const bank = delegate(home, { deep: true, plugins: [sendingTo(away)] });
    const result = bank.account.deposit(5);
    expect(isDelegate(result)).toBe(true);
    expect(unwrap(result)).toBe(away.account);
    expect([home.account.balance, away.account.balance]).toEqual([1, 15]);
  });

  it('stays there for the inner calls of a method under the option self', () => {
    const named = (name) => ({
      name,
      read() {
        return this.name;
      },
    });
    const plugins = [sendingTo(named('away'))];
    expect(delegate(named('home'), { self: true, plugins }).read()).toBe('away');
  });

  it('runs on that instance under intercept()', () => {
    const context = { kind: 'method', name: 'plus' };
    const plus = intercept(sendingTo(new Account(10)))(Account.prototype.plus, context);
    expect(plus.call(new Account(1), 2)).toBe(12);
  });

  it('is refused with its path if its object came from a call', () => {
    const plugins = [{ ...sendingTo({}), match: 'open().plus' }];
    const bank = delegate({ open: () => new Account() }, { returns: 'open', plugins });
    const error = expectRefusal(() => bank.open().plus(1), 'INVALID_ARGUMENT', /came from a call/);
    expect(error.path).toBe('open().plus');
  });
});

it('a call through two sources keeps the objects of both from retiring', async () => {
  const retired = [];
  const work = deferred();
  const inner = swappable({ run: () => work.promise }, { retire: () => retired.push('inner') });
  const outer = swappable(delegate(inner), { retire: () => retired.push('outer') });
  const result = delegate(outer).run();
  inner.swap({});
  outer.swap({});
  await pause();
  expect(retired).toEqual([]);
  work.resolve('done');
  expect(await result).toBe('done');
  await pause();
  expect(retired.sort()).toEqual(['inner', 'outer']);
});

it('a method that is read before its target has loaded keeps a this that is chosen', async () => {
  const account = delegate(
    lazy(async () => new Account(1)),
    { shape: Account },
  );
  expect(await account.plus.call(new Account(10), 2)).toBe(12);
});
