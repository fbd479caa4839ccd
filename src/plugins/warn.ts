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
