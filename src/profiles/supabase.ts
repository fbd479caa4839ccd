import type { CallOp } from '../contract.js';
import { defineProfile, type Profile } from './define.js';
import { someCause } from './errors.js';
import { errorInResult, isSupabaseOutage } from './supabase-errors.js';

/** The client and the server can close a channel too, so its `unsubscribe()` would not show every end. */
function onClose(channel: { _onClose(listener: () => void): void }, end: () => void): void {
  channel._onClose(() => end());
}

interface Query {
  abortSignal(signal: AbortSignal): Query;
}

/** A query takes a signal as a step, and three reads of Storage in their last parameter. Auth takes none. */
function withSignal(
  { path, args }: CallOp,
  signal: AbortSignal,
): ReturnType<NonNullable<Profile['withSignal']>> {
  if (/^(schema\(\)\.)?(rpc|from\(\)\.\w+)$/.test(path))
    return (query: Query) => query.abortSignal(signal);
  const method = /^storage\.from\(\)\.(list|listV2|download)$/.exec(path)?.[1];
  if (!method) return undefined;
  const at = method === 'listV2' ? 1 : 2;
  return Object.assign([...args], { [at]: { ...(args[at] as object | undefined), signal } });
}

/** For a client of @supabase/supabase-js. */
export const supabaseProfile: Profile = /* @__PURE__ */ defineProfile({
  parts: /\b(from|schema|index)$/,
  until: [[/^(realtime\.)?channel$/, { subscribe: onClose }]],
  repeatable: [
    /\bfrom\(\)\.select$/,
    /^storage\..*\b(list\w*|get(Bucket|Index|Vectors)|queryVectors|download|info|exists|createSignedUrls?)$/,
    /^auth\.(getUser|getClaims|admin\.(listUsers|getUserById))$/,
  ],
  stateful: [
    /^auth\.(signIn\w+|signUp|verifyOtp|exchangeCodeForSession|setSession|onAuthStateChange)$/,
    /^(storage\..*\b(throwOnError|setHeader)|realtime\.setAuth)$/,
  ],
  isOutage: (error) => someCause(error, isSupabaseOutage),
  errorIn: errorInResult,
  withSignal,
  secrets: ['auth.*', /Signed\w*Urls?$|\bsetAuth$/],
});
