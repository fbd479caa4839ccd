// When two calls count as one: by their arguments, by what changed in between, by the use of their promise.

import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal } from '../../support/index.js';

describe('arguments that are compared by value', () => {
  function counter() {
    let runs = 0;
    return delegate({ run: () => ++runs }, { plugins: [memoize({ key: 'value' })] });
  }
  const signal = () => new AbortController().signal;

  it('differ by a name after the first, and by where a quote stands', () => {
    const p = counter();
    const calls = [[{ a: 1, b: 2 }], [{ a: 1, c: 2 }], [{ a: 1, c: 3 }], ['","'], ['', '']];
    expect(calls.map((args) => p.run(...args))).toEqual([1, 2, 3, 4, 5]);
  });

  it('count a signal among them as undefined', () => {
    const p = counter();
    expect([p.run(signal(), 1), p.run(undefined, 1)]).toEqual([1, 1]);
  });

  it.each([
    ['an instance of a class', new (class extends Array {})()],
    ['an instance of a class', { request: { signal: signal() } }],
    ['an array with named properties', Object.assign([], { a: 1 })],
    ['a symbol key', { [Symbol()]: 1 }],
  ])('are refused if they hold %s', (what, value) => {
    expectRefusal(() => counter().run(value), 'INVALID_ARGUMENT', `they hold ${what}. Pass`);
  });
});

describe('a method by which a built-in changes', () => {
  const key = {};
  it.each([
    ['reverse', () => [1, 2], (p) => p.join(), []],
    ['add', () => new Set(), (p) => p.has(1), [1]],
    ['add', () => new WeakSet(), (p) => p.has(key), [key]],
    ['set', () => new WeakMap(), (p) => p.has(key), [key, 1]],
    ['setTime', () => new Date(0), (p) => p.getTime(), [5]],
    ['setSeconds', () => new Date(0), (p) => p.getTime(), [5]],
    ['setUTCMonth', () => new Date(0), (p) => p.getTime(), [5]],
    ['append', () => new URLSearchParams(), (p) => p.has('a'), ['a', 'b']],
    ['append', () => new Headers(), (p) => p.has('a'), ['a', 'b']],
    ['append', () => new FormData(), (p) => p.has('a'), ['a', 'b']],
  ])('such as %s empties the cache', (method, make, read, args) => {
    const target = make();
    const p = delegate(target, { plugins: [memoize()] });
    const before = read(p);
    p[method](...args);
    expect(read(p)).toBe(read(target));
    expect(read(p)).not.toBe(before);
  });

  it('is cached where only its name is the same', () => {
    let runs = 0;
    const target = { [Symbol.toStringTag]: 'Sum', add: () => ++runs };
    const p = delegate(target, { plugins: [memoize()] });
    expect([p.add(), p.add()]).toEqual([1, 1]);
  });
});

describe('a promise with methods of its own', () => {
  /** As ky's: its body can be read once. `values()` changes what it gives, as that of postgres does. */
  function client() {
    let runs = 0;
    function get() {
      const run = ++runs;
      let [form, isRead] = ['row', false];
      const promise = Promise.resolve().then(() => `${form} ${run}`);
      const reader = (as) => async (mode) => {
        if (isRead) throw new Error('The body has been read.');
        isRead = true;
        return `${mode ?? as} ${run}`;
      };
      const values = () => ((form = 'values'), promise);
      const withResponse = async () => `response ${run}`;
      return Object.assign(promise, {
        json: reader('json'),
        text: reader('text'),
        values,
        withResponse,
      });
    }
    return delegate({ get }, { plugins: [memoize()] });
  }
  const USES = {
    then: (promise) => promise.then((value) => value),
    catch: (promise) => promise.catch(() => {}),
    finally: (promise) => promise.finally(() => {}),
    json: (promise) => promise.json(),
    text: (promise) => promise.text(),
    strict: (promise) => promise.json('strict'),
    values: (promise) => promise.values(),
  };

  it.each([
    ['then catch finally', ['row 1', 'row 1', 'row 1']],
    ['json json', ['json 1', 'json 1']],
    ['text text', ['text 1', 'text 1']],
    ['json text', ['json 1', 'text 2']],
    ['json strict', ['json 1', 'strict 2']],
    ['json then', ['json 1', 'row 2']],
    ['then json', ['row 1', 'json 2']],
    ['then values', ['row 1', 'values 2']],
    ['values then', ['values 1', 'row 2']],
    ['values values', ['values 1', 'values 2']],
  ])('is shared only by callers that use it alike: %s', async (uses, results) => {
    const p = client();
    expect(await Promise.all(uses.split(' ').map((use) => USES[use](p.get())))).toEqual(results);
  });

  it('stays with its first caller, though a later one uses it first', async () => {
    const p = client();
    const [first, second, third] = [p.get(), p.get(), p.get()];
    const results = [second.values(), third.json(), first.json(), first];
    expect(await Promise.all(results)).toEqual(['values 2', 'json 3', 'json 1', 'row 1']);
  });

  it('is not shared by a caller that writes to it', async () => {
    const p = client();
    const [first, second] = [p.get(), p.get()];
    second.label = 'mine';
    expect([first.label, second.label]).toEqual([undefined, 'mine']);
    expect(await Promise.all([first, second])).toEqual(['row 1', 'row 2']);
  });
});
