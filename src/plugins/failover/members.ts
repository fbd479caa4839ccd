// What `route` and `failover` share: the checks of their selector, and of its members.

import type { Check } from '../../base/checks.js';
import { quoteAll, quote, quoteMember } from '../../base/errors.js';
import { isFunction, isObject, type Members } from '../../base/reflect.js';
import { DelegateError, type Bond, type CallOp, type NamedMembers } from '../../contract.js';

export type { Next } from '../next.js';

export const SELECTOR: Check = [
  'what selector() returned',
  (value) => isObject(value) && isFunction((value as Members).bondOf),
];

/** Returns the bond of an op, and throws if the selector is not the source of the op's delegate. */
export function checkedBond(caller: string, selector: NamedMembers, op: CallOp): Bond {
  const bond = selector.bondOf(op);
  if (bond) return bond;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot call ${quoteMember(op.path)} under ${caller}(): the selector of ${quoteAll(selector.names)} is not the source of this delegate. Pass the one that is.`,
    { path: op.path },
  );
}

/** Whether an error is the kernel's refusal to move an op to a target that lacks its path. */
export function isPathMissing(error: unknown, { path }: CallOp): boolean {
  if (!(error instanceof DelegateError) || 'cause' in error) return false;
  return error.code === 'UNKNOWN_MEMBER' && error.path === path;
}

/** The refusal of a missing path with the member's name, which the kernel does not know. */
export function pathMissing(name: string, { path }: CallOp, cause: unknown): DelegateError {
  return new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot call ${quoteMember(path)} on the member ${quote(name)}: it has no such method. Add it to each member, or leave it out of "match".`,
    { path, cause },
  );
}
