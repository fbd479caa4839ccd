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
import { isRuntimeTag, issueListOf } from '../../compat/error-fields.js';
import {
  classInfoOf,
  classNameOf,
  collectionEntries,
  functionNameOf,
  isBuiltInText,
  isClientLike,
  isPrivateHelper,
  isStreamInstance,
  placeholderOf,
  tryGet,
  type ClassInfo,
} from '../../compat/object-types.js';
import { peek } from '../../contract.js';
import {
  copyError,
  printableInheritedKeys,
  STANDARD_ERROR_KEYS,
  type StandardErrorFields,
} from './errors.js';
import { KnownSecrets } from './known-secrets.js';
import {
  isCliOption,
  isNamedByOtherField,
  namePositionsOf,
  secretsAfter,
  type NamePositions,
} from './named-values.js';
import { MASK, UNREADABLE, WITHHELD, type KeyType, type SecretNames } from './names.js';
import {
  callToJson,
  errorFieldsOf,
  GETTER_PLACEHOLDER,
  isToJsonMethod,
  printsOnlyFields,
} from './printing.js';
import { maskText } from './secrets-in-text.js';

const CUT_PLACEHOLDER = '[cut]';

/** How much of one value is shown. The rest is replaced by `CUT_PLACEHOLDER`, and never reaches a sink. */
const MAX_SHOWN_VALUES = 10_000;
const MAX_SHOWN_LEVELS = 32;
/** This many characters count as one value, and so do this many keys that are listed but not shown. */
const SIZE_OF_ONE_VALUE = 100;

/**
 * Makes the values of one entry safe for any sink, in one pass. A value is returned as it is only if
 * everything that a sink could find in it was searched and is harmless. Otherwise it is copied, and
 * the copy is started only at the first part that differs.
 */
export class Masker {
  /** The secrets that an error may repeat, or that a program's result may repeat from its command line. */
  knownSecrets: KnownSecrets | undefined;
  /** Whether a bigint was passed on, which a sink that writes JSON may refuse. */
  hasBigint = false;
  /** Whether a symbol was passed on as a key. */
  hasSymbolKey = false;
  readonly #names: SecretNames;
  readonly #bigintsAsText: boolean;
  readonly #ancestors: object[] = [];
  #valuesLeft = 0;

  constructor(names: SecretNames, bigintsAsText: boolean) {
    this.#names = names;
    this.#bigintsAsText = bigintsAsText;
  }

  mask(value: unknown): unknown {
    this.#valuesLeft = MAX_SHOWN_VALUES;
    return this.#value(value);
  }

  /** Any argument can name the next one as a secret: `hset('user:1', 'password', value)`. */
  maskArguments(args: readonly unknown[]): unknown[] {
    this.#valuesLeft = MAX_SHOWN_VALUES;
    return this.#items(args, true) ?? args.slice();
  }

