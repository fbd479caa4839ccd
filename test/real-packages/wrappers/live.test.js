import knex from 'knex';
import { delegate, swappable } from 'proxy-delegate';
import { expect, it, onTestFinished } from 'vitest';

it("runs what was built on knex's schema getter, under deep: 'live'", async () => {
  const real = knex({ client: 'better-sqlite3', connection: ':memory:', useNullAsDefault: true });
  onTestFinished(() => real.destroy());
  const db = delegate(swappable(real), { deep: 'live' });
  await db.schema.createTable('users', (table) => table.integer('id'));
  expect(await real.schema.hasTable('users')).toBe(true);
});
