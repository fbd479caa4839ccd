import { defineProfile, type Profile } from './define.js';
import { isSqlOutage } from './errors.js';

/** For a `Kysely`. Each pattern also matches below a part, as in `withSchema().selectFrom`. */
export const kyselyProfile: Profile = /* @__PURE__ */ defineProfile({
  // Raw SQL runs through `getExecutor()`.
  parts: /(^|\.)(with(Schema|Plugins?|Tables)|withoutPlugins|getExecutor)$/,
  until: [
    [/(^|\.)(selectFrom|selectNoFrom|with|withRecursive)$/, 'await'],
    [/(^|\.)(insertInto|replaceInto|mergeInto|updateTable|deleteFrom)$/, 'await'],
    [/(^|\.)schema\.(.+\.)?(create|alter|drop|refresh)\w+$/, 'await'],
    [/(^|\.)(transaction|connection)$/, 'await'],
    [/(^|\.)startTransaction$/, { await: ['commit', 'rollback'] }],
  ],
  subquerySteps: ['toOperationNode', 'compile'],
  // `with` is left out: its common table expression may write, and so may the query after it.
  repeatable: [/(^|\.)selectFrom$/, /(^|\.)selectNoFrom$/, /(^|\.)introspection\.get\w+$/],
  isOutage: isSqlOutage,
  // A database's error may repeat any value of a query.
  secrets: () => true,
});
