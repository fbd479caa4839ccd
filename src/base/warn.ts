import { setBounded } from './bounded.js';
import { DelegateError, type ErrorCode } from './errors.js';
import { printable } from './text.js';

const QUIET_MS = 60_000;

/** Warns the console at most once a minute, since what is broken tends to fail every call. */
export function warnSeldom(): (error: Error) => void {
  let last = -Infinity;
  return (error) => {
    if (Date.now() - last < QUIET_MS) return;
    last = Date.now();
    console.warn(printable(error.message));
  };
}

const warned = /* @__PURE__ */ new Map<string, true>();

/** Warns of each message once, even in a program that wraps an object for each request. */
export function warnOnce(message: string): void {
  if (!warned.has(message)) console.warn(printable(message));
  setBounded(warned, message, true);
}

/**
 * Reports a mistake as the option `strict` asks: `true` throws, `false` does nothing, and the default warns
 * once. `mistake` names the cause and the way out, and has no full stop.
 */
export function refuseOrWarn(
  strict: boolean | undefined,
  code: ErrorCode,
  mistake: string,
  path: string,
): void {
  const message = `${mistake}, or pass "strict: false".`;
  if (strict) throw new DelegateError(code, message, { path });
  if (strict !== false) warnOnce(message);
}
