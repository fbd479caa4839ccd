import { keepListeners } from '../plugins/listeners/index.js';
import { defineProfile, type Profile } from './define.js';
import { someCause } from './errors.js';
import { isMongoUnavailable, MONGO_BULKS, MONGO_COMMANDS, MONGO_READS } from './mongo-driver.js';

/** While it is disconnected, mongoose queues its operations, and then fails them with no code. */
const BUFFER_TIMEOUT = /buffering timed out after \d+ms$/;

/** For a `Connection` or a `Mongoose` instance. */
export const mongooseProfile: Profile = /* @__PURE__ */ defineProfile({
  // The last three lead to the driver's objects.
  parts: /(^|\.)(model|discriminator|useDb|collection|getClient|db|admin)$/,
  until: [
    [/(^|\.)startSession$/, ['endSession']],
    // The change stream of mongoose does not show its end. Only the driver's can be iterated.
    [/(^|\.)watch$/, ['close', Symbol.asyncIterator]],
    [MONGO_BULKS, 'await'],
  ],
  consumers: ['eachAsync'],
  repeatable: [MONGO_READS, /(^|\.)(findById|findAndCount|exists|where)$/],
  // Other steps write, as `deleteMany` does, or may write, as a schema's own query helpers may.
  repeatableSteps: [
    /^(find|findOne|findById|findAndCount|count|countDocuments|estimatedDocumentCount|distinct)$/,
    /^(where|equals|eq|ne|gte?|lte?|n?in|n?or|and|all|size|regex|exists|elemMatch|mod|slice)$/,
    /^(near|nearSphere|within|intersects|geometry|box|circle|polygon|(min|max)Distance)$/,
    /^(select|project(ion)?|sort|limit|skip|lean|populate|orFail|transform|map|filter|clone)$/,
    /^(hint|collation|comment|read|readConcern|batchSize|maxTimeMS|allowDiskUse|setOptions)$/,
    /^(exec|explain|cursor|stream|toArray|next|tryNext|hasNext|forEach|on|once|get[A-Z]\w+)$/,
  ],
  // Under `transactionAsyncLocalStorage`, another instance would write outside the transaction.
  stateful: 'connection.transaction',
  isOutage: (error) =>
    someCause(error, (one) => isMongoUnavailable(one) || BUFFER_TIMEOUT.test(String(one.message))),
  // The arguments of a connection hold its credentials.
  secrets: [MONGO_COMMANDS, /(^|\.)(connect|createConnection|openUri|createClient)$/],
  plugins: () => [keepListeners()],
});
