import { compose, delegate, follow, lazy, ownersOf, revoke, swappable, use } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { expectRefusal, recorder } from '../support/index.js';

function followed(wrapper) {
  const moves = [];
  follow(wrapper, (next, previous) => {
    if (next?.id || previous?.id) moves.push([next?.id, previous?.id]);
  });
  return moves;
}

describe('follow', () => {
  it('tells only of the parts of a composition that have changed, come or gone', () => {
    const kept = { id: 'kept' };
    const source = swappable(compose(kept, { id: 'old' }));
    const moves = followed(delegate(source));
    source.swap(compose(kept, { id: 'new' }, { id: 'more' }));
    expect(moves).toEqual([
      ['new', 'old'],
      ['more', undefined],
    ]);
  });

  it('tells a live child of a switch only if its own object has changed', () => {
    const part = { id: 1, run() {} };
    const source = swappable({ part });
    const moves = followed(delegate(source, { deep: 'live' }).part);
    source.swap({ part });
    source.swap({ part: { id: 2, run() {} } });
    expect(moves).toEqual([[2, 1]]);
  });

  it('tells a live child that its path is gone, and that it is back', () => {
    const source = swappable({ part: { id: 1, run() {} } });
    const { part } = delegate(source, { deep: 'live' });
    const moves = followed(part);
    source.swap({});
    const later = followed(part);
    source.swap({ part: { id: 2, run() {} } });
    expect(moves).toEqual([
      [undefined, 1],
      [2, undefined],
    ]);
    expect(later).toEqual([[2, undefined]]);
  });
});

describe('ownersOf', () => {
  it('lists the parts of a composition, and loads none', () => {
    const [first, second] = [{ run() {} }, { id: 2 }];
    const calls = recorder('call');
    const parts = compose(first, second, delegate(lazy(() => ({ late: true }))));
    delegate(parts, { plugins: [calls] }).run();
    const owners = ownersOf(calls.ops[0]);
    expect(owners.slice(0, 2)).toEqual([first, second]);
    expect(owners.some((owner) => 'late' in owner)).toBe(false);
  });

  it('gives the target of an op that a plugin has made itself', () => {
    const target = {};
    expect(ownersOf({ kind: 'get', key: 'a', path: 'a', target, root: target })).toEqual([target]);
  });
});

describe.each([
  ['reads', 'get'],
  ['writes', 'set'],
])('a plugin that %s with a copy of the public fields of its op', (_, kind) => {
  it('reaches the accessor of the target', () => {
    const copy = (op) => Object.fromEntries(Object.entries(op).filter(([key]) => key[0] !== '$'));
    const target = new URL('https://example.com/a');
    const url = delegate(target, { plugins: [{ [kind]: (op, next) => next(copy(op)) }] });
    url.pathname = '/b';
    expect([url.pathname, target.pathname]).toEqual(['/b', '/b']);
  });
});

it.each([
  ['the first argument of follow()', () => follow({}, () => {})],
  ['the second argument of follow()', () => follow(delegate({}), 1)],
  ['the first argument of use()', () => use({}, {})],
  ['the argument of revoke()', () => revoke({})],
  ['a class or a list', () => delegate({}, { shape: 1 })],
  ['a class, or a list of keys and classes', () => delegate({}, { shape: [null] })],
  ['a path, a symbol, a RegExp', () => delegate({}, { plugins: [{ match: 1, call() {} }] })],
])('names %s when it refuses a value', (words, action) => {
  expect(expectRefusal(action, 'INVALID_ARGUMENT').message).toContain(words);
});

it('cuts a very long path in the middle, and keeps both ends', () => {
  const calls = recorder('call');
  const key = `${'k'.repeat(5000)}end`;
  delegate({ start: { [key]() {} } }, { deep: true, plugins: [calls] }).start[key]();
  expect(calls.ops[0].path).toMatch(/^start.*kend$/);
  expect(calls.ops[0].path.length).toBeLessThan(2000);
});
