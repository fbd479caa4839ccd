/** The name of a member. */
export type Key = string | symbol;

/** A function that the library calls without knowing its signature. */
export type Callable = (this: unknown, ...args: unknown[]) => unknown;

/** An object that the library reads and writes without knowing its members. */
export type Members = Record<Key, unknown>;

/** What a Proxy cannot change after it is made: whether it is callable, and whether an array. */
export type Kind = 'object' | 'array' | 'function';

export const { apply, getOwnPropertyDescriptor, getPrototypeOf, isExtensible, ownKeys } = Reflect;

/** The hook by which Node, Bun and Deno print an object. */
export const INSPECT: symbol = Symbol.for('nodejs.util.inspect.custom');

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || isFunction(value);
}

export function isFunction(value: unknown): value is Callable {
  return typeof value === 'function';
}

export function isKey(value: unknown): value is Key {
  return typeof value === 'string' || typeof value === 'symbol';
}

/** A key as a trap gets it: a number is a string there. */
export function toKey(key: PropertyKey): Key {
  return typeof key === 'symbol' ? key : String(key);
}

export function isIndex(key: Key): boolean {
  return typeof key === 'string' && /^(0|[1-9]\d*)$/.test(key);
}

/** Made by an object literal, in any realm, or without a prototype. */
export function isPlain(value: unknown): value is Members {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = getPrototypeOf(value);
  return prototype === null || getPrototypeOf(prototype) === null;
}

/** Whether one of its own data properties is a function. No getter runs. */
export function hasOwnMethod(object: object): boolean {
  return ownKeys(object).some((key) => isFunction(getOwnPropertyDescriptor(object, key)?.value));
}

/** An empty array, or an object with the same prototype and no properties. */
export function emptyLike(object: object): object {
  return Array.isArray(object) ? [] : (Object.create(getPrototypeOf(object)) as object);
}

export function kindOf(value: object): Kind {
  return isFunction(value) ? 'function' : Array.isArray(value) ? 'array' : 'object';
}

export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function sourceOf(fn: unknown): string {
  return isFunction(fn) ? Function.prototype.toString.call(fn) : '';
}

export function isNative(fn: unknown): boolean {
  return /\[native code]\s*}$/.test(sourceOf(fn));
}

/** What `ownKeys` returns, in under half the time for an ordinary object. A Proxy's trap runs twice. */
export function namesAndSymbols(object: object): Key[] {
  const names = Object.getOwnPropertyNames(object);
  const symbols = Object.getOwnPropertySymbols(object);
  return symbols.length === 0 ? names : [...names, ...symbols];
}

/** The object and its prototypes, nearest first. */
export function prototypeChain(object: object | null): object[] {
  return object ? [object, ...prototypeChain(getPrototypeOf(object))] : [];
}

/** The descriptor that a read of `key` would use, own or inherited. */
export function findDescriptor(object: object | null, key: Key): PropertyDescriptor | undefined {
  if (!object) return undefined;
  return getOwnPropertyDescriptor(object, key) ?? findDescriptor(getPrototypeOf(object), key);
}

/** The value of an own data property. No getter runs. */
export function ownDataValue(object: object, key: PropertyKey): unknown {
  return getOwnPropertyDescriptor(object, key)?.value;
}

/** Inspects a value that may throw at any question, as a revoked Proxy does. The answer is then `fallback`. */
export function tryOr<T, F>(inspect: () => T, fallback: F): T | F {
  try {
    return inspect();
  } catch {
    return fallback;
  }
}

/** The value of a data property, own or inherited. No getter runs. */
export function dataValue(object: object, key: Key): unknown {
  return key in object ? findDescriptor(object, key)?.value : undefined;
}

/** Like `key in object`, but what every object inherits does not count. */
export function hasMember(object: object, key: Key): boolean {
  if (!(key in object)) return false;
  return (
    !(key in Object.prototype) ||
    Object.hasOwn(object, key) ||
    (key !== 'constructor' &&
      findDescriptor(object, key)?.value !== findDescriptor(Object.prototype, key)?.value)
  );
}

interface Signature {
  readonly name: string;
  readonly length: number;
}

/** Copies the name and the arity of `original` to `wrapper`. */
export function copySignature<F extends Signature>(wrapper: F, { name, length }: Signature): F {
  if (wrapper.name !== name) Object.defineProperty(wrapper, 'name', { value: name });
  if (wrapper.length !== length) Object.defineProperty(wrapper, 'length', { value: length });
  return wrapper;
}

/** Whether an object has a method under one of these keys. It runs no getter. */
export function hasMethod(object: object, ...keys: Key[]): boolean {
  return keys.some((key) => isFunction(dataValue(object, key)));
}
