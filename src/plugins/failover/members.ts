// What `route` and `failover` share: the checks of their selector, and of its members.

import type { Check } from '../../base/checks.js';
import { quoteAll, quote, quoteMember } from '../../base/errors.js';
import { isFunction, isObject, type Members } from '../../base/reflect.js';
import { DelegateError, type Bond, type CallOp, type NamedMembers } from '../../contract.js';

export type Next = (op: CallOp) => unknown;

export const SELECTOR: Check = [
  'what selector() returned',
  (value) => isObject(value) && isFunction((value as Members).bondOf),
];

/** The bond of an op. A selector that is not behind its delegate is refused. */
export function checkedBond(caller: string, selector: NamedMembers, op: CallOp): Bond {
  const bond = selector.bondOf(op);
  if (bond) return bond;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot call ${quoteMember(op.path)} under ${caller}(): the selector of ${quoteAll(selector.names)} is not the source of this delegate. Pass the one that is.`,
    { path: op.path },
  );
}

/** The names from one member on, and round to the one before it. */
export function namesFrom({ names }: NamedMembers, first: string): string[] {
  const index = Math.max(names.indexOf(first), 0);
  return [...names.slice(index), ...names.slice(0, index)];
}

/** Whether the core has refused to move an op, since the other target lacks its path. */
export function isPathMissing(error: unknown, { path }: CallOp): boolean {
  if (!(error instanceof DelegateError) || 'cause' in error) return false;
  return error.code === 'UNKNOWN_MEMBER' && error.path === path;
}

/** The same refusal with the member's name, which the core does not know. */
export function pathMissing(name: string, { path }: CallOp, cause: unknown): DelegateError {
  return new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot call ${quoteMember(path)} on the member ${quote(name)}: it has no such method. Give each member one, or leave it out of "match".`,
    { path, cause },
  );
}
