import { keepListeners } from '../plugins/listeners/index.js';
import { defineProfile, type Profile } from './define.js';
import { someCause } from './errors.js';
import { isRedisRead, isRedisUnavailable, REDIS_SECRETS, REDIS_STATE } from './redis-commands.js';

/** These errors have no code, and take their `name` from their class. */
const IOREDIS_MESSAGE =
  /^(Connection is closed|Reached the max retries|Stream isn't writeable|(Command|Socket) time|Command aborted due to connection close|All sentinels are unreachable|Failed to refresh slots cache|Cluster isn't ready)/;

/** For a client of ioredis. */
export const ioredisProfile: Profile = /* @__PURE__ */ defineProfile({
  until: [
    ['multi', ['exec', 'execBuffer']],
    // After `pipeline().multi()`, the first `exec()` is only one more step.
    ['pipeline', 'await'],
    // Every command takes a callback, also one from `defineCommand`. A listener is no callback.
    [/^(?!(on|once|off|emit|listenerCount|\w+Listener)$)[^.]+$/, 'callback'],
  ],
  repeatable: isRedisRead,
  stateful: [REDIS_STATE, 'defineCommand'],
  isOutage: (error) =>
    someCause(error, (one) => isRedisUnavailable(one) || IOREDIS_MESSAGE.test(String(one.message))),
  secrets: REDIS_SECRETS,
  plugins: () => [keepListeners()],
});
