import { peek } from '../../core/contract.js';
import { getOwnPropertyDescriptor, getPrototypeOf, ownKeys } from '../../core/base/reflect.js';

export const MASK = '[redacted]';
export const UNREAD = '[getter]';
const CUT = '[cut]';

/** How many values one entry is searched for secrets. What lies beyond is cut, never passed on. */
const MAX_VALUES = 10_000;
const MAX_DEPTH = 32;

const SECRET_ENDING =
  /(password|passwd|passphrase|passwordhash|token|secret|(api|secret|access|private)key|authorization|cookie|credentials)$/;

export type IsSecret = (key: unknown) => boolean;

/** Knows a secret's name in any spelling: `apiKey`, `API_KEY`, `x-api-key`, `refreshToken`. */
export function secretNames(added: readonly string[]): IsSecret {
  const normal = (key: string): string => key.toLowerCase().replace(/[-_ ]/g, '');
  const names = new Set(added.map(normal));
  return (key) => {
    if (typeof key !== 'string' || key.length > 200) return false;
    const name = normal(key);
    return names.has(name) || SECRET_ENDING.test(name);
  };
}

/** Stands for a property that only running a getter would give. */
const GETTER = Symbol(UNREAD);

/** The keys and values of an object, found without running any of its code. */
export function* entriesOf(object: object): Generator<readonly [key: unknown, value: unknown]> {
  if (ArrayBuffer.isView(object)) return;
  if (Array.isArray(object)) {
    for (let index = 0; index < object.length; index++)
      yield [index, dataOf(object, String(index))];
    return;
  }
  const contents = contentsOf(object);
  yield* contents ?? [];
  const isError = object instanceof Error;
  for (const key of ownKeys(object)) {
    // Under symbols, a runtime may keep a collection's contents once more, in a form of its own.
    if (contents && typeof key === 'symbol') continue;
    const shown = getOwnPropertyDescriptor(object, key)?.enumerable;
    if (shown || (isError && (key === 'cause' || key === 'errors')))
      yield [key, dataOf(object, key)];
  }
}

function dataOf(object: object, key: PropertyKey): unknown {
  const descriptor = getOwnPropertyDescriptor(object, key);
  return descriptor?.get ? GETTER : descriptor?.value;
}

/** What a built-in collection holds, read with the built-in's own method. */
function contentsOf(object: object): Iterable<readonly [unknown, unknown]> | undefined {
  const collections = [
    Map,
    Set,
    globalThis.Headers,
    globalThis.URLSearchParams,
    globalThis.FormData,
  ];
  const Collection = collections.find((Class) => Class && object instanceof Class);
  try {
    return (Collection?.prototype as Map<unknown, unknown> | undefined)?.entries.call(object);
  } catch {
    // It inherits from the collection without being one.
    return undefined;
  }
}

/** A value that is safe for any sink: the value itself, or a masked copy if it holds a secret. */
export function mask(value: unknown, isSecret: IsSecret): unknown {
  return mayHoldSecret(value, isSecret) ? copy(value, isSecret, { left: MAX_VALUES }, []) : value;
}

/** `['authorization', value]`, as in a list of headers or the arguments of `headers.set`. */
function hides(object: object, key: unknown, isSecret: IsSecret): boolean {
  if (!Array.isArray(object)) return !(object instanceof Set) && isSecret(key);
  return key === 1 && object.length === 2 && isSecret(dataOf(object, 0));
}

function mayHoldSecret(value: unknown, isSecret: IsSecret): boolean {
  const seen = new Set([value]);
  let left = MAX_VALUES;
  for (const item of seen) {
    const object = peek(item);
    if (typeof object !== 'object' || !object) continue;
    for (const [key, inner] of entriesOf(object)) {
      // A sink would run a getter, and could find anything there.
      if (--left < 0 || inner === GETTER || hides(object, key, isSecret)) return true;
      if (typeof inner === 'object') seen.add(inner);
    }
  }
  return false;
}

function copy(
  value: unknown,
  isSecret: IsSecret,
  budget: { left: number },
  above: object[],
): unknown {
  const object = peek(value);
  if (object === GETTER) return UNREAD;
  if (typeof object !== 'object' || !object) return object;
  if (above.includes(object)) return '[circular]';
  if (above.length >= MAX_DEPTH) return CUT;
  const entries: [unknown, unknown][] = [];
  for (const [key, inner] of entriesOf(object)) {
    if (--budget.left < 0) {
      entries.push([Array.isArray(object) ? entries.length : '…', CUT]);
      break;
    }
    const hidden = hides(object, key, isSecret);
    entries.push([key, hidden ? MASK : copy(inner, isSecret, budget, [...above, object])]);
  }
  // With nothing to mask in it, a Date or a URL is better kept than copied.
  return entries.length ? rebuild(object, entries) : object;
}

function rebuild(like: object, entries: [unknown, unknown][]): object {
  if (Array.isArray(like)) return entries.map(([, value]) => value);
  if (like instanceof Set) return new Set(entries.map(([, value]) => value));
  if (like instanceof Map) return new Map(entries);
  // A class's methods could need #private state that a copy lacks, so only errors keep their class.
  const plain = Object.fromEntries(entries as [PropertyKey, unknown][]) as object;
  if (!(like instanceof Error)) return plain;
  const { name, message, stack } = like;
  const error = Object.setPrototypeOf(new Error(message), getPrototypeOf(like)) as Error;
  Object.defineProperties(error, { name: { value: name }, stack: { value: stack } });
  return Object.defineProperties(error, Object.getOwnPropertyDescriptors(plain));
}
