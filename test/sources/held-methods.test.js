import { delegate, isDelegate, revoke, swappable, unwrap, use } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, expectRefusal, recorder, tiers } from '../support/index.js';

/** An instance of a class with that many methods, each of which gives its own name. */
function withMethods(count) {
  const names = Array.from({ length: count }, (_, index) => `m${index}`);
  class Many {}
  for (const name of names) Many.prototype[name] = () => name;
  return { names, target: new Many() };
}

describe.each(tiers)('methods that were read from a %s', (_, wrap) => {
  describe.each([1, 8, 9, 12])('%s of them', (count) => {
    it('each run their own function, and all get a plugin that is added later', () => {
      const { names, target } = withMethods(count);
      const wrapper = wrap(target);
      const held = names.map((name) => wrapper[name]);
      expect(names.map((name) => wrapper[name]())).toEqual(names);
      const calls = recorder('call');
      use(wrapper, calls);
      expect(held.map((method) => method.call(wrapper))).toEqual(names);
      expect(calls.ops.map(({ key }) => key)).toEqual(names);
    });

    it('are all refused after revoke()', () => {
      const { names, target } = withMethods(count);
      const wrapper = wrap(target);
      const held = names.map((name) => (wrapper[name](), wrapper[name]));
      revoke(wrapper);
      for (const method of held) expectRefusal(() => method.call(wrapper), 'REVOKED');
    });
  });
});

describe('a method that is held', () => {
  it.each([2, 12])('is refused after revoke() though it was replaced, among %s', (count) => {
    const { names, target } = withMethods(count);
    const wrapper = delegate(target);
    const [old] = names.map((name) => wrapper[name]);
    target.m0 = () => 'new';
    expect([wrapper.m0(), old.call(wrapper), wrapper.m1()]).toEqual(['new', 'm0', 'm1']);
    revoke(wrapper);
    expectRefusal(() => old.call(wrapper), 'REVOKED');
  });

  it('is refused after revoke() though a thousand were read since', () => {
    const { names, target } = withMethods(1020);
    const wrapper = delegate(target);
    const [first] = names.map((name) => wrapper[name]);
    revoke(wrapper);
    expectRefusal(() => first.call(wrapper), 'REVOKED');
  });

  it.each(['_onTimeout', '_onImmediate'])('runs on the target under a timer with %s', (key) => {
    const { plus } = delegate(new Account(1));
    expect(plus.call({ [key]: plus }, 2)).toBe(3);
  });

  it('passes the plugins once when a spy on the target calls it', () => {
    const target = new Account(1);
    const calls = recorder('call');
    const account = delegate(target, { plugins: [calls] });
    const { plus } = account;
    target.plus = function (amount) {
      return plus.call(this, amount) * 10;
    };
    expect(account.plus(2)).toBe(30);
    expect(calls.seen).toEqual(['call plus']);
  });

  it('passes the plugins when it is called on the target itself', () => {
    const target = new Account(1);
    const calls = recorder('call');
    const { plus } = delegate(target, { plugins: [calls] });
    expect(plus.call(target, 1)).toBe(2);
    target.plus = plus;
    expect(target.plus(2)).toBe(3);
    target.plus = undefined;
    expect(plus.call(target, 3)).toBe(4);
    expect(calls.seen).toHaveLength(3);
  });

  it('gains no layer when it is put on the target inside the wrapper of another delegate', () => {
    const target = new Account(1);
    const calls = recorder('call');
    const account = delegate(target, { plugins: [calls] });
    target.plus = delegate(account).plus;
    expect(account.plus(2)).toBe(3);
    expect(calls.seen).toEqual(['call plus']);
  });

  it('follows a switch there and back, and a patch of the old target', () => {
    const [first, second] = [new Account(1), new Account(2)];
    const source = swappable(first);
    const account = delegate(source);
    const { plus } = account;
    source.swap(second);
    first.plus = () => 'patched';
    expect([plus(0), account.plus(0)]).toEqual([2, 2]);
    source.swap(first);
    expect(account.plus(0)).toBe('patched');
  });

  it('keeps call, apply and bind of its own when the function gains others', () => {
    const target = { one: () => 1 };
    const { one } = delegate(target);
    Object.assign(target.one, { call: 0, apply: 0, bind: 0, limit: 5 });
    expect([one.call(), one.apply(), one.bind()(), one.limit]).toEqual([1, 1, 1, 5]);
  });

  it('has the metadata that a framework filed under the function', () => {
    const filed = new Map([[Account.prototype.plus, { route: '/plus' }]]);
    const store = {
      getOwnMetadataKeys: (fn) => Object.keys(filed.get(fn) ?? {}),
      getOwnMetadata: (key, fn) => filed.get(fn)[key],
      defineMetadata: (key, value, fn) => filed.set(fn, { ...filed.get(fn), [key]: value }),
    };
    Object.assign(Reflect, store);
    try {
      expect(filed.get(delegate(new Account()).plus)).toEqual({ route: '/plus' });
    } finally {
      for (const key of Object.keys(store)) delete Reflect[key];
    }
  });
});

describe.each(tiers)('telling a %s from other values', (_, wrap) => {
  it('takes no heir, copy or foreign Proxy of it for one, and runs no trap', () => {
    const wrapper = wrap(new Account());
    const traps = [];
    const foreign = new Proxy(wrapper, new Proxy({}, { get: (_, trap) => void traps.push(trap) }));
    expect(isDelegate(wrapper)).toBe(true);
    for (const other of [Object.create(wrapper), { ...wrapper }, foreign, null, 1, 'a'])
      expect(isDelegate(other)).toBe(false);
    expect(traps).toEqual([]);
  });

  it('asks the target nothing, and gives each wrapper its own', () => {
    const asked = [];
    const target = new Proxy({}, { has: (_, key) => (asked.push(key), false) });
    const other = {};
    const wrappers = [wrap(target), wrap(other)];
    asked.length = 0;
    expect(unwrap(wrappers[0])).toBe(target);
    expect(unwrap(wrappers[1])).toBe(other);
    expect(asked).toEqual([]);
  });
});
