import { describe, expect, it } from 'vitest';
import { chain, chainResult, compose, delegate, revoke } from 'proxy-delegate';
import { readonly } from 'proxy-delegate/plugins';
import { expectRefusal } from '../support/index.js';

describe('an op that a plugin builds from its public fields', () => {
  const rebuild = (op, next) =>
    next(Object.fromEntries(Object.entries(op).filter(([field]) => !field.startsWith('$'))));
  const plugins = [{ get: rebuild, set: rebuild, call: rebuild }];

  it('still passes the guards of the wrappers in between', () => {
    const target = { open: 1, secret: 2 };
    const p = delegate(delegate(target, { omit: ['secret'], plugins: [readonly()] }), { plugins });
    expectRefusal(() => (p.open = 5), 'READONLY');
    expect([p.secret, p.open, target.open]).toEqual([undefined, 1, 1]);
  });

  it('gives the delegate for a fluent method, and goes on with a chain', () => {
    const p = delegate(delegate(new Set()), { plugins });
    expect(p.add(1) === p).toBe(true);
    expect(delegate(chain(new Set()), { plugins }).add(1).has(1)[1]).toBe(true);
  });
});

describe('an op that a plugin changes', () => {
  it('reaches the part of a composition that has its new key', () => {
    const [first, second] = [{ a: 1 }, { b: 2 }];
    const alias = (op, next) => next({ ...op, key: 'b' });
    const p = delegate(compose(first, second), { plugins: [{ get: alias, set: alias }] });
    p.alias += 3;
    expect([first, second]).toEqual([{ a: 1 }, { b: 5 }]);
  });

  it('runs a method of another part that it is given as its function', () => {
    const call = (op, next) => next({ ...op, fn: op.thisArg.second });
    const both = compose({ first: () => 1 }, { second: () => 2 });
    expect(delegate(both, { plugins: [{ call }] }).first()).toBe(2);
  });

  it('keeps its function where its root, target and this are all set by hand', () => {
    const root = { other: () => 'other' };
    const call = (op, next) => next({ ...op, root, target: root, thisArg: root, fn: root.other });
    expect(delegate({ run() {} }, { plugins: [{ call }] }).run()).toBe('other');
  });
});

it('an op that was put off is refused by a wrapper in between that was revoked meanwhile', () => {
  const later = [];
  const putOff = (op, next) => void later.push(() => next(op));
  const inner = delegate({ n: 1, run() {} });
  const p = delegate(inner, {
    plugins: [
      { match: 'n', get: putOff },
      { set: putOff, call: putOff },
    ],
  });
  p.n = p.run(p.n);
  revoke(inner);
  expect(later.length).toBe(3);
  for (const goOn of later) expectRefusal(goOn, 'REVOKED');
});

it('a wrapped chain goes on with the object that a step hands on', () => {
  const steps = chain({ open: () => chainResult(new Set([1])) });
  expect(delegate(steps).open().has(1)[1]).toBe(true);
  expect(delegate({ steps }, { deep: true }).steps.open().has(1)[1]).toBe(true);
});

it('a method under self stays on the root that it was sent to, through a stack', () => {
  const named = (name) => ({
    name,
    who() {
      return this.name;
    },
  });
  const call = (op, next) => next({ ...op, root: named('there') });
  const p = delegate(delegate(named('here')), { self: true, plugins: [{ call }] });
  expect(p.who()).toBe('there');
});
