// What the profiles of HTTP clients share.

import { isThenable } from '../compat/promises.js';
import type { CallOp } from '../contract.js';
import { isNetworkError, someCause, type ErrorFields } from './errors.js';

/** A timeout, a rate limit, or an error of the server. Any other status would be the same on each member. */
export function isOutageStatus(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

/** The types of an error event that say the request was refused. Any other type is the provider's failure. */
const REFUSAL = /^(invalid_request|authentication|permission|not_found|billing|request_too_large)/;

/**
 * For the SDKs of OpenAI and Anthropic, which come from one generator. Each failed request is an error with
 * the fields `status`, `headers` and `error` (the body). The streaming helpers wrap other errors as `cause`.
 */
export function isProviderOutage(thrown: unknown): boolean {
  return someCause(thrown, (one) => {
    if (!('status' in one && 'headers' in one && 'error' in one)) return isNetworkError(one);
    if (typeof one.status === 'number') return isOutageStatus(one.status);
    // With no status and no body there was no response: the connection failed, or the caller aborted.
    if (!one.error) return !String(one.message).startsWith('Request was aborted');
    // What is left is an error event in a stream. Some providers put a status into its `code`.
    const body = one.error as ErrorFields;
    const { type, code } = (body.error ?? body) as ErrorFields;
    return /^[45]\d\d$/.test(String(code))
      ? isOutageStatus(Number(code))
      : !REFUSAL.test(String(type));
  });
}

/** The ms that an error's `headers` ask for, in `retry-after-ms`, or in `Retry-After` as seconds or a date. */
export function retryAfterIn(error: unknown): number | undefined {
  const { headers } = Object(error) as { headers?: Partial<Headers> | null };
  const [ms, after] = [headers?.get?.('retry-after-ms'), headers?.get?.('retry-after')];
  const isCount = (text: unknown): boolean => /^\d+(\.\d+)?$/.test(String(text));
  if (isCount(ms)) return Number(ms);
  if (isCount(after)) return Number(after) * 1000;
  // `Date.parse` accepts almost any text with a number in it, but an HTTP date starts with its weekday.
  const date = after && /^[A-Z][a-z]{2}/.test(after) ? Date.parse(after) : NaN;
  return Number.isNaN(date) ? undefined : Math.max(0, date - Date.now());
}

/** The calls that generate something. Each takes `(body, options)`, also in a minified bundle. */
const TAKES_BODY =
  /(\b(completions|responses|embeddings|moderations|audio\.\w+)|(^|beta\.|\)\.)messages)\.(create|countTokens)$/;

/**
 * For the SDKs of OpenAI and Anthropic. A method takes its signal in its last parameter, `options`. Optional
 * parameters come before that, so only the method's text shows its position.
 */
export function withRequestSignal(op: CallOp, signal: AbortSignal): unknown[] | undefined {
  const at = TAKES_BODY.test(op.path) ? 1 : optionsIndexOf(op.fn);
  if (at === undefined) return undefined;
  const args = [...op.args];
  // A few methods, such as `get`, also take a promise of their options.
  if (isThenable(args[at])) return undefined;
  args[at] = { ...(args[at] as object | undefined), signal };
  return args;
}

function optionsIndexOf(method: unknown): number | undefined {
  const before = /^[\w ]*\(([^()]*)\b(options|opts)( = \{\})?\)/.exec(String(method))?.[1];
  return before === undefined ? undefined : before.split(',').length - 1;
}
