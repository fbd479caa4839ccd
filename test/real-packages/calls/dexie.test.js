import Dexie from 'dexie';
import { IDBFactory, IDBKeyRange } from 'fake-indexeddb';
import { describe, expect, it } from 'vitest';
import { delegate, swappable } from 'proxy-delegate';
import { hooks, log } from 'proxy-delegate/plugins';

const under = (plugin) => (db) => delegate(db, { deep: true, plugins: [plugin] });

const WAYS = {
  'no delegate': (db) => db,
  log: under(log({ to() {} })),
  'a result hook': under(hooks({ match: 'rows.add', result: (value) => value })),
  'a hook that waits': under(hooks({ match: 'rows.add', wait: true, before: async () => {} })),
  retire: (db) => delegate(swappable(db, { retire() {} }), { deep: 'live' }),
};

describe('a Dexie transaction, which replaces the global Promise', () => {
  it.each(Object.keys(WAYS))('is rolled back as a whole under %s', async (way) => {
    const real = new Dexie('test', { indexedDB: new IDBFactory(), IDBKeyRange });
    real.version(1).stores({ rows: '++id' });
    await real.open();
    const db = WAYS[way](real);
    const work = db.transaction('rw', db.rows, async () => {
      for (const value of [1, 2, 3]) await db.rows.add({ value });
      throw new Error('Roll back');
    });
    await expect(work).rejects.toThrow('Roll back');
    expect(await real.rows.count()).toBe(0);
  });
});
