import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { byClock, pass } from '../../support/clock.js';

const entriesIn = (map) => [...map.keys()].filter((key) => key.includes(':entry:'));

function cachedIn(store) {
  const plugins = [memoize({ store, namespace: 'n', ttl: 1000 })];
  return delegate({ find: async (id) => id }, { plugins });
}

it(
  'expired entries are deleted from a store that answers at once, each at its own time',
  byClock(async () => {
    const store = new Map();
    const p = cachedIn(store);
    await p.find(1);
    await pass(600);
    await p.find(2);
    await pass(399);
    expect(entriesIn(store)).toHaveLength(2);
    await pass(1);
    expect(entriesIn(store)).toEqual([expect.stringContaining('[2]')]);
    await pass(600);
    expect(entriesIn(store)).toEqual([]);
    expect(store.size).toBeGreaterThan(0);
  }),
);

it(
  'a store that answers with promises is left to expire its own entries',
  byClock(async () => {
    const map = new Map();
    const later =
      (name) =>
      async (...args) =>
        map[name](...args);
    await cachedIn({ get: later('get'), set: later('set'), delete: later('delete') }).find(1);
    await pass(5000);
    expect(entriesIn(map)).toHaveLength(1);
  }),
);
