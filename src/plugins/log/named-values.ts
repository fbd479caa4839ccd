// Which members, fields and list items hold a secret, according to a name that stands next to them.

import { ownDataValue, tryOr, type Key } from '../../base/reflect.js';
import {
  AUTH_NAMESPACE,
  isAuthCommand,
  isPrivateJwkField,
  isRedisExpiry,
  isRedisWrite,
  isValueField,
  namesOfValueField,
} from '../../compat/secret-conventions.js';
import { isDelegate, type Site } from '../../contract.js';
import type { SecretNames } from './names.js';

/** Which items of a list can name the next one: any, those at even indexes, or only `AUTH` and `--option`. */
export type NamePositions = 'any' | 'even' | 'marked';

/** Whether any step of a member's path names a secret: `password`, `getAccessToken`, `credentials.id`. */
export function isSecretMember({ kind, key, path }: Site, names: SecretNames): boolean {
  if (key !== undefined && names.hasKey(key)) return true;
  const steps = path.replaceAll('()', '').split('.');
  const isCall = kind === 'call' || kind === 'construct';
  return steps.some((step) => names.has(step) && !(isCall && step === AUTH_NAMESPACE));
}

/** Whether a field is a secret by its own key, or by another field, as in `{ name: 'Cookie', value }`. */
export function isSecretField(object: object, key: Key, names: SecretNames): boolean {
  return names.hasKey(key) || isNamedByOtherField(object, key, names);
}

export function isNamedByOtherField(object: object, key: Key, names: SecretNames): boolean {
  if (isPrivateJwkField(object, key)) return true;
  return isValueField(key) && namesOfValueField(object).some((name) => names.has(name));
}

/** A command may have a name anywhere, and a flat list of headers has one at each even index. */
export function namePositionsOf(first: unknown, length: number): NamePositions {
  return isRedisWrite(first) ? 'any' : length % 2 === 0 ? 'even' : 'marked';
}

/** How many of the items after `item`, whose index is `at`, are secrets because `item` names them. */
export function secretsAfter(
  item: unknown,
  list: readonly unknown[],
  at: number,
  positions: NamePositions,
  names: SecretNames,
): number {
  if (at + 1 === list.length) return 0;
  if (typeof item !== 'string') {
    const isPath = positions === 'any' && names.has(lastStepOf(item));
    return isPath && typeof ownDataValue(list, at + 1) === 'string' ? 1 : 0;
  }
  if (isAuthCommand(item, at)) return 2;
  const mayBeName =
    positions === 'any' || (positions === 'even' && at % 2 === 0) || isCliOption(item);
  if (!mayBeName || !names.has(item)) return 0;
  return positions === 'any' && isRedisExpiry(list, at + 1) ? 2 : 1;
}

/** An option of a command line, such as `--password`. */
export function isCliOption(item: unknown): boolean {
  return typeof item === 'string' && item.startsWith('--');
}

/** The last item of a path that is given as a list, as in `setIn(['db', 'password'], value)`. */
export function lastStepOf(path: unknown): unknown {
  if (typeof path !== 'object') return undefined;
  return tryOr(
    () =>
      Array.isArray(path) && !isDelegate(path) ? ownDataValue(path, path.length - 1) : undefined,
    undefined,
  );
}
