import { defineProfile, type Profile } from './define.js';
import { someCause } from './errors.js';
import { errorInResult, isSupabaseOutage } from './supabase-errors.js';

/** The client and the server can close a channel too, so its `unsubscribe()` would not show every end. */
function onClose(channel: { _onClose(listener: () => void): void }, end: () => void): void {
  channel._onClose(() => end());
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
  secrets: ['auth.*', /Signed\w*Urls?$|\bsetAuth$/],
});
