import { compose, delegate } from 'proxy-delegate';
import { readonly } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal, tiers } from '../../support/index.js';

const mutators = [
  [
    () => [2, 1],
    ['push', 'pop', 'shift', 'unshift', 'splice', 'sort', 'reverse', 'fill', 'copyWithin'],
    (list) => list.slice(),
  ],
  [
    () => Uint8Array.of(2, 1),
    ['set', 'fill', 'sort', 'reverse', 'copyWithin'],
    (list) => list.at(0),
  ],
  [() => new DataView(new ArrayBuffer(1)), ['setInt8'], (view) => view.getInt8(0)],
  [
    () =>
      new (class extends Map {
        get [Symbol.toStringTag]() {
          return 'Mine';
        }
      })([[1, 2]]),
    ['set', 'delete', 'clear'],
    (map) => map.get(1),
  ],
  [() => new Set([1]), ['add', 'delete', 'clear'], (set) => set.has(1)],
  [() => new WeakMap(), ['set', 'delete'], (map) => map.has(Map)],
  [() => new Date(0), ['setTime', 'setUTCFullYear'], (date) => date.getTime()],
  [() => new URLSearchParams('a=1'), ['append', 'set', 'sort'], (params) => params.get('a')],
];

describe.each(tiers)('on a %s', (_, wrap) => {
  it('readonly refuses writes and the mutators of built-ins, and nothing else', () => {
    for (const [make, names, read] of mutators) {
      const p = wrap(make(), { plugins: [readonly()] });
      for (const name of names)
        expectRefusal(() => p[name](0, 1), 'READONLY', new RegExp(`call "${name}"`));
      expect(read(p)).toEqual(read(make()));
    }
    const p = wrap(
      { a: 1, b: 1, set: () => 'own', push: Array.prototype.push },
      { plugins: [readonly({ match: ['a', 'set', 'push'] })] },
    );
    expectRefusal(() => (p.a = 2), 'READONLY', /write to "a"/);
    expectRefusal(() => p.push(1), 'READONLY');
    expect([p.a, ++p.b, p.set()]).toEqual([1, 2, 'own']);
  });
});

describe('readonly with deep', () => {
  it('refuses every write that goes through the delegate', () => {
    const make = () => ({
      a: { n: 1 },
      list: [{ n: 1 }],
      map: new Map(),
      get inner() {
        return this.a;
      },
      set inner(value) {
        this.a = value;
      },
      run() {},
    });
    const target = make();
    const p = delegate(target, { deep: true, plugins: [readonly()] });
    const described = (key) => Object.getOwnPropertyDescriptor(p, key);
    const writes = [
      () => (p.a.n = 2),
      () => (p.list[0].n = 2),
      () => (p.list.length = 0),
      () => (p.run.mark = 1),
      () => (p.__proto__ = null),
      () => delete p.a.n,
      () => Object.assign(p.a, { n: 2 }),
      () => Object.defineProperty(p.a, 'n', { value: 2 }),
      () => Object.setPrototypeOf(p.a, null),
      () => Object.freeze(p.a),
      () => Reflect.set({}, 'n', 2, p.a),
      () => p.a.__defineGetter__('n', () => 2),
      () => (described('a').value.n = 2),
      () => (described('inner').get.call(p).n = 2),
      () => described('inner').set.call(p, 2),
      () => (Object.values(p)[0].n = 2),
      () => ({ ...p }.a.n = 2),
      () => p.map.set(1, 2),
      () => p.list.push.call(p.list, 1),
      () => Array.prototype.push.call(p.list, 1),
      () => (p.a.valueOf().n = 2),
    ];
    for (const write of writes) expectRefusal(write, 'READONLY');
    expect([JSON.stringify(target), Object.isExtensible(target.a)]).toEqual([
      JSON.stringify(make()),
      true,
    ]);
  });

  it('sees the built-in behind another delegate or a composition', () => {
    for (const target of [delegate(new Date(0)), compose({}, new Date(0))]) {
      expectRefusal(() => delegate(target, { plugins: [readonly()] }).setTime(1), 'READONLY');
    }
  });
});
