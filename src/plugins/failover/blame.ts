import { getOwnPropertyDescriptor, isObject, isPlain, ownKeys } from '../../core/base/reflect.js';
import { DelegateError, isDelegate, isOngoing, type CallOp } from '../../core/contract.js';

/** How deep in the arguments to look: octokit has `{ request: { signal } }`, and S3 `{ input: { Body } }`. */
const DEPTH = 2;

/** Whether an error is the member's fault, where the user has given no `when`. */
export function isMembersFault(error: unknown): boolean {
  return !isRefusal(error) && !isUserAbort(error);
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
  return args.some((arg) => holdsAbort(arg, DEPTH));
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

/** A stream in the arguments is read once. Another member would get what is left, and take it for the whole. */
export function isRepeatable(op: CallOp): boolean {
  return !isAborted(op) && !op.args.some((arg) => holdsStream(arg, DEPTH));
}

function holdsStream(value: unknown, depth: number): boolean {
  if (isDelegate(value)) return isOngoing(value);
  if (!isObject(value) || ArrayBuffer.isView(value)) return false;
  const isData = isPlain(value) || Array.isArray(value);
  if (!isData && isStream(value)) return true;
  if (depth === 0 || (!isData && depth < DEPTH)) return false;
  // A command has its input in a plain object. A stream that an instance holds itself is its own socket.
  return ownKeys(value).some((key) => {
    const item: unknown = getOwnPropertyDescriptor(value, key)?.value;
    return (isData || (!isDelegate(item) && isPlain(item))) && holdsStream(item, depth - 1);
  });
}

/** A form of the package form-data is a stream of Node's first kind, which has only `pipe` and events. */
function isStream(value: object): boolean {
  if (typeof Request === 'function' && value instanceof Request) return value.body !== null;
  const isIterator = 'next' in value && Symbol.iterator in value;
  return isOngoing(value) || isIterator || ('pipe' in value && 'on' in value);
}
