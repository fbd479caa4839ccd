// Each of Supabase's services reports its errors in a form of its own.

import { isSqlOutage, someCause, type ErrorFields } from './errors.js';
import { isOutageStatus } from './http.js';

/** supabase-js keeps only the message of a failed `fetch`. These are those of Node, Bun, Deno and browsers. */
const FETCH_FAILED =
  /fetch failed|terminated$|Unable to connect|error sending request|Failed to fetch|NetworkError|Load failed|Network request failed/;
/** PostgREST answers 500 to some mistakes in a statement too, such as a deadlock or a recursive policy. */
const STATEMENT_CODE = /^((09|[234].|5[45]|P0)...|57014|PGRST[123]..)$/;

/** Whether this error itself, from PostgREST, Storage, Auth or an Edge Function, is the server's fault. */
export function isSupabaseOutage(error: ErrorFields): boolean {
  const { status, code, message, details, originalError, context } = error;
  if (originalError) return someCause(originalError, isSupabaseOutage);
  // A plain 500 of an Edge Function is that function's own answer.
  if (context)
    return (context as ErrorFields).status !== 500 && someCause(context, isSupabaseOutage);
  // The rate limits of auth are per user or address, so one user could otherwise cause a switch.
  if (status === 429 && '__isAuthError' in error) return false;
  if (status) return isOutageStatus(Number(status)) && !STATEMENT_CODE.test(String(code));
  // `throwOnError()` drops the status. PostgREST's own errors have a code, so one with none is a gateway's.
  if ('hint' in error && status !== 0)
    return !code || /^(PGRST[0X]|XX)/.test(code as string) || isSqlOutage(error);
  return FETCH_FAILED.test(String(message)) && !String(details).includes('HEADERS_OVERFLOW');
}

/** The error of a `{ data, error }` result. */
export function errorInResult(result: unknown): unknown {
  const { data, error, status } = Object(result) as ErrorFields;
  // `exists()` answers `false` together with the error of its 404.
  if (!error || data === undefined || data === false) return undefined;
  // A query's error is a plain record, and its status is beside it.
  return status === undefined ? error : Object.assign(new Error(), error, { status });
}
