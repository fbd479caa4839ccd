// What a caller may be given of a result that others have too.

import { DelegateError, quoteMember } from '../../base/errors.js';
import { isFunction, isObject, isPlain, type Members } from '../../base/reflect.js';
import { isDelegate, isOngoing, transform } from '../../contract.js';
import { fieldsOf, instancesIn } from '../held.js';

/** Written as a method, so that the function may declare the type of its result. */
export type Copy = boolean | { copy(result: unknown): unknown }['copy'];

/** How many items and properties of a result are searched for a stream, and as many in its instances. */
const SEARCHED = 100;

/** The results that held an unread stream when they were new. Their first caller may be reading it now. */
const holders = new WeakSet<object>();
/** The results that have been copied, and so need not be searched at each hit. */
const originals = new WeakSet<object>();

/** A stream or an iterator, or what holds a stream: whoever reads it first uses it up. */
export function isSingleUse(value: unknown): boolean {
  if (!isObject(value)) return false;
  if (isOngoing(value) || 'bodyUsed' in value || holders.has(value)) return true;
  if ('next' in value && isFunction((value as Members).next)) return true;
  const held = instancesIn([value], SEARCHED);
  if (held.length === 0) return false;
  const fields: unknown[] = [];
  for (const one of held)
    if (fields.length < SEARCHED) fields.push(...fieldsOf(one, SEARCHED - fields.length));
  const isHolder = held.some(isUnread) || instancesIn(fields, SEARCHED).some(isUnread);
  if (isHolder) holders.add(value);
  return isHolder;
}

/** A client's socket, a logger and a body that has been read are not there for the caller to use up. */
function isUnread(value: object): boolean {
  if (isDelegate(value)) return isOngoing(value);
  if (!isOngoing(value)) return 'next' in value && Symbol.iterator in value;
  const stream = value as Members;
  if ('pipe' in stream) return stream.readableFlowing === null && !('connect' in stream);
  return stream.locked !== true && stream.bodyUsed !== true && stream.body !== null;
}

/** What an SDK's `withResponse()` gives: the result as `data`, beside the response that it was read from. */
export function isEnvelope(value: unknown): value is Members {
  return isPlain(value) && 'data' in value && isOngoing(value.response);
}

/** A call's result, or its promise, with a copy in the place of its value. */
export function withCopy(copy: Copy | undefined, path: string, result: unknown): unknown {
  if (!copy) return result;
  const own = (value: unknown): unknown => ownOf(copy, path, value);
  const inEnvelope = (value: unknown): unknown =>
    isEnvelope(value) ? { ...value, data: own(value.data) } : value;
  return transform(result, own, undefined, inEnvelope);
}

/** A copy of a value, unless it is of single use, and thus this caller's already. */
export function ownOf(copy: Copy | undefined, path: string, value: unknown): unknown {
  if (copy && isObject(value) && !originals.has(value)) {
    if (isSingleUse(value)) return value;
    originals.add(value);
  }
  return copied(copy, path, value);
}

/** One caller's copy of a value. */
export function copied(copy: Copy | undefined, path: string, result: unknown): unknown {
  if (copy !== true) return copy ? copy(result) : result;
  try {
    return structuredClone(result);
  } catch (cause) {
    throw new DelegateError(
      'INVALID_VALUE',
      `Cannot copy the result of ${quoteMember(path)}: structuredClone() refuses it. Give "copy" a function, or leave the member out of "match".`,
      { path, isResult: true, cause },
    );
  }
}
