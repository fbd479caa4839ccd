import { isObject, isPlain, ownDataValue, tryOr, type Members } from '../../base/reflect.js';
import { issueListOf } from '../../compat/error-fields.js';
import { tryGet } from '../../compat/object-types.js';
import { REDIS_OK } from '../../compat/secret-conventions.js';
import { partsOf, peek, type Op, type ReshapeOp } from '../../contract.js';
import type { CallFacts } from '../profiled-calls.js';
import { copyError, isErrorObject } from './errors.js';
import { KnownSecrets } from './known-secrets.js';
import type { Masker } from './mask.js';
import { lastStepOf } from './named-values.js';
import { MASK, UNREADABLE, type SecretNames } from './names.js';
import { maskText } from './secrets-in-text.js';
import { withheldError } from './stack.js';

export type LoggedOp = Exclude<Op, ReshapeOp>;

/** One operation that has returned a value or failed. It has `result` or `error`, never both. */
export interface LogEntry {
  readonly kind: LoggedOp['kind'];
  readonly path: string;
  readonly args?: readonly unknown[];
  /** What was written. */
  readonly value?: unknown;
  readonly result?: unknown;
  readonly error?: unknown;
  /** How long the operation took, in ms. */
  readonly ms: number;
}

/** How one member is logged. It is decided once for each member. */
export interface MemberPolicy extends CallFacts {
  readonly names: SecretNames;
  /** The member's path, if masking leaves it as it is. */
  readonly harmlessPath: string | undefined;
  /** `hide`, or the profile's `secrets`, matches it. */
  readonly isHidden: boolean;
  /** Its name says that it holds, takes or returns a secret: `password`, `getAccessToken`. */
  readonly isSecret: boolean;
}

export interface LoggedOutcome {
  readonly failed: boolean;
  /** The result, or the error. */
  readonly value: unknown;
  readonly ms: number;
}

export function createLogEntry(
  op: LoggedOp,
  member: MemberPolicy,
  outcome: LoggedOutcome,
  masker: Masker,
): LogEntry {
  const { names, isHidden, isSecret } = member;
  const { failed, value, ms } = outcome;
  const path = op.path === member.harmlessPath ? op.path : maskText(op.path, names);
  const entry: Members = { kind: op.kind, path };
  if (!isHidden) {
    if ('args' in op)
      entry.args = masker.maskArguments(isSecret ? op.args.map(maskUnnamed) : op.args);
    if (op.kind === 'set') entry.value = isSecret ? MASK : masker.mask(op.value);
  }
  if (failed) entry.error = maskedErrorOf(op, member, value, masker);
  else if (!isHidden && op.kind !== 'set' && op.kind !== 'delete')
    entry.result = returnsSecret(op, member, value) ? MASK : masker.mask(value);
  entry.ms = ms;
  return entry as unknown as LogEntry;
}

/** Masks an argument of a method such as `setPassword()`. A record is left to be masked by its keys. */
function maskUnnamed(argument: unknown): unknown {
  return typeof argument === 'string' || typeof argument === 'number' || isReadableArray(argument)
    ? MASK
    : argument;
}

const isReadableArray = (value: unknown): value is unknown[] =>
  tryOr(() => Array.isArray(value), false);

/** A text with spaces is a sentence or a query, even if it ends in a word such as "token". */
function isAskedName(value: unknown, names: SecretNames): boolean {
  return names.has(value) && !(value as string).includes(' ');
}

/** Whether the result is a secret as a whole, as that of `getAccessToken()` or `get('authorization')`. */
function returnsSecret(op: LoggedOp, { names, isSecret }: MemberPolicy, result: unknown): boolean {
  if (!('args' in op)) return isSecret;
  // These results only say whether a secret exists.
  if (result === undefined || result === null || typeof result === 'boolean') return false;
  if (isSecret) return true;
  const asked = op.args.at(-1);
  if (
    isAskedName(asked, names) ||
    (typeof result === 'string' && isAskedName(lastStepOf(asked), names))
  )
    return true;
  // `mGet(['token'])` returns a list of values with no names. Rows have names of their own.
  const isListOfValues =
    isReadableArray(asked) && isReadableArray(result) && !isObject(tryGet(result, '0'));
  if (
    isListOfValues &&
    tryOr(() => Object.keys(asked).some((at) => isAskedName(ownDataValue(asked, at), names)), false)
  )
    return true;
  // `get('token', fallback)` returns a secret, and `set('token', value)` may return the previous one.
  const [first] = op.args;
  if (typeof result === 'string') return result !== REDIS_OK && names.has(first);
  return isAskedName(first, names) && tryOr(() => Array.isArray(result) || isPlain(result), false);
}

function maskedErrorOf(
  op: LoggedOp,
  member: MemberPolicy,
  error: unknown,
  masker: Masker,
): unknown {
  const { names, isHidden, isSecret } = member;
  const given = 'args' in op ? op.args : op.kind === 'set' ? [op.value] : [];
  const secrets = (masker.knownSecrets = new KnownSecrets(names));
  const isAllSecret = isHidden || (isSecret && op.kind === 'set');
  try {
    secrets.addFromArguments(given, isAllSecret);
    if (isSecret)
      secrets.addFromArguments(
        given.filter((one) => !isObject(one) || isReadableArray(one)),
        true,
      );
    for (const args of partsOf(op) ?? []) secrets.addFromArguments(args, isHidden);
    secrets.addFromTarget(op.root, op.target);
    if (isObject(error) && (isHidden || isSecret))
      secrets.addFromIssues(issueListOf(error) ?? [], true);
    const masked = secrets.gaveUp ? undefined : masker.mask(error);
    // Masking the error can pass a bound too, since it adds the messages of a schema's issues.
    if (secrets.gaveUp) return withheldError(peek(error));
    return isHidden && isObject(masked) ? withoutFields(masked) : masked;
  } catch {
    return UNREADABLE;
  }
}

/** Drops the cause and all fields but `code`, since they may hold the request in an encoded form. */
function withoutFields(masked: object): object {
  const code = tryGet(masked, 'code');
  const fields = code === undefined || isObject(code) ? {} : { code };
  if (!isErrorObject(masked)) return fields;
  const { name, message, stack } = masked;
  return copyError(masked, { name, message, stack }, fields);
}
