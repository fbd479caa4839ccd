import { defineProfile, type Profile } from './define.js';
import { isProviderOutage, retryAfterIn, withRequestSignal } from './http.js';

interface Runner {
  readonly errored: boolean;
  readonly aborted: boolean;
  on(event: 'end', listener: () => void): unknown;
}

/** A listener for 'error' would keep the SDK from reporting the real error as unhandled. */
function onRunEnd(runner: Runner, end: (error?: Error) => void): void {
  runner.on('end', () =>
    end(runner.errored && !runner.aborted ? new Error('The run of the tools failed.') : undefined),
  );
}

/** For a client of openai. The patterns also cover each path below `withOptions()` and `beta`. */
export const openaiProfile: Profile = /* @__PURE__ */ defineProfile({
  parts: /\bwithOptions$/,
  // The other helpers, such as `createAndPoll`, make something and then read it, so they need one client.
  helpers: /\b(chat\.completions|responses)\.(stream|parse|runTools)$/,
  // Without `stream: true`, a runner is no stream, and only an event shows its end.
  until: [[/\brunTools$/, { subscribe: onRunEnd }]],
  repeatable: [
    // A generating call that has failed may still be billed.
    /\b(completions|responses|embeddings|moderations|audio\.\w+)\.create$/,
    /\b(images\.(generate|edit|createVariation)|responses\.compact)$/,
    /\.(retrieve|list\w*|content|downloadContent|getCharacter)$/,
    /\b(inputTokens\.count|vectorStores\.search|usage\.\w+)$/,
    /^(withOptions\(\)\.)*get$/,
  ],
  isOutage: isProviderOutage,
  retryAfter: retryAfterIn,
  withSignal: withRequestSignal,
  // These take a signing secret with no name, or return a new key as `value`.
  secrets: /\b(webhooks\.\w+|(adminAPIKeys|apiKeys|clientSecrets|serviceAccounts)\.create)$/,
});
