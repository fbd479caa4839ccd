import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import type { Knex } from 'knex';
import { delegate, selector, swappable } from 'proxy-delegate';
import { failover, until } from 'proxy-delegate/plugins';
import { defineProfile, drizzleProfile, knexProfile } from 'proxy-delegate/profiles';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

declare const knex: Knex;
export const rotating = delegate(swappable(knex), { profile: knexProfile });
true satisfies Same<typeof rotating, Knex>;

declare const main: NodePgDatabase;
declare const standby: NodePgDatabase;
const servers = selector({ main, standby });
export const db = delegate(servers, { profile: drizzleProfile, plugins: [failover(servers)] });
true satisfies Same<typeof db, NodePgDatabase>;

delegate(knex, { profile: defineProfile({ ...knexProfile, secrets: [] }) });
delegate(knex, { plugins: [until({ transactionProvider: { await: ['commit'] } })] });
// @ts-expect-error The entry takes a list of methods.
delegate(knex, { plugins: [until({ transactionProvider: { await: 'commit' } })] });
