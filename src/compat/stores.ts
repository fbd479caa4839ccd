// The dialects of key-value stores. All have `get(key)`, but each takes an expiry in its own way, and most
// ignore one in any other form. A store is recognised by a method that only its kind has. If a package
// renames that method, it is treated as a Keyv, and what is written to it may never expire.

import { isFunction, isObject, type Members } from '../base/reflect.js';

/** Keyv, or anything with its methods. They may return a value or a promise. */
export interface Store {
  get(key: string): unknown;
  /** `ttl` is in ms. */
  set(key: string, value: string, ttl?: number): unknown;
  delete(key: string): unknown;
}

/** A `Store`, one that takes no `ttl`, cache-manager, node-redis, ioredis, or unstorage. */
export type AnyStore =
  | Store
  | (Omit<Store, 'delete'> & { del(key: string): unknown })
  | { get(key: string): unknown; pSetEx(key: string, ttl: number, value: string): unknown }
  | { get(key: string): unknown; psetex(key: string, ttl: number, value: string): unknown }
  | (Omit<Store, 'set'> & { set(key: string, value: string): unknown })
  | { setItem(key: string, value: string): unknown; getMount(key: string): unknown };

type StoreMethods = Record<string, (...args: unknown[]) => unknown>;

const hasCommand = (value: object, name: string): boolean => isFunction((value as Members)[name]);

export function isStore(value: unknown): boolean {
  if (!isObject(value)) return false;
  return (
    hasCommand(value, 'get') &&
    hasCommand(value, 'set') &&
    (hasCommand(value, 'delete') || hasCommand(value, 'del'))
  );
}

/** Puts Keyv's methods in front of any supported store. */
export function adaptStore(store: AnyStore): Store {
  const methods = store as unknown as StoreMethods;
  return {
    get: (key) => methods.get!(key),
    set: (key, value, ttl) =>
      ttl ? setExpiring(methods, key, value, ttl) : methods.set!(key, value),
    delete: (key) => (methods.delete ? methods.delete(key) : methods.del!(key)),
  };
}

function setExpiring(store: StoreMethods, key: string, value: string, ttl: number): unknown {
  // Keyv on memcached rounds down to seconds, and 0 means for ever there.
  const seconds = Math.ceil(ttl / 1000);
  const ms = seconds * 1000;
  if (hasCommand(store, 'pSetEx')) return store.pSetEx!(key, ms, value); // node-redis
  if (hasCommand(store, 'psetex')) return store.psetex!(key, ms, value); // ioredis
  const isUnstorage = hasCommand(store, 'setItem') && hasCommand(store, 'getMount');
  return store.set!(key, value, isUnstorage ? { ttl: seconds } : ms);
}

/** Whether unstorage would change a key: it cuts one at `?`, and makes one colon of slashes and colons. */
export function isRewrittenKey(key: string): boolean {
  return /[?/\\]|::/.test(key);
}

/** Whether unstorage would drop a member of a JSON text, which it parses itself. */
export function hasDroppedMember(json: string): boolean {
  return /"(__proto__|constructor)":/.test(json);
}
