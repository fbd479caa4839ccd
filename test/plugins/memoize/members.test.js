// The cache ahead of members that hold the same data, and behind members that do not.

import { delegate, dynamic, selector, swappable } from 'proxy-delegate';
import { failover, memoize, route } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';

function member(name, db) {
  const self = { name, isDown: false, runs: 0 };
  const up = () => {
    if (self.isDown) throw new Error('Down');
  };
  const read = async () => (up(), self.runs++, db.version);
  const write = async () => (up(), ++db.version);
  return Object.assign(self, { read, write, files: { read, write } });
}

describe.each([
  ['in memory', () => ({})],
  ['in a store', () => ({ store: new Map(), namespace: ({ name }) => name, timeout: 5000 })],
])('memoize %s', (_, backend) => {
  const cache = () => memoize({ match: /read$/, invalidateOn: /write$/, ...backend() });

  it.each([[false], [true], ['live']])(
    'forgets what the backup answered before a write, once traffic is back, under deep: %s',
    async (deep) => {
      const db = { version: 0 };
      const [a, b] = [member('a', db), member('b', db)];
      const members = selector({ a, b });
      const p = delegate(members, {
        deep,
        plugins: [cache(), failover(members, { match: /read$/ })],
      });
      const api = () => (deep ? p.files : p);
      a.isDown = true;
      expect([await api().read(), members.active]).toEqual([0, 'b']);
      await api().write();
      a.isDown = false;
      members.select('a');
      expect([await api().read(), await api().read(), a.runs]).toEqual([1, 1, 1]);
    },
  );

  it('does so for delegates that are made for each request', async () => {
    const db = { version: 0 };
    const [members, plugins] = [selector({ a: member('a', db), b: member('b', db) }), [cache()]];
    const fresh = () => delegate(members, { plugins });
    await fresh().read();
    members.select('b');
    await fresh().write();
    members.select('a');
    expect(await fresh().read()).toBe(1);
  });

  it('keeps the entries of other shards, tenants and sources at a write', async () => {
    let name;
    const ways = [
      (both, plugins, members = selector(both)) => {
        const p = delegate(members, { plugins: [route(members, () => name), ...plugins] });
        return () => p;
      },
      (both, plugins) => {
        const p = delegate(
          dynamic(() => both[name]),
          { plugins },
        );
        return () => p;
      },
      ({ a, b }, plugins) => {
        const each = {
          a: delegate(swappable(a), { plugins }),
          b: delegate(swappable(b), { plugins }),
        };
        return () => each[name];
      },
    ];
    for (const way of ways) {
      for (const [read, written] of ['ab', 'ba']) {
        const both = { a: member('a', { version: 0 }), b: member('b', { version: 0 }) };
        const p = way(both, [cache()]);
        for (name of 'ab') await p().read();
        name = written;
        await p().write();
        name = read;
        expect([await p().read(), both[read].runs]).toEqual([0, 1]);
      }
    }
  });
});
