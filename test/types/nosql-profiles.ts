import type { Redis } from 'ioredis';
import type { MongoClient } from 'mongodb';
import type { Connection } from 'mongoose';
import { delegate, swappable } from 'proxy-delegate';
import { log, memoize } from 'proxy-delegate/plugins';
import { ioredisProfile, mongodbProfile, mongooseProfile } from 'proxy-delegate/profiles';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

declare const client: MongoClient;
export const mongo = delegate(swappable(client), {
  profile: mongodbProfile,
  strict: true,
  plugins: [log(), memoize({ match: 'db().collection().findOne' })],
});
true satisfies Same<typeof mongo, MongoClient>;
delegate(client, {
  profile: mongodbProfile,
  strict: true,
  // @ts-expect-error There is no such method.
  plugins: [memoize({ match: 'db().collection().findOen' })],
});

declare const connection: Connection;
export const db = delegate(swappable(connection), { profile: mongooseProfile });
true satisfies Same<typeof db, Connection>;

declare const ioredis: Redis;
export const redis = delegate(swappable(ioredis), { profile: ioredisProfile });
true satisfies Same<typeof redis, Redis>;
