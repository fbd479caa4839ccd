import { quote, quoteMember } from '../../base/errors.js';
import { isObject, isPlain } from '../../base/reflect.js';
import { DelegateError, isDelegate, isOngoing, type CallOp } from '../../contract.js';
import { fieldsOf, instancesIn, isData } from '../held.js';
import type { Setup } from './setup.js';

/** How deep in the arguments to look for a signal: octokit has `{ request: { signal } }`. */
const DEPTH = 2;

/** A member could not be asked, or did not answer. That is its fault, whatever `when` says. */
export class Unreachable extends Error {
  constructor(cause: unknown) {
    super('', { cause });
  }
}

export function timedOut({ path }: CallOp, name: string, timeout: number): Unreachable {
  const message = `Cannot wait for ${quoteMember(path)} on the member ${quote(name)}: it gave no answer in ${timeout} ms. Check that member, or raise "timeout".`;
  return new Unreachable(new DelegateError('TIMED_OUT', message, { path }));
}

export function stillLoading({ path }: CallOp, name: string): Unreachable {
  const message = `Cannot call ${quoteMember(path)} on the member ${quote(name)}: it is still loading, and this call cannot wait. Await its load() first.`;
  return new Unreachable(new DelegateError('NO_TARGET', message, { path }));
}

/** If `when` throws, as on an error with no `response`, the default rules decide. */
export function isMembersFault({ when, aside }: Setup, op: CallOp, error: unknown): boolean {
  if (isAborted(op)) return false;
  let answer: { readonly value: unknown } | undefined;
  if (when) aside(() => (answer = { value: when(error) }));
  return answer ? !!answer.value : !isRefusal(error) && !isUserAbort(error);
}

/** Another member would be refused the same. A result that fails its schema is this member's, though. */
function isRefusal(error: unknown): boolean {
  if (!(error instanceof DelegateError)) return false;
  if (error.code === 'INVALID_VALUE') return !error.isResult;
  return ['INVALID_ARGUMENT', 'READONLY', 'OUT_OF_ORDER'].includes(error.code);
}

/** The name `AbortError` would prove nothing: a client's own timeout gives that too. */
function isUserAbort(error: unknown): boolean {
  return isObject(error) && error.constructor?.name === 'APIUserAbortError';
}

/** Whether an argument is an aborted signal, or has one as an option. It runs no getter of the user's. */
function isAborted({ args }: CallOp): boolean {
  return args.some((arg) => holdsAbort(arg, DEPTH));
}

function holdsAbort(value: unknown, depth: number): boolean {
  // Looking at a delegate could load its source, or throw.
  if (isDelegate(value)) return false;
  if (value instanceof AbortSignal) return value.aborted;
  if (typeof Request === 'function' && value instanceof Request) return value.signal.aborted;
  if (depth === 0 || !isPlain(value)) return false;
  return fieldsOf(value).some((field) => holdsAbort(field, depth - 1));
}

/** A stream in the arguments is read once. Another member would get what is left, and take it for the whole. */
export function isRepeatable(op: CallOp): boolean {
  // A command has its input in a plain object. A stream that an instance holds itself is its own socket.
  const inputs = op.args
    .filter((arg): arg is object => isObject(arg) && !isData(arg))
    .flatMap((command) => fieldsOf(command).filter((field) => isData(field) && isPlain(field)));
  return !isAborted(op) && !instancesIn([...op.args, ...inputs]).some(isStream);
}

/** A form of the package form-data is a stream of Node's first kind, which has only `pipe` and events. */
function isStream(value: object): boolean {
  if (isDelegate(value)) return isOngoing(value);
  if (typeof Request === 'function' && value instanceof Request) return value.body !== null;
  const isIterator = 'next' in value && Symbol.iterator in value;
  // A subquery of knex has those too, but is only built from.
  const isOldStream = 'pipe' in value && 'on' in value && !('then' in value);
  return isOngoing(value) || isIterator || isOldStream;
}
