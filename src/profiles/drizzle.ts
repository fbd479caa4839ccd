import { defineProfile, type Profile } from './define.js';
import { isSqlOutage } from './errors.js';

/** For a drizzle database. Each pattern also matches below `$primary`, which `withReplicas` adds. */
export const drizzleProfile: Profile = /* @__PURE__ */ defineProfile({
  // These return a builder that is not yet a thenable. The other queries show their own end.
  until: [[/^(\$primary\.)?(select(Distinct(On)?)?|insert|update|delete|\$?with)$/, 'await']],
  subquerySteps: ['as', 'getSQL', 'toSQL', '_prepare'],
  // `with` is left out: its common table expression may write, and so may the query after it.
  repeatable: [
    /^(\$primary\.)?(select(Distinct(On)?)?|\$count)$/,
    /^(\$primary\.)?query\.[^.]+\.find(Many|First)$/,
  ],
  isOutage: isSqlOutage,
  // The message of each error lists the parameters of its query.
  secrets: () => true,
});
