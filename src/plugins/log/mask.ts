import { isRuntimeTag, schemaIssuesOf } from '../../compat/error-fields.js';
import { peek } from '../../contract.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  INSPECT,
  isExtensible,
  isFunction,
  isObject,
  isPlain,
  namesAndSymbols,
  ownDataValue,
  ownKeys,
  type Key,
  type Members,
} from '../../base/reflect.js';
import { KnownSecrets } from './known-secrets.js';
import {
  copyError,
  printableInheritedKeys,
  STANDARD_ERROR_KEYS,
  type StandardErrorFields,
} from './errors.js';
import { maskText } from './secrets-in-text.js';
import {
  placeholderOf,
  classNameOf,
  collectionEntries,
  isPrivateHelper,
  isBuiltInText,
  isClientLike,
  isStreamInstance,
  classInfoOf,
  functionNameOf,
  tryGet,
  type ClassInfo,
} from '../../compat/object-types.js';
import { MASK, type SecretNames } from './names.js';
import {
  isCliOption,
  isSecretField,
  namePositionsOf,
  secretsAfter,
  type NamePositions,
} from './named-values.js';
import {
  errorFieldsOf,
  GETTER,
  hasNoFields,
  isToJsonMethod,
  callToJson,
  printsOnlyFields,
} from './printing.js';

const CUT = '[cut]';
const UNREADABLE = '[unreadable]';

/** How much of one value is searched for secrets. What lies beyond is cut, never passed on. */
const MAX_VALUES = 10_000;
const MAX_DEPTH = 32;
const CHARACTERS_PER_VALUE = 100;

/**
 * Makes the values of one entry safe for any sink, in one pass. A value comes back as it is only
 * if all that a sink could find in it was searched and is harmless. Anything else is copied.
 */
export class Masker {
  /** The secrets that an error may repeat, or the command line in a program's result. */
  knownSecrets: KnownSecrets | undefined;
  /** Whether a bigint was passed on, which a sink that writes JSON may refuse. */
  hasBigint = false;
  readonly #names: SecretNames;
  readonly #bigintsAsText: boolean;
  readonly #above: object[] = [];
  #left = 0;

  constructor(names: SecretNames, bigintsAsText: boolean) {
    this.#names = names;
    this.#bigintsAsText = bigintsAsText;
  }

  mask(value: unknown): unknown {
    this.#left = MAX_VALUES;
    return this.#value(value);
  }

  /** A secret's name hides the argument after it: `hset('user:1', 'password', value)`. */
  maskArguments(args: readonly unknown[]): unknown[] {
    this.#left = MAX_VALUES;
    return this.#items(args, 'any');
  }