  #value(value: unknown): unknown {
    if (typeof value === 'string') return this.#text(value);
    if (typeof value === 'number' || typeof value === 'bigint') return this.#number(value);
    if (!isObject(value)) return value;
    const ancestors = this.#ancestors;
    const level = ancestors.length;
    if (level >= MAX_SHOWN_LEVELS) return CUT_PLACEHOLDER;
    try {
      const object = peek(value) as object | undefined;
      if (!object) return '[delegate]';
      if (ancestors.includes(object)) return '[circular]';
      ancestors.push(object);
      return this.#object(object);
    } catch {
      // A Proxy or a toJSON has thrown. The rest of the entry is still written.
      return UNREADABLE;
    } finally {
      if (ancestors.length > level) ancestors.pop();
    }
  }

  #text(text: string): string {
    const cost = Math.floor(text.length / SIZE_OF_ONE_VALUE);
    if (cost > 0 && cost > this.#valuesLeft) return CUT_PLACEHOLDER;
    this.#valuesLeft -= cost;
    const known = this.knownSecrets;
    return known?.gaveUp ? WITHHELD : maskText(text, this.#names, known?.rangesIn(text));
  }

  #number(value: number | bigint): unknown {
    if (this.knownSecrets?.gaveUp) return WITHHELD;
    if (this.knownSecrets?.has(String(value))) return MASK;
    if (typeof value === 'number') return value;
    this.hasBigint = true;
    return this.#bigintsAsText ? String(value) : value;
  }

  /** Counts keys that were listed only to inspect an object, which a value may hold many times over. */
  #counted<K extends Key>(keys: K[]): K[] {
    this.#valuesLeft -= Math.floor(keys.length / SIZE_OF_ONE_VALUE);
    return keys;
  }

  /** Whether an object has no enumerable property, and no `toJSON` other than that of `builtIn`. */
  #hasNoFields(object: object, builtIn: object = Object.prototype): boolean {
    const isEmpty = this.#counted(Object.keys(object)).length === 0;
    return isEmpty && tryGet(object, 'toJSON') === tryGet(builtIn, 'toJSON');
  }

  #object(object: object): unknown {
    if (isFunction(object))
      return this.#hasNoFields(object) ? object : `[function ${functionNameOf(object)}]`;
    const info = classInfoOf(object);
    switch (info.category) {
      case 'plain':
      case 'instance':
        break;
      case 'error':
        return this.#error(object, info);
      case 'Map':
      case 'Set':
      case 'pairs':
        return this.#collection(object, info);
      case 'text':
        return this.#textObject(object);
      case 'bytes':
        return `[${classNameOf(object)} of ${(object as ArrayBuffer).byteLength} bytes]`;
      case 'handle':
        return placeholderOf(object);
      case 'date':
        if (!this.#hasNoFields(object, Date.prototype)) break;
        // This throws for an object that only inherits from Date, as it would in a sink.
        Date.prototype.getTime.call(object);
        return object;
    }
    const json =
      'toJSON' in object ? callToJson(object, this.#counted(Object.keys(object))) : object;
    if (json !== object) return this.#value(json);
    return Array.isArray(object) ? this.#list(object, info) : this.#record(object, info);
  }

  #list(list: unknown[], info: ClassInfo): unknown[] {
    const copy = this.#items(list, false);
    if (copy) return copy;
    const keys = ownKeys(list);
    const hasOnlyItems = keys.length === list.length + 1;
    if (hasOnlyItems && printsOnlyFields(list, info)) return list;
    this.#counted(keys);
    return firstItemsOf(list, list.length);
  }

  /** Returns a masked copy of the items, or `undefined` if none differs. */
  #items(list: readonly unknown[], isArguments: boolean): unknown[] | undefined {
    const { length } = list;
    let copy: unknown[] | undefined;
    let positions: NamePositions | undefined = isArguments ? 'any' : undefined;
    let hiddenUpTo = -1;
    for (let at = 0; at < length; at++) {
      if (--this.#valuesLeft < 0) return [...(copy ?? firstItemsOf(list, at)), CUT_PLACEHOLDER];
      // A list of arguments has no getters and is no Proxy, so it is read directly.
      const descriptor = isArguments ? undefined : getOwnPropertyDescriptor(list, at);
      const item: unknown = isArguments ? list[at] : descriptor?.value;
      const shown = descriptor?.get
        ? GETTER_PLACEHOLDER
        : at <= hiddenUpTo
          ? MASK
          : this.#value(item);
      if (!copy && (shown === GETTER_PLACEHOLDER || !Object.is(shown, list[at])))
        copy = firstItemsOf(list, at);
      copy?.push(shown);
      if (at <= hiddenUpTo && typeof item === 'string' && isCliOption(ownDataValue(list, at - 1)))
        (this.knownSecrets ??= new KnownSecrets(this.#names)).add(item);
      positions ??= namePositionsOf(item, length);
      hiddenUpTo = Math.max(hiddenUpTo, at + secretsAfter(item, list, at, positions, this.#names));
    }
    return copy;
  }

  #record(object: object, info: ClassInfo): unknown {
    const isInstance = info.category !== 'plain';
    if (isInstance && isStreamInstance(object)) return placeholderOf(object);
    const all = namesAndSymbols(object);
    // A class keeps its internal state under symbols, so those are left out.
    const hasState = isInstance && typeof all.at(-1) === 'symbol';
    const keys = hasState ? this.#counted(all).filter((key) => typeof key === 'string') : all;
    if (isInstance && keys.length === 0) return placeholderOf(object);
    if (isClientLike(object, keys, info)) return this.#client(object, this.#counted(keys));
    const copy = this.#fields(object, keys);
    if (copy) return copy;
    return !hasState && printsOnlyFields(object, info) ? object : firstFieldsOf(object, keys);
  }

  /** Returns a masked copy of the enumerable ones of these fields, or `undefined` if none differs. */
  #fields(object: object, keys: readonly Key[]): Members | undefined {
    let copy: Members | undefined;
    for (let at = 0; at < keys.length; at++) {
      if (--this.#valuesLeft < 0)
        return Object.assign(copy ?? firstFieldsOf(object, keys, at), { '…': CUT_PLACEHOLDER });
      const key = keys[at]!;
      const descriptor = getOwnPropertyDescriptor(object, key);
      if (!descriptor?.enumerable || key === INSPECT || isToJsonMethod(key, descriptor.value)) {
        copy ??= firstFieldsOf(object, keys, at);
        continue;
      }
      const type = this.#names.keyTypeOf(key);
      const shown = descriptor.get
        ? GETTER_PLACEHOLDER
        : this.#field(object, key, type, descriptor.value);
      const label = this.#key(key, type);
      // The field is read too, because a Proxy may return another value than its descriptor holds.
      if (!copy && (descriptor.get || label !== key || !Object.is(shown, tryGet(object, key))))
        copy = firstFieldsOf(object, keys, at);
      if (copy) putField(copy, label, shown);
    }
    return copy;
  }

  #key(key: Key, type: KeyType): Key {
    if (typeof key === 'string')
      return type === 'word' && !this.knownSecrets ? key : this.#text(key);
    this.hasSymbolKey = true;
    return key;
  }

  #field(object: object, key: Key, type: KeyType, value: unknown): unknown {
    if (type === 'secret name' || isNamedByOtherField(object, key, this.#names)) return MASK;
    const isHelper = isPrivateHelper(key, value) && !isPlain(object);
    return isHelper ? placeholderOf(value) : this.#value(value);
  }

  /** A client is shown by its class, and by the names of the credentials that it holds. */
  #client(object: object, keys: readonly Key[]): unknown {
    const masked = keys
      .filter((key) => this.#names.hasKey(key) && typeof ownDataValue(object, key) === 'string')
      .map((key) => [this.#key(key, 'secret name'), MASK]);
    const name = placeholderOf(object);
    const isNameAlone = masked.length === 0 || 'emit' in object;
    return isNameAlone ? name : { client: name, ...Object.fromEntries(masked) };
  }

  #textObject(object: object): unknown {
    const text = (object as URL).toString();
    const masked = this.#text(text);
    const prototype = getPrototypeOf(object)!;
    const isSame = masked === text && isBuiltInText(prototype);
    return isSame && this.#hasNoFields(object, prototype) ? object : masked;
  }

  #collection(object: object, info: ClassInfo): unknown {
    const { category } = info;
    const entries: [unknown, unknown][] = [];
    let isSame = true;
    for (const [key, inner] of collectionEntries(object, category)) {
      if (--this.#valuesLeft < 0) {
        entries.push(['…', CUT_PLACEHOLDER]);
        isSame = false;
        break;
      }
      const label = this.#value(key);
      const value = category === 'Set' ? label : this.#names.has(key) ? MASK : this.#value(inner);
      entries.push([label, value]);
      isSame &&= Object.is(label, key) && Object.is(value, inner);
    }
    if (category === 'pairs') return Object.fromEntries(entries);
    if (isSame && this.#hasNoFields(object) && printsOnlyFields(object, info)) return object;
    return category === 'Map' ? new Map(entries) : new Set(entries.map(([, value]) => value));
  }

  #error(error: object, info: ClassInfo): object {
    const issueList = issueListOf(error);
    const issues =
      issueList &&
      (this.knownSecrets ??= new KnownSecrets(this.#names)).addFromIssues(issueList, false);

    const standard: StandardErrorFields = { name: 'Error', message: '', stack: undefined };
    let isSame = isExtensible(error) && printableInheritedKeys(error).length === 0 && !issues;
    for (const key of STANDARD_ERROR_KEYS) {
      const isText = key !== 'cause' && key !== 'errors';
      const given = isText ? tryGet(error, key) : ownDataValue(error, key);
      if (isText ? typeof given === 'string' : given !== undefined)
        putField(
          standard,
          key,
          !isText && --this.#valuesLeft < 0 ? CUT_PLACEHOLDER : this.#value(given),
        );
      const isFixed = key === 'stack' || !getOwnPropertyDescriptor(error, key)?.get;
      isSame &&= isFixed && tryGet(standard, key) === given;
    }

    const source =
      'toJSON' in error ? errorFieldsOf(error, this.#counted(Object.keys(error))) : error;
    const keys = this.#counted(ownKeys(source)).filter(
      (key) => !STANDARD_ERROR_KEYS.includes(key) && !this.#isHarmlessTag(source, key),
    );
    const shownKeys = keys.filter(
      (key) => typeof key === 'string' && !(issues && key === 'issues'),
    );
    const changed = this.#fields(source, shownKeys);
    isSame &&= !changed && shownKeys.length === keys.length && source === error;
    if (isSame && printsOnlyFields(error, info)) return error;
    const fields = changed ?? firstFieldsOf(source, shownKeys);
    if (issues) fields.issues = this.#value(issues);
    for (const key of STANDARD_ERROR_KEYS) {
      if (getOwnPropertyDescriptor(source, key)?.enumerable) fields[key] = tryGet(standard, key);
    }
    return copyError(error, standard, fields);
  }

  #isHarmlessTag(error: object, key: Key): boolean {
    if (!isRuntimeTag(error, key)) return false;
    const type = this.#names.keyTypeOf(key);
    const shown = this.#field(error, key, type, ownDataValue(error, key));
    return shown === tryGet(error, key) && this.#key(key, type) === key;
  }
}

/** Copies the first `count` items of a list, which have been found harmless. */
function firstItemsOf(list: readonly unknown[], count: number): unknown[] {
  const copy: unknown[] = [];
  for (let at = 0; at < count; at++) copy.push(list[at]);
  return copy;
}

/** Copies the first `count` of these fields, which have been found harmless. */
function firstFieldsOf(object: object, keys: readonly Key[], count = keys.length): Members {
  const copy: Members = {};
  for (let at = 0; at < count; at++) putField(copy, keys[at]!, tryGet(object, keys[at]!));
  return copy;
}

function putField(object: object, key: Key, value: unknown): void {
  if (key !== '__proto__') (object as Members)[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, configurable: true });
}
