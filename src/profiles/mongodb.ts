import { keepListeners } from '../plugins/listeners/index.js';
import { defineProfile, type Profile } from './define.js';
import { someCause } from './errors.js';
import { isMongoUnavailable, MONGO_BULKS, MONGO_COMMANDS, MONGO_READS } from './mongo-driver.js';

/** For a `MongoClient`. Its cursors and change streams show their own end. */
export const mongodbProfile: Profile = /* @__PURE__ */ defineProfile({
  parts: /(^|\.)(db|collection|admin)$/,
  until: [
    ['startSession', ['endSession']],
    [MONGO_BULKS, 'await'],
  ],
  // An aggregation is left out, since `$out` and `$merge` write.
  repeatable: MONGO_READS,
  isOutage: (error) => someCause(error, isMongoUnavailable),
  secrets: MONGO_COMMANDS,
  plugins: () => [keepListeners()],
});
