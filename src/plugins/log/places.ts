// The members, fields and items that hold a secret, going by a name that stands beside them.

import type { Key } from '../../base/reflect.js';
import { isDelegate, type Site } from '../../contract.js';
import { dataOf } from './kinds.js';
import type { SecretNames } from './names.js';

/** Where a list may have names: at any place, at the even ones, or only as `AUTH` or `--option`. */
export type Naming = 'any' | 'even' | 'marked';

/** The commands of Redis that write a value after its name. */
const COMMAND = /^(h?m?set(nx)?|p?setex|getset|config)$/i;
const LABELS = ['name', 'key', 'field', 'Name', 'Key'];
const PRIVATE_IN_JWK: ReadonlySet<Key> = new Set(['d', 'p', 'q', 'dp', 'dq', 'qi', 'k']);
/** The nodes of a parsed query that have a value, and their name in a node of its own. */
const GRAPHQL_FIELDS: readonly unknown[] = ['Argument', 'ObjectField'];

/** By any step of its path: `password`, `getAccessToken`, `credentials.id`. */
export function isSecretMember({ kind, key, path }: Site, names: SecretNames): boolean {
  if (key !== undefined && names.hasKey(key)) return true;
  const steps = path.replaceAll('()', '').split('.');
  const isCall = kind === 'call' || kind === 'construct';
  // Many SDKs keep ordinary methods below `auth`, as in `auth.getUser()`.
  return steps.some((step) => names.has(step) && !(isCall && step === 'auth'));
}

/** By its own key, or by a field beside it: `{ name: 'Cookie', value }`, `{ name: 'auth', args }`. */
export function isSecretField(object: object, key: Key, names: SecretNames): boolean {
  if (names.hasKey(key)) return true;
  if (PRIVATE_IN_JWK.has(key)) return typeof dataOf(object, 'kty') === 'string';
  if (key !== 'value' && key !== 'Value' && key !== 'args') return false;
  const isGraphQL = GRAPHQL_FIELDS.includes(dataOf(object, 'kind'));
  if (isGraphQL && names.has(dataOf(Object(dataOf(object, 'name')) as object, 'value')))
    return true;
  return LABELS.some((label) => names.has(dataOf(object, label)));
}

/** A command may have a name anywhere, and a flat list of headers has one at each even place. */
export function namingOf(list: readonly unknown[]): Naming {
  const verb = dataOf(list, 0);
  if (typeof verb === 'string' && COMMAND.test(verb)) return 'any';
  return list.length % 2 === 0 ? 'even' : 'marked';
}

/** How many of the items that follow `item`, which stands at `at`, it shows to be secrets. */
export function secretsAfter(
  item: unknown,
  list: readonly unknown[],
  at: number,
  naming: Naming,
  names: SecretNames,
): number {
  if (at + 1 === list.length) return 0;
  if (typeof item !== 'string') {
    const isPath = naming === 'any' && names.has(lastStepOf(item));
    return isPath && typeof dataOf(list, at + 1) === 'string' ? 1 : 0;
  }
  // The AUTH of Redis and SMTP takes a user before the password.
  if (item === 'AUTH' || (item === 'auth' && at === 0)) return 2;
  const mayBeName = naming === 'any' || (naming === 'even' && at % 2 === 0) || isOption(item);
  if (!mayBeName || !names.has(item)) return 0;
  return naming === 'any' && isExpiry(list, at + 1) ? 2 : 1;
}

/** As `--password` is, among the arguments of a program. */
export function isOption(item: unknown): boolean {
  return typeof item === 'string' && item.startsWith('--');
}

/** The name at the end of a path such as that in `setIn(['db', 'password'], value)`. */
export function lastStepOf(path: unknown): unknown {
  try {
    return Array.isArray(path) && !isDelegate(path) ? dataOf(path, path.length - 1) : undefined;
  } catch {
    // A revoked Proxy is no path.
    return undefined;
  }
}

/** Whether an item stands between a name and its value, as in `setex('token', 60, value)`. */
function isExpiry(list: readonly unknown[], at: number): boolean {
  const item = dataOf(list, at);
  const isCount = typeof item === 'number' || (typeof item === 'string' && /^\d+$/.test(item));
  const value = dataOf(list, at + 1);
  return isCount && typeof value === 'string' && typeof dataOf(list, at + 2) !== 'string';
}
