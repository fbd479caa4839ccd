import { defineProfile, type Profile } from './define.js';
import { isProviderOutage, retryAfterIn, withRequestSignal } from './http.js';

/** For a client of @anthropic-ai/sdk. The patterns also cover each path below `withOptions()` and `beta`. */
export const anthropicProfile: Profile = /* @__PURE__ */ defineProfile({
  parts: /\bwithOptions$/,
  // The runners of sessions and environments are left out: each serves one session, so it needs one client.
  helpers: /\bmessages\.(stream|parse|thread|toolRunner)$/,
  internals: /\b(logger|_tracer|_toolRunnerThread)$/,
  repeatable: [
    // A generating call that has failed may still be billed.
    /\b(messages|completions)\.create$/,
    // Two reads are missing. `work.poll` claims work, and `events.stream` is silent until its caller sends.
    /\.(retrieve\w*|list|download|results|stats|countTokens)$/,
    /^(withOptions\(\)\.)*get$/,
  ],
  isOutage: isProviderOutage,
  retryAfter: retryAfterIn,
  withSignal: withRequestSignal,
  secrets: [
    /\b(webhooks|credentials|externalKeys|telemetryDestinations)\.\w+$/,
    /\b(work\.(poller|worker)|(reveal|rotate)Token|createEnrollmentURL|actionURLs\.create)$/,
  ],
});
