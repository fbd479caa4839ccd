// The methods by which a caller waits for a result without `await`.
// Breaks when: a package has a method of such a name that resolves to something else.

/**
 * Helpers that resolve to the same value as `await` does.
 *
 * For: mongoose (`exec`), drizzle and kysely (`execute`), the AWS SDK 2 (`promise`), and others that
 * follow them.
 */
export const RESULT_HELPERS: readonly unknown[] = [
  'exec',
  'execAsync',
  'execute',
  'promise',
  'toPromise',
];

/** For: openai and Anthropic. This helper resolves to `{ data, response }`, where `data` is the result. */
export const WITH_RESPONSE = 'withResponse';
