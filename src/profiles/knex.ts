import { keepListeners } from '../plugins/listeners/index.js';
import { defineProfile, type Profile } from './define.js';
import { isSqlOutage } from './errors.js';

/** For a knex instance. Its queries and streams show their own end. */
export const knexProfile: Profile = /* @__PURE__ */ defineProfile({
  parts: /(^|\.)withUserParams$/,
  until: [
    [/(^|\.)transaction$/, ['commit', 'rollback']],
    // The provider is a function, and calling it returns the transaction.
    [/(^|\.)transactionProvider$/, { await: ['commit', 'rollback'] }],
    // The getter `schema` returns a new query, and each of its methods returns that query again.
    [/(^|\.)schema\.(?!(then|catch|finally|to[A-Z]\w+)$)\w+$/, 'await'],
  ],
  subquerySteps: ['toSQL', 'toQuery', 'toString'],
  // A later step turns any query into a write, as in `select().from('users').del()`.
  repeatable: [],
  isOutage: isSqlOutage,
  // Any method can start a query, and an error repeats the query.
  secrets: () => true,
  plugins: () => [keepListeners()],
});
