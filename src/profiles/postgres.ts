import { defineProfile, type Profile } from './define.js';
import { isSqlOutage } from './errors.js';

/** For the `sql` function of postgres.js. Its queries and cursors show their own end. */
export const postgresProfile: Profile = /* @__PURE__ */ defineProfile({
  until: { reserve: ['release'], largeObject: ['close'] },
  // Every query is raw SQL, which may write.
  repeatable: [],
  stateful: ['listen', 'subscribe'],
  isOutage: isSqlOutage,
  // Queries, fragments and helpers all take values, with no name that would show one to be a password.
  secrets: () => true,
});
