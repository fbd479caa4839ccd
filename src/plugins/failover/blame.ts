import { getOwnPropertyDescriptor, isObject, isPlain, ownKeys } from '../../core/base/reflect.js';
import { DelegateError, isDelegate, type CallOp } from '../../core/contract.js';

/** How deep in the arguments a signal is looked for: octokit has it in `{ request: { signal } }`. */
const SIGNAL_DEPTH = 2;

/** Whether an error is the member's fault, where the user has given no `when`. */
export function isMembersFault(error: unknown, op: CallOp): boolean {
  return !isRefusal(error) && !isUserAbort(error) && !isAborted(op);
}

/** Another member would be refused the same. A result that fails its schema is this member's, though. */
function isRefusal(error: unknown): boolean {
  if (!(error instanceof DelegateError)) return false;
  if (error.code === 'INVALID_VALUE') return !/^Cannot \w+ the result\b/.test(error.message);
  return ['INVALID_ARGUMENT', 'READONLY', 'OUT_OF_ORDER'].includes(error.code);
}

/** The name `AbortError` would prove nothing: a client's own timeout gives that too. */
function isUserAbort(error: unknown): boolean {
  return isObject(error) && error.constructor?.name === 'APIUserAbortError';
}

/** Whether an argument is an aborted signal, or has one as an option. It runs no getter of the user's. */
export function isAborted({ args }: CallOp): boolean {
  return args.some((arg) => holdsAbort(arg, SIGNAL_DEPTH));
}

function holdsAbort(value: unknown, depth: number): boolean {
  // Looking at a delegate could load its source, or throw.
  if (isDelegate(value)) return false;
  if (value instanceof AbortSignal) return value.aborted;
  if (typeof Request === 'function' && value instanceof Request) return value.signal.aborted;
  if (depth === 0 || !isPlain(value)) return false;
  return ownKeys(value).some((key) =>
    holdsAbort(getOwnPropertyDescriptor(value, key)?.value, depth - 1),
  );
}
