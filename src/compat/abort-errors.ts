// The SDKs that Stainless generates, such as openai and @anthropic-ai/sdk, report the caller's abort with
// a class of this name. A minifier that renames classes breaks the guess. An aborted signal in the call's
// arguments then still shows the abort.

import { isObject } from '../base/reflect.js';

/** The name `AbortError` would prove nothing: a client's own timeout throws that too. */
export function isUserAbort(error: unknown): boolean {
  return isObject(error) && error.constructor?.name === 'APIUserAbortError';
}
