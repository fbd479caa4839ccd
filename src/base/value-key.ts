import { setBounded } from './bounded.js';
import type { Check } from './checks.js';
import { DelegateError, quoteText } from './errors.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFunction,
  isPlain,
  ownDataValue,
  ownKeys,
  tagOf,
} from './reflect.js';

/** Written as a method, so that a key function may declare the arguments that it expects. */
type KeyFunction = { key(args: readonly unknown[]): unknown }['key'];

/** How arguments are compared: `'value'` for plain data, or by the key that a function makes. */
export type Keying = 'value' | KeyFunction;

export const KEYING: Check = [
  '"value" or a function',
  (value) => value === 'value' || isFunction(value),
];

/** The keys that stand for a list of arguments. By default they are the arguments themselves. */
export function keysOf(keying: Keying | undefined, args: readonly unknown[]): readonly unknown[] {
  return keying === undefined ? args : [keying === 'value' ? valueKey(args) : keying(args)];
}

export const MAX_VALUES = 2_000_000;
const MAX_CHARACTERS = 32_000_000;
const MAX_LEVELS = 1000;

/**
 * Counts data as it is walked, so that neither a cycle nor a huge value can exhaust the process. Each
 * method returns the name of the limit that has been passed, if any.
 */
export class SizeBudget {
  values = 0;
  characters = 0;
  readonly #scale: number;

  /** `scale` multiplies the limits on values and characters. */
  constructor(scale = 1) {
    this.#scale = scale;
  }

  /** Counts the members of one array or object. */
  addValues(count: number, depth: number): string | undefined {
    if (depth > MAX_LEVELS) return 'a cycle, or more than 1,000 levels';
    return this.#excess((this.values += count), MAX_VALUES, 'values');
  }

  addCharacters(count: number): string | undefined {
    return this.#excess((this.characters += count), MAX_CHARACTERS, 'characters');
  }

  #excess(used: number, most: number, unit: string): string | undefined {
    const limit = most * this.#scale;
    return used > limit ? `more than ${limit / 1e6},000,000 ${unit}` : undefined;
  }
}

/**
 * A text that is the same for equal plain data, and different for all other plain data.
 * Shared stores hold keys in this form, so it must not change: docs/reference/caching.md describes the format.
 * `isIgnored` picks out arguments, and options of arguments, that are no part of it.
 */
export function valueKey(value: unknown, isIgnored?: (value: object) => boolean): string {
  const writer = new KeyWriter(isIgnored);
  const text = writer.write(value, 0);
  writer.longArrays?.forEach(checkNoNames);
  return text;
}

/** Objects above this depth (the arguments, their options and the lists in those) are not remembered. */
const SHALLOW = 3;
/** An array or object with more members than this is written by `joinMany`. */
const MANY_MEMBERS = 64;

class KeyWriter extends SizeBudget {
  /** Listing the keys of a long array is slow, so that waits until the whole value is within the limits. */
  longArrays: Set<readonly unknown[]> | undefined;
  #written: Map<object, string> | undefined;
  readonly #isIgnored: ((value: object) => boolean) | undefined;

  constructor(isIgnored: ((value: object) => boolean) | undefined) {
    super();
    this.#isIgnored = isIgnored;
  }

  write(value: unknown, depth: number): string {
    if (typeof value === 'string')
      return (check(this.addCharacters(value.length)), quoteText(value));
    if (typeof value === 'number') return Object.is(value, -0) ? '-0' : `${value}`;
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'symbol' || typeof value === 'function') refuse(`a ${typeof value}`);
    if (typeof value !== 'object' || !value) return String(value);
    if (depth < SHALLOW) return this.#compound(value, depth);
    // A part that is held twice at each of 60 levels would otherwise be walked up to the limit.
    let text = (this.#written ??= new Map<object, string>()).get(value);
    if (text === undefined) this.#written.set(value, (text = this.#compound(value, depth)));
    else check(this.addCharacters(text.length));
    return text;
  }

  #compound(value: object, depth: number): string {
    if (Array.isArray(value)) return this.#array(value, depth);
    if (isPlain(value)) return this.#object(value, depth);
    if (depth === 1 && this.#isIgnored?.(value)) return 'undefined';
    return isBareDate(value) ? `Date(${value.getTime()})` : refuse('an instance of a class');
  }

  #array(array: readonly unknown[], depth: number): string {
    check(this.addValues(array.length, depth));
    // The outermost list is the arguments, or what a key function made of them, and is read as it is.
    const isGiven = depth > 0;
    if (isGiven && !Array.isArray(getPrototypeOf(array))) refuse('an instance of a class');
    const isLong = array.length > MANY_MEMBERS;
    let raw: unknown;
    if (isGiven) {
      raw = rawStringsOf(array);
      if (isLong) (this.longArrays ??= new Set()).add(array);
      else checkNoNames(array);
    }
    let text = '';
    if (isLong) text = joinMany(array.length, (index) => this.#item(array, index, depth));
    else {
      for (let index = 0; index < array.length; index++) {
        text += (index > 0 ? ',' : '') + this.#item(array, index, depth);
      }
    }
    return raw ? `Template([${text}],${this.write(raw, depth + 1)})` : `[${text}]`;
  }

