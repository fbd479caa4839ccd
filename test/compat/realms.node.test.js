import { runInNewContext } from 'node:vm';
import { compose, container, delegate } from 'proxy-delegate';
import { readonly, validate } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { expectRefusal } from '../support/index.js';

const guardedBy = (predicate) =>
  delegate({ size: 1 }, { plugins: [validate({ props: { size: predicate } })] });

it.each([
  'new TypeError("no")',
  'new (class extends Error { get [Symbol.toStringTag]() { return "Failure" } })()',
  'Object.create(Error.prototype)',
  '({ error: new Error("no") })',
  '[new Error("no"), undefined]',
])('validate refuses a value if its predicate returns %s from another realm', (code) => {
  const p = guardedBy(() => runInNewContext(code));
  expectRefusal(() => (p.size = 2), 'INVALID_VALUE');
  expect(p.size).toBe(1);
});

it('validate accepts a value if its predicate returns other data from another realm', () => {
  const p = guardedBy(() => runInNewContext('({ name: "Error", message: "a record" })'));
  p.size = 2;
  expect(p.size).toBe(2);
});

it('readonly refuses a change to an array of another realm behind a composition', () => {
  const list = runInNewContext('[1]');
  const p = delegate(compose({}, list), { plugins: [readonly()] });
  expectRefusal(() => p.push(2), 'READONLY');
  expect([p.includes(1), list.length]).toEqual([true, 1]);
});

it('a default that is a Map or a Set of another realm is copied', () => {
  const box = container(runInNewContext('({ map: new Map([[1, 2]]), set: new Set([1]) })'));
  const [a, b] = [box.of({}), box.of({})];
  a.map.clear();
  a.set.clear();
  expect([b.map.get(1), b.set.has(1)]).toEqual([2, true]);
});
