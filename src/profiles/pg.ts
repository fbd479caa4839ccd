import type { Profile } from '../options/profile.js';
import { defineProfile } from './define.js';
import { isSqlOutage } from './errors.js';

/** For a `Pool` or a `Client` of pg. */
export const pgProfile: Profile = /* @__PURE__ */ defineProfile({
  until: { query: 'callback', connect: ['release'] },
  // Every query is raw SQL, which may write.
  repeatable: [],
  isOutage: isSqlOutage,
  secrets: ['query'],
});
