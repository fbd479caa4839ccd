import { delegate, isDelegate, lazy, swappable, unwrap } from 'proxy-delegate';
import { intercept } from 'proxy-delegate/classes';
import { describe, expect, it } from 'vitest';
import { Account, deferred, expectRefusal, pause, recorder } from '../support/index.js';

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

describe('the base of an extension under the option self', () => {
  const extend = (base) => ({ base: () => [base] });

  it('gives the delegate from a fluent method, and respects a this that is chosen', () => {
    const target = {
      me() {
        return this;
      },
    };
    const wrapper = delegate(swappable(target), { self: true, extend });
    const [base] = wrapper.base();
    const other = {};
    expect(base.me()).toBe(wrapper);
    expect(base.me.call(other)).toBe(other);
  });

  it('runs the method of a built-in on the real object', () => {
    const [base] = delegate(new Map([[1, 2]]), { self: true, extend }).base();
    expect([base.get(1), base.size]).toEqual([2, 1]);
  });
});

it('a method that is read before its target has loaded keeps a this that is chosen', async () => {
  const account = delegate(
    lazy(async () => new Account(1)),
    { shape: Account },
  );
  expect(await account.plus.call(new Account(10), 2)).toBe(12);
});

describe('an argument that holds a child', () => {
  function setUp() {
    const account = new Account();
    const taken = [];
    const target = { account, take: (value) => void taken.push(value) };
    return { account, taken, bank: delegate(target, { deep: true, plugins: [recorder('call')] }) };
  }

  it('reaches the target with the real object by each way to it', () => {
    const { account, taken, bank } = setUp();
    const shared = { account: bank.account };
    bank.take({ first: { shared }, second: { shared } });
    expect(taken[0].first.shared.account).toBe(account);
    expect(taken[0].second.shared.account).toBe(account);
  });

  it('keeps its getters, and loses a key that was deleted since the last call', () => {
    const { taken, bank } = setUp();
    const options = Object.defineProperty({ account: bank.account, old: 1 }, 'size', {
      get: () => 2,
    });
    bank.take(options);
    delete options.old;
    bank.take(options);
    expect(['old' in taken[1], taken[1].size]).toEqual([false, 2]);
  });

  it('may hold a revoked Proxy as well', () => {
    const { account, taken, bank } = setUp();
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    bank.take([proxy, bank.account]);
    expect(taken[0][0] === proxy).toBe(true);
    expect(taken[0][1]).toBe(account);
  });
});
