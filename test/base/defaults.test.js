import { container, lazy } from 'proxy-delegate';
import { describe, expect, it } from 'vitest';
import { expectRefusal } from '../support/index.js';

describe('a default', () => {
  it('is copied with its cycles, its sets and its accessors', () => {
    const tree = {
      set: new Set([{ n: 1 }]),
      list: [],
      get size() {
        return this.set.size;
      },
    };
    tree.root = tree;
    const copy = container({ tree }).of({}).tree;
    expect([
      copy.root === copy,
      [...copy.set],
      copy.size,
      copy.list,
      [...copy.set][0] === [...tree.set][0],
    ]).toEqual([true, [{ n: 1 }], 1, [], false]);
  });

  it('is refused if it is a built-in that cannot be copied, and shared if it is a source', () => {
    expectRefusal(() => container({ cache: new WeakMap() }), 'INVALID_ARGUMENT', /"cache"/);
    const source = lazy(Object);
    expect(container({ source }).of({}).source).toBe(source);
  });
});
