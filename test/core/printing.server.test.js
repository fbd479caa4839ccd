import assert from 'node:assert';
import * as path from 'node:path';
import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import {
  chainResult,
  compose,
  container,
  delegate,
  dynamic,
  facade,
  lazy,
  live,
  observe,
  ref,
  revoke,
  swappable,
} from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { Account, pause, recorder } from '../support/index.js';

const samples = {
  object: () => ({ a: 1, nested: { b: [2] } }),
  array: () => [1, 'two'],
  instance: () => new Account(),
  Map: () => new Map([['a', 1]]),
  Date: () => new Date(0),
  URL: () => new URL('http://a.test/'),
  function: () => function named() {},
  class: () => Account,
  'frozen Map': () => Object.freeze(new Map([['a', 1]])),
};

describe('printing', () => {
  it.each(Object.entries(samples))('shows %s as the target does', (_, make) => {
    const [target, seen] = [make(), recorder('call')];
    for (const p of [
      delegate(target, { plugins: [seen] }),
      delegate(swappable(target)),
      delegate(delegate(target)),
    ]) {
      expect(inspect(p)).toBe(inspect(target));
      expect(inspect({ p })).toBe(inspect({ p: target }));
    }
    expect(seen.seen).toEqual([]);
  });

  it('shows a method, a facade and the current target', () => {
    const source = swappable(new Account());
    const [p, f] = [delegate(source), facade(source)];
    expect(inspect(p.plus)).toBe(inspect(Account.prototype.plus));
    source.swap(new Map([[1, 2]]));
    expect([inspect(p), inspect(f)]).toEqual(Array(2).fill(inspect(source.current)));
  });

  it('leaves out what is hidden, and shows what is added', () => {
    const target = Object.assign(new Account(), { key: 'k' });
    expect(inspect(delegate(target, { omit: ['key'], extend: { z: 1 } }))).toBe(
      inspect(Object.assign(new Account(), { z: 1 })),
    );
    expect(inspect(delegate([1], { extend: { z: 1 } }))).toBe(
      inspect(Object.assign([1], { z: 1 })),
    );
    expect(inspect(container({ z: 1 }).of(new Map([[1, 2]])))).toBe(
      inspect({ target: new Map([[1, 2]]), z: 1 }),
    );
    expect(inspect(delegate(new URL('http://me:pw@a.test/'), { pick: ['host'] }))).not.toContain(
      'pw',
    );
  });

  it('loads nothing, and never fails', () => {
    const [source, revoked] = [lazy(() => ({})), delegate({})];
    revoke(revoked);
    expect(inspect(delegate(source))).toContain('no target');
    expect(inspect(delegate(dynamic(() => undefined.db)))).toContain('no target');
    expect(inspect(revoked)).toContain('revoked');
    expect(inspect(compose({ a: 1 }, source))).toBe(inspect({ a: 1 }));
    expect(inspect(live({ a: source, b: ref({ n: 1 }, 'n') }))).toBe(
      inspect({ a: '[not loaded]', b: 1 }),
    );
    expect(source.loaded).toBe(false);
  });

  it('shows views as their data', () => {
    expect(inspect(compose({ a: 1 }, { a: 2, b: 3 }))).toBe(inspect({ a: 1, b: 3 }));
    expect(inspect(chainResult({ a: 1 }, 2))).toBe(inspect([{ a: 1 }, 2]));
  });
});

describe('other realms and modules', () => {
  it('wraps objects of another realm', async () => {
    const made = runInNewContext(
      '({ map: new Map([[1, 2]]), list: [1], date: new Date(3), add: (a, b) => a + b, later: async () => 4, Class: class {} })',
    );
    const seen = recorder();
    const p = delegate(made, { deep: true, plugins: [seen] });
    expect([
      p.map.get(1),
      Array.isArray(p.list),
      p.date.getTime(),
      p.add.call(null, 1, 2),
      await p.later(),
    ]).toEqual([2, true, 3, 3, 4]);
    expect(p.Class).toBe(made.Class);
    expect(seen.seen).toEqual(['call map.get', 'call date.getTime', 'call add', 'call later']);
  });

  it('observes a promise of another realm at once', async () => {
    const seen = [];
    observe(runInNewContext('Promise.resolve(1)'), (value) => seen.push(value));
    await pause();
    expect(seen).toEqual([1]);
  });

  it('wraps a module namespace', async () => {
    const url = `data:text/javascript,${encodeURIComponent('export let n = 1; export function step() { n++; }')}`;
    const namespace = await import(/* @vite-ignore */ url);
    const p = delegate(namespace);
    expect([Object.keys(p), Object.isSealed(p), p.step(), p.n]).toEqual([
      Object.keys(namespace),
      Object.isSealed(namespace),
      undefined,
      2,
    ]);
    expect([Reflect.set(p, 'n', 5), Object.prototype.toString.call(p)]).toEqual([
      false,
      '[object Module]',
    ]);
    expect(delegate(path).posix.join('a', 'b')).toBe('a/b');
  });

  it('is deeply and strictly equal to its target', () => {
    for (const target of [
      samples.object(),
      samples.array(),
      samples.instance(),
      Object.freeze({ a: [1] }),
    ]) {
      expect(() => assert.deepStrictEqual(delegate(target), target)).not.toThrow();
      expect(() => assert.deepStrictEqual(target, delegate(target, { deep: true }))).not.toThrow();
    }
    expect(() => assert.deepStrictEqual(delegate({ a: 1 }), { a: 2 })).toThrow();
  });
});
