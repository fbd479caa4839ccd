// Where other people's protocols and clients put a secret, relative to its name. `log` masks by these
// conventions. A secret that follows none of them needs the option `hide` or a profile's `secrets`.

import { ownDataValue, type Key } from '../base/reflect.js';

const REDIS_WRITE = /^(h?m?set(nx)?|p?setex|getset|config)$/i;

/** Whether a list that starts with `first` is a Redis command that writes a value after its name. */
export function isRedisWrite(first: unknown): boolean {
  return typeof first === 'string' && REDIS_WRITE.test(first);
}

/** The reply of Redis to a write. Any other text that `set('token', …)` returns may be the old value. */
export const REDIS_OK = 'OK';

/** The AUTH command of Redis and SMTP, which is followed by a password, or by a user and a password. */
export function isAuthCommand(item: string, index: number): boolean {
  return item === 'AUTH' || (item === 'auth' && index === 0);
}

/** Whether the item at `index` is the expiry in Redis's `setex('token', 60, value)`. */
export function isRedisExpiry(list: readonly unknown[], index: number): boolean {
  const item = ownDataValue(list, index);
  const isCount = typeof item === 'number' || (typeof item === 'string' && /^\d+$/.test(item));
  const isText = (at: number): boolean => typeof ownDataValue(list, at) === 'string';
  return isCount && isText(index + 1) && !isText(index + 2);
}

/** supabase and Firebase keep ordinary methods below this name, as in `auth.getUser()`. */
export const AUTH_NAMESPACE = 'auth';

const PRIVATE_IN_JWK: ReadonlySet<Key> = new Set(['d', 'p', 'q', 'dp', 'dq', 'qi', 'k']);

/** A private field of a JSON Web Key (RFC 7518), which is recognised by its `kty`. */
export function isPrivateJwkField(object: object, key: Key): boolean {
  const isShort = typeof key === 'string' && key.length <= 2;
  return isShort && PRIVATE_IN_JWK.has(key) && typeof ownDataValue(object, 'kty') === 'string';
}

/** Fields that another field names: `{ name, value }`, AWS's `{ Key, Value }`, ioredis's `{ name, args }`. */
export function isValueField(key: Key): boolean {
  return key === 'value' || key === 'Value' || key === 'args';
}

/** The values that may name such a field. In graphql-js, an argument's name is a node of its own. */
export function namesOfValueField(object: object): unknown[] {
  const names = ['name', 'key', 'field', 'Name', 'Key'].map((key) => ownDataValue(object, key));
  const kind = ownDataValue(object, 'kind');
  const isGraphQL = kind === 'Argument' || kind === 'ObjectField';
  return isGraphQL ? [...names, ownDataValue(Object(names[0]) as object, 'value')] : names;
}
