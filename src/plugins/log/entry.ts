import type { Op, ReshapeOp } from '../../contract.js';
import { isObject, isPlain, type Members } from '../../base/reflect.js';
import { Echoes } from './echoes.js';
import { errorLike, isError, issuesOf } from './errors.js';
import { maskText } from './in-text.js';
import { dataOf, read } from './kinds.js';
import type { Masker } from './mask.js';
import { MASK, type SecretNames } from './names.js';
import { lastStepOf } from './places.js';

export type Logged = Exclude<Op, ReshapeOp>;

/** One operation that has given its value, or failed. It has `result` or `error`, never both. */
export interface LogEntry {
  readonly kind: Logged['kind'];
  readonly path: string;
  readonly args?: readonly unknown[];
  /** What was written. */
  readonly value?: unknown;
  readonly result?: unknown;
  readonly error?: unknown;
  readonly ms: number;
}

/** What is decided once for each member. */
export interface Member {
  readonly names: SecretNames;
  /** `hide` matches it. */
  readonly isHidden: boolean;
  /** Its name says that it holds, takes or gives a secret: `password`, `getAccessToken`. */
  readonly isSecret: boolean;
}

export interface Outcome {
  readonly failed: boolean;
  /** The result, or the error. */
  readonly value: unknown;
  readonly ms: number;
}

export function entryFor(op: Logged, member: Member, outcome: Outcome, masker: Masker): LogEntry {
  const { names, isHidden, isSecret } = member;
  const { failed, value, ms } = outcome;
  const entry: Members = { kind: op.kind, path: maskText(op.path, names) };
  if (!isHidden) {
    if ('args' in op) entry.args = masker.maskArguments(isSecret ? op.args.map(unkeyed) : op.args);
    if (op.kind === 'set') entry.value = isSecret ? MASK : masker.mask(op.value);
  }
  if (failed) entry.error = errorOf(op, member, value, masker);
  else if (!isHidden && op.kind !== 'set' && op.kind !== 'delete')
    entry.result = givesSecret(op, member, value) ? MASK : masker.mask(value);
  entry.ms = ms;
  return entry as unknown as LogEntry;
}

/** An argument of `setPassword()` or `setApiKeys()` has no key to tell by, unless it is a record. */
function unkeyed(argument: unknown): unknown {
  return typeof argument === 'string' || typeof argument === 'number' || isList(argument)
    ? MASK
    : argument;
}

/** A revoked Proxy throws when it is asked what it is. Then the answer is no. */
function holds(test: () => boolean): boolean {
  try {
    return test();
  } catch {
    return false;
  }
}

const isList = (value: unknown): value is unknown[] => holds(() => Array.isArray(value));

/** Whether the result is a secret as a whole, as that of `getAccessToken()` or `get('authorization')`. */
function givesSecret(op: Logged, { names, isSecret }: Member, result: unknown): boolean {
  if (!('args' in op)) return isSecret;
  // Whether there is a secret is no secret.
  if (result === undefined || result === null || typeof result === 'boolean') return false;
  if (isSecret) return true;
  // A sentence or a query may end in such a word too.
  const isName = (one: unknown): boolean => names.has(one) && !(one as string).includes(' ');
  const asked = op.args.at(-1);
  if (isName(asked) || (typeof result === 'string' && isName(lastStepOf(asked)))) return true;
  // `mGet(['token'])` gives a list of values with no names. Rows have names of their own.
  const isBareList = isList(asked) && isList(result) && !isObject(read(result, '0'));
  if (isBareList && holds(() => Object.keys(asked).some((at) => isName(dataOf(asked, at)))))
    return true;
  // `get('token', fallback)` gives one, and `set('token', value)` may give the one before.
  const [first] = op.args;
  if (typeof result === 'string') return result !== 'OK' && names.has(first);
  return isName(first) && holds(() => Array.isArray(result) || isPlain(result));
}

function errorOf(op: Logged, member: Member, error: unknown, masker: Masker): unknown {
  const { names, isHidden, isSecret } = member;
  const given = 'args' in op ? op.args : op.kind === 'set' ? [op.value] : [];
  const echoes = (masker.echoes = new Echoes(names));
  const isAllSecret = isHidden || (isSecret && op.kind === 'set');
  echoes.learn(given, isAllSecret);
  if (isSecret)
    echoes.learn(
      given.filter((one) => !isObject(one) || isList(one)),
      true,
    );
  echoes.learnFromTarget(op.root);
  try {
    if (!isObject(error)) return masker.mask(error);
    if (isHidden || isSecret) for (const { message } of issuesOf(error) ?? []) echoes.add(message);
    const masked = masker.mask(error);
    return isHidden && isObject(masked) ? withoutFields(masked) : masked;
  } catch {
    return '[unreadable]';
  }
}

/** An error's fields and its cause often hold the request or the response, in some other form. */
function withoutFields(masked: object): object {
  const code = read(masked, 'code');
  const fields = code === undefined || isObject(code) ? {} : { code };
  if (!isError(masked)) return fields;
  const { name, message, stack } = masked;
  return errorLike(masked, { name, message, stack }, fields);
}
