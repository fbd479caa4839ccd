import { keepListeners } from '../plugins/listeners/index.js';
import { defineProfile, type Profile } from './define.js';
import { someCause, type ErrorFields } from './errors.js';
import { isRedisRead, isRedisUnavailable, REDIS_SECRETS, REDIS_STATE } from './redis-commands.js';

/** The errors of node-redis have neither a code nor a name. */
const NODE_REDIS_MESSAGE =
  /^(The client is (closed|offline)|Socket (closed|timeout)|Connection timeout|Command (timeout|timed out)|All the root nodes)/;

function isConnectionLost(error: ErrorFields): boolean {
  // A command that times out in the offline queue fails with a subclass of Error that has no message.
  if (error.message === '') return error.name === 'Error' && error.constructor !== Error;
  return NODE_REDIS_MESSAGE.test(String(error.message));
}

/** For a client or a pool of node-redis. */
export const redisProfile: Profile = /* @__PURE__ */ defineProfile({
  parts: /(^|\.)(withCommandOptions|withTypeMapping|withAbortSignal|asap|legacy)$/,
  until: [
    // The commands of a module, as in `multi().json.set()`, are one level down.
    [
      /(^|\.)multi$/i,
      { deep: ['exec', 'EXEC', 'execTyped', 'execAsPipeline', 'execAsPipelineTyped'] },
    ],
    [/(^|\.)legacy\(\)\.\w+$/, 'callback'],
    // A Sentinel client lends out its connection to the master.
    [/(^|\.)acquire$/, ['release']],
  ],
  // Without a callback, a command of `legacy()` does not show whether it has worked.
  repeatable: (path) => isRedisRead(path) && !path.includes('legacy()'),
  stateful: [REDIS_STATE, /(^|\.)monitor$/i],
  isOutage: (error) => someCause(error, (one) => isRedisUnavailable(one) || isConnectionLost(one)),
  secrets: REDIS_SECRETS,
  plugins: () => [keepListeners()],
});
