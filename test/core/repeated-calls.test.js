import { delegate, dynamic, isDelegate, revoke, swappable, unwrap, use } from 'proxy-delegate';
import { timing } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal } from '../support/index.js';

class Part {
  constructor(name) {
    this.name = name;
  }
  who() {
    return this.name;
  }
  take(value) {
    return isDelegate(value) || isDelegate(value.inner[0]);
  }
}

const thrice = (action) => [action(), action(), action()];

describe.each([true, 'live'])('a method of a child that is in use, under deep: %s', (deep) => {
  it('meets a plugin that is added later, and loses it again', () => {
    const p = delegate({ part: new Part('a') }, { deep });
    const { part } = p;
    const { who } = part;
    thrice(() => part.who());
    const stop = use(p, { call: (op, next) => `${next(op)}!` });
    expect([who.call(part), part.who()]).toEqual(['a!', 'a!']);
    stop();
    expect([who.call(part), part.who()]).toEqual(['a', 'a']);
  });

  it('is refused once the tree is revoked', () => {
    const p = delegate({ part: new Part('a') }, { deep });
    const { part } = p;
    const { who } = part;
    thrice(() => part.who());
    revoke(p);
    expectRefusal(() => who.call(part), 'REVOKED');
  });

  it('gets no child, from the caller or from a plugin', () => {
    const adding = {
      call: (op, next) => next(op.args[0] ? op : { ...op, args: [{ inner: [p.part] }] }),
    };
    const p = delegate({ part: new Part('a') }, { deep, plugins: [adding] });
    expect(thrice(() => p.part.take(0))).toEqual([false, false, false]);
    expect(p.part.take({ inner: [p.part] })).toBe(false);
  });
});

it('runs the method of each object that a dynamic source gives in turn', () => {
  const objects = [new Part('a'), Object.assign(new Part('b'), { who: () => 'own' })];
  let current = objects[0];
  const p = delegate(dynamic(() => current));
  const { who } = p;
  const answers = [0, 0, 1, 1, 0].map((index) => ((current = objects[index]), who.call(p)));
  expect(answers).toEqual(['a', 'a', 'own', 'own', 'a']);
});

it('keeps hiding and adding members beside a method that is in use', () => {
  const source = swappable(new Part('a'));
  const p = delegate(source, { omit: ['take'], extend: { name: 'added' } });
  thrice(() => p.who());
  source.swap(new Part('b'));
  expect([p.who(), p.take, p.name]).toEqual(['b', undefined, 'added']);
});

it('keeps each of many methods stable, and follows one that is replaced', () => {
  const names = Array.from({ length: 12 }, (_, index) => `m${index}`);
  const target = Object.fromEntries(names.map((name) => [name, () => name]));
  const p = delegate(target);
  for (const [count, name] of names.entries()) {
    const before = p[name];
    target[name] = () => `new ${name}`;
    expect([before(), p[name] === p[name]]).toEqual([name, true]);
    const seen = names.slice(0, count + 1);
    expect(seen.map((one) => p[one]())).toEqual(seen.map((one) => `new ${one}`));
  }
});

it('can construct what the target can, and no method of a class', () => {
  function Old(size) {
    this.size = size;
  }
  const Bound = Object.defineProperty(Old.bind(null, 2), 'name', { value: 'Renamed' });
  const target = Object.create(Object.assign(new Part('a'), { Old, Bound }));
  const p = delegate(target);
  expect([new p.Old(1).size, new p.Bound().size]).toEqual([1, 2]);
  expect(() => new p.who()).toThrow(TypeError);
  expect(Object.hasOwn(p.who, 'prototype')).toBe(false);
});

it("tells a delegate from the user's Proxy without running a trap of that", () => {
  const traps = [];
  const foreign = new Proxy({}, new Proxy({}, { get: (_, trap) => void traps.push(trap) }));
  const p = delegate(foreign);
  traps.length = 0;
  expect([isDelegate(foreign), isDelegate(p), unwrap(p) === foreign]).toEqual([false, true, true]);
  expect([isDelegate(Object.create(p)), isDelegate(new Proxy(p, {})), traps]).toEqual([
    false,
    false,
    [],
  ]);
});

it('keeps the helpers of a promise from a function that poses as async', async () => {
  const posing = () => Object.assign(Promise.resolve(1), { cancel: () => 'cancelled' });
  Object.setPrototypeOf(posing, async () => {});
  const result = delegate({ posing }, { plugins: [timing()] }).posing();
  expect([result.cancel(), await result]).toEqual(['cancelled', 1]);
});