  #item(array: readonly unknown[], index: number, depth: number): string {
    return this.write(depth > 0 ? memberOf(array, index) : array[index], depth + 1);
  }

  #object(object: object, depth: number): string {
    const names = Object.getOwnPropertyNames(object);
    check(this.addValues(names.length, depth));
    if (Object.getOwnPropertySymbols(object).length > 0) refuse('a symbol key');
    if (names.length > MANY_MEMBERS) return this.#wideObject(object, sortNames(names), depth);
    let text = '';
    for (const { name, first, later } of layoutOf(names)) {
      const value = memberOf(object, name);
      if (this.#isLeftOut(value, depth)) continue;
      check(this.addCharacters(name.length));
      text = (text ? text + later : first) + this.write(value, depth + 1);
    }
    return text ? text + '}' : '{}';
  }

  #wideObject(object: object, names: readonly string[], depth: number): string {
    const members = joinMany(names.length, (index) => {
      const name = names[index]!;
      const value = memberOf(object, name);
      if (this.#isLeftOut(value, depth)) return undefined;
      check(this.addCharacters(name.length));
      return `${quoteText(name)}:${this.write(value, depth + 1)}`;
    });
    return `{${members}}`;
  }

  #isLeftOut(value: unknown, depth: number): boolean {
    return depth === 1 && typeof value === 'object' && !!value && !!this.#isIgnored?.(value);
  }
}

/**
 * Joins texts with commas. `+` keeps 32 bytes for each piece, and `join` copies the text at each level of
 * nesting. So short pieces are joined in batches, and long ones are added.
 */
function joinMany(count: number, pieceAt: (index: number) => string | undefined): string {
  let text = '';
  let batch: string[] = [];
  const append = (more: string): void =>
    void (text = text && more ? `${text},${more}` : text || more);
  const flush = (): void => (append(batch.join(',')), void (batch = []));
  for (let index = 0; index < count; index++) {
    const piece = pieceAt(index);
    if (piece === undefined) continue;
    if (piece.length > 256) {
      flush();
      append(piece);
    } else if (batch.push(piece) === 1024) flush();
  }
  flush();
  return text;
}

/** The raw strings of a tagged template, whose first argument is an array with a property `raw`. */
function rawStringsOf(array: readonly unknown[]): unknown {
  const raw = 'raw' in array && ownDataValue(array, 'raw');
  return Array.isArray(raw) ? raw : undefined;
}

function checkNoNames(array: readonly unknown[]): void {
  const expected = array.length + (rawStringsOf(array) ? 2 : 1);
  if (ownKeys(array).length > expected) refuse('an array with named properties');
}

/** Sorts names by their quoted form. That is their own order, unless one has a space, `!` or an escape. */
function sortNames(names: string[]): string[] {
  if (names.every((name) => !/[^#-[\]-~]/.test(name))) return names.sort();
  return names
    .map((name) => JSON.stringify(name))
    .sort()
    .map((quoted) => JSON.parse(quoted) as string);
}

interface MemberLayout {
  readonly name: string;
  /** The text before the member's value: as the object's first member, and as a later one. */
  readonly first: string;
  readonly later: string;
}

/** The last list of names seen with each first name. Options come in few shapes, and a sort is slow. */
const layouts = new Map<string | undefined, { names: string[]; members: MemberLayout[] }>();
const LAYOUT_CHARACTERS = 200;

function layoutOf(names: string[]): readonly MemberLayout[] {
  const known = layouts.get(names[0]);
  if (known?.names.length === names.length && names.every((name, at) => name === known.names[at])) {
    return known.members;
  }
  const members = sortNames([...names]).map((name) => {
    const quoted = quoteText(name);
    return { name, first: `{${quoted}:`, later: `,${quoted}:` };
  });
  const size = members.reduce((sum, { first }) => sum + first.length, 0);
  if (size <= LAYOUT_CHARACTERS) setBounded(layouts, names[0], { names, members });
  return members;
}

function memberOf(owner: object, key: string | number): unknown {
  const descriptor = getOwnPropertyDescriptor(owner, key) ?? refuse('an array with holes');
  return descriptor.get ? refuse('a getter') : descriptor.value;
}

/** A subclass or a property, such as a time zone, can set apart two dates of the same instant. */
function isBareDate(value: object): value is Date {
  const prototype = getPrototypeOf(value);
  // Fake timers put a subclass in the place of Date, and another realm has a Date of its own.
  const isBuiltIn = prototype === Date.prototype || isPlain(prototype);
  return isBuiltIn && tagOf(value) === 'Date' && Object.keys(value).length === 0;
}

function check(limit: string | undefined): void {
  if (limit) refuse(limit);
}

function refuse(what: string): never {
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot compare arguments by value: they hold ${what}. Pass plain data, or pass as "key" a function that makes a key of them.`,
  );
}
