import { keepListeners } from '../plugins/listeners/index.js';
import { defineProfile, type Profile } from './define.js';
import { isSqlOutage } from './errors.js';

/** For a `Pool` or a `Client` of pg. */
export const pgProfile: Profile = /* @__PURE__ */ defineProfile({
  until: { query: 'callback', connect: ['release'], end: 'callback' },
  // Every query is raw SQL, which may write.
  repeatable: [],
  isOutage: isSqlOutage,
  // A parameter has no name that would show it to be a password.
  secrets: 'query',
  // A pool with no listener for 'error' ends the process when an idle connection breaks.
  plugins: () => [keepListeners()],
});
