// What the profiles of mongodb and mongoose share, since mongoose passes on the driver's objects and errors.

import { isNetworkError, type ErrorFields } from './errors.js';

/** A client may be any of a `MongoClient`, a `Db` and a `Collection`, so only a path's last step counts. */
export const MONGO_READS: RegExp =
  /(^|\.)(find|findOne|count|countDocuments|estimatedDocumentCount|distinct|list(Collections|Databases|Indexes|SearchIndexes)|indexes|indexExists|indexInformation|isCapped|options|stats|ping)$/;

/** A raw command may be `createUser` or `updateUser`. */
export const MONGO_COMMANDS: RegExp = /(^|\.)(command|runCursorCommand)$/;

export const MONGO_BULKS: RegExp = /(^|\.)initialize(Ordered|Unordered)BulkOp$/;

/** Each of these errors states its `name` as a string, which a minifier leaves alone. */
const MONGO_OUTAGE_NAME =
  /^(Mongo(Network(Timeout)?|(ose)?ServerSelection|PoolCleared|WaitQueueTimeout|StalePrimary|TopologyClosed|ServerClosed|NotConnected)|PoolClearedOnNetwork)Error$/;

/** The server's codes for a host that is unreachable, is shutting down, or is no longer the primary. */
const MONGO_OUTAGE_CODES: readonly unknown[] = [
  6, 7, 89, 91, 189, 9001, 10107, 11600, 11602, 13435, 13436,
];

export function isMongoUnavailable(error: ErrorFields): boolean {
  return (
    MONGO_OUTAGE_NAME.test(String(error.name)) ||
    MONGO_OUTAGE_CODES.includes(error.code) ||
    isNetworkError(error)
  );
}