  #value(value: unknown): unknown {
    if (typeof value === 'string') return this.#text(value);
    if (typeof value === 'number') return this.knownSecrets?.has(String(value)) ? MASK : value;
    if (typeof value === 'bigint') {
      this.hasBigint = true;
      return this.#bigintsAsText ? String(value) : value;
    }
    if (!isObject(value)) return value;
    const above = this.#above;
    const depth = above.length;
    if (depth >= MAX_DEPTH) return CUT;
    try {
      const object = peek(value) as object | undefined;
      if (!object) return '[delegate]';
      if (above.includes(object)) return '[circular]';
      above.push(object);
      return this.#object(object);
    } catch {
      // A Proxy or a toJSON has thrown. The rest of the entry still goes out.
      return UNREADABLE;
    } finally {
      if (above.length > depth) above.pop();
    }
  }

  #text(text: string): string {
    const cost = Math.floor(text.length / CHARACTERS_PER_VALUE);
    if (cost > 0 && cost > this.#left) return CUT;
    this.#left -= cost;
    return maskText(this.knownSecrets ? this.knownSecrets.mask(text) : text, this.#names);
  }

  #object(object: object): unknown {
    if (isFunction(object))
      return hasNoFields(object) ? object : `[function ${functionNameOf(object)}]`;
    const info = classInfoOf(object);
    switch (info.category) {
      case 'error':
        return this.#error(object);
      case 'Map':
      case 'Set':
      case 'pairs':
        return this.#collection(object, info);
      case 'text':
        return this.#textual(object);
      case 'bytes':
        return `[${classNameOf(object)} of ${(object as ArrayBuffer).byteLength} bytes]`;
      case 'handle':
        return placeholderOf(object);
    }
    if (info.category === 'date' && hasNoFields(object, Date.prototype)) {
      // This throws for what only inherits from Date, as it would in a sink.
      Date.prototype.getTime.call(object);
      return object;
    }
    const json = 'toJSON' in object ? callToJson(object) : object;
    if (json !== object) return this.#value(json);
    return Array.isArray(object) ? this.#list(object, info) : this.#record(object, info);
  }

  #list(list: unknown[], info: ClassInfo): unknown[] {
    const copy = this.#items(list, namePositionsOf(ownDataValue(list, 0), list.length));
    for (let at = 0; at < copy.length; at++)
      if (copy[at] === GETTER || !Object.is(copy[at], list[at])) return copy;
    const hasItemsAlone = ownKeys(list).length === copy.length + 1;
    return hasItemsAlone && printsOnlyFields(list, info) ? list : copy;
  }

  #items(list: readonly unknown[], naming: NamePositions): unknown[] {
    const copy: unknown[] = [];
    const { length } = list;
    let hiddenUpTo = -1;
    for (let at = 0; at < length; at++) {
      if (--this.#left < 0) {
        copy.push(CUT);
        break;
      }
      const descriptor = getOwnPropertyDescriptor(list, at);
      const item: unknown = descriptor?.value;
      copy.push(descriptor?.get ? GETTER : at <= hiddenUpTo ? MASK : this.#value(item));
      if (at <= hiddenUpTo && typeof item === 'string' && isCliOption(ownDataValue(list, at - 1)))
        (this.knownSecrets ??= new KnownSecrets(this.#names)).add(item);
      hiddenUpTo = Math.max(hiddenUpTo, at + secretsAfter(item, list, at, naming, this.#names));
    }
    return copy;
  }

  #record(object: object, info: ClassInfo): unknown {
    const isInstance = info.category !== 'plain';
    if (isInstance && isStreamInstance(object)) return placeholderOf(object);
    const all = namesAndSymbols(object);
    // A class keeps its internal state under symbols, so those are left out.
    const keys = isInstance ? all.filter((key) => typeof key === 'string') : all;
    if (isInstance && keys.length === 0) return placeholderOf(object);
    if (isClientLike(object, keys, info)) return this.#client(object, keys);
    const copy: Members = {};
    const isSame = this.#fields(object, keys, copy) && keys.length === all.length;
    return isSame && printsOnlyFields(object, info) ? object : copy;
  }

  /** Copies the enumerable ones of these properties, and tells whether that changed nothing. */
  #fields(object: object, keys: readonly Key[], copy: Members): boolean {
    let isSame = true;
    for (const key of keys) {
      if (--this.#left < 0) {
        copy['…'] = CUT;
        return false;
      }
      const descriptor = getOwnPropertyDescriptor(object, key);
      if (!descriptor?.enumerable || key === INSPECT || isToJsonMethod(key, descriptor.value)) {
        isSame = false;
        continue;
      }
      const value = descriptor.get ? GETTER : this.#field(object, key, descriptor.value);
      const label = typeof key === 'string' ? maskText(key, this.#names) : key;
      put(copy, label, value);
      // A Proxy may give a sink another value than its descriptor holds.
      isSame &&= label === key && !descriptor.get && Object.is(value, tryGet(object, key));
    }
    return isSame;
  }

  #field(object: object, key: Key, value: unknown): unknown {
    if (isSecretField(object, key, this.#names)) return MASK;
    return isPrivateHelper(key, value) && !isPlain(object)
      ? placeholderOf(value)
      : this.#value(value);
  }

  /** A client shows its class, and the names of the credentials that it holds. */
  #client(object: object, keys: readonly Key[]): unknown {
    const masked = keys
      .filter((key) => typeof ownDataValue(object, key) === 'string' && this.#names.hasKey(key))
      .map((key) => [key, MASK]);
    const name = placeholderOf(object);
    const isNameAlone = masked.length === 0 || 'emit' in object;
    return isNameAlone ? name : { client: name, ...Object.fromEntries(masked) };
  }

  #textual(object: object): unknown {
    const text = (object as URL).toString();
    const masked = this.#text(text);
    const prototype = getPrototypeOf(object)!;
    const isBuiltIn = isBuiltInText(prototype);
    return masked === text && isBuiltIn && hasNoFields(object, prototype) ? object : masked;
  }

  #collection(object: object, info: ClassInfo): unknown {
    const { category } = info;
    const entries: [unknown, unknown][] = [];
    let isSame = true;
    for (const [key, inner] of collectionEntries(object, category)) {
      if (--this.#left < 0) {
        entries.push(['…', CUT]);
        isSame = false;
        break;
      }
      const label = this.#value(key);
      const value = category === 'Set' ? label : this.#names.has(key) ? MASK : this.#value(inner);
      entries.push([label, value]);
      isSame &&= Object.is(label, key) && Object.is(value, inner);
    }
    if (category === 'pairs') return Object.fromEntries(entries);
    if (isSame && hasNoFields(object) && printsOnlyFields(object, info)) return object;
    return category === 'Map' ? new Map(entries) : new Set(entries.map(([, value]) => value));
  }

  #error(error: object): object {
    const issues = schemaIssuesOf(error);
    // A complaint about a secret may quote it, also as the schema has trimmed or changed it.
    for (const issue of issues ?? []) {
      if (!issue.path.some((key) => this.#names.has(key))) continue;
      this.knownSecrets?.add(issue.message);
      Object.assign(issue, { message: MASK });
    }

    const parts: StandardErrorFields = { name: 'Error', message: '', stack: undefined };
    let isSame = isExtensible(error) && printableInheritedKeys(error).length === 0 && !issues;
    for (const key of STANDARD_ERROR_KEYS) {
      const isText = key !== 'cause' && key !== 'errors';
      const given = isText ? tryGet(error, key) : ownDataValue(error, key);
      if (given !== undefined && (!isText || typeof given === 'string'))
        put(parts, key, this.#value(given));
      const isFixed = key === 'stack' || !getOwnPropertyDescriptor(error, key)?.get;
      isSame &&= isFixed && tryGet(parts, key) === given;
    }

    const shown = 'toJSON' in error ? errorFieldsOf(error) : error;
    const keys = ownKeys(shown).filter(
      (key) => !STANDARD_ERROR_KEYS.includes(key) && !this.#isHarmlessTag(shown, key),
    );
    const named = keys.filter((key) => typeof key === 'string' && !(issues && key === 'issues'));
    const fields: Members = {};
    isSame = this.#fields(shown, named, fields) && isSame && named.length === keys.length;
    if (isSame && shown === error && printsOnlyFields(error, classInfoOf(error))) return error;
    if (issues) fields.issues = this.#value(issues);
    for (const key of STANDARD_ERROR_KEYS) {
      if (getOwnPropertyDescriptor(shown, key)?.enumerable) fields[key] = tryGet(parts, key);
    }
    return copyError(error, parts, fields);
  }

  #isHarmlessTag(error: object, key: Key): boolean {
    return (
      isRuntimeTag(error, key) &&
      this.#field(error, key, ownDataValue(error, key)) === tryGet(error, key)
    );
  }
}

function put(object: object, key: Key, value: unknown): void {
  if (key !== '__proto__') (object as Members)[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, configurable: true });
}
