import { setBounded } from './bounded.js';
import type { Check } from './checks.js';
import { DelegateError, quoteText } from './errors.js';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isFunction,
  isPlain,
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

/** Counts data as it is walked, so that neither a cycle nor a huge value can exhaust the process. */
export class SizeBudget {
  #values = 2_000_000;
  #characters = 32_000_000;

  /** Counts the members of one array or object. It names the limit that they pass, if any. */
  members(count: number, depth: number): string | undefined {
    if (depth > 1000) return 'a cycle, or more than 1,000 levels';
    return (this.#values -= count) < 0 ? 'more than 2,000,000 values' : undefined;
  }

  characters(count: number): string | undefined {
    return (this.#characters -= count) < 0 ? 'more than 32,000,000 characters' : undefined;
  }
}

/**
 * A text that is the same for equal plain data, and different for all other plain data.
 * Shared stores hold keys in this form, so it must not change: docs/caching.md gives the format.
 * `isIgnored` picks out arguments, and options of arguments, that are no part of it.
 */
export function valueKey(value: unknown, isIgnored?: (value: object) => boolean): string {
  return new KeyWriter(isIgnored).write(value, 0);
}

/** The levels of the arguments, their options and the lists in those, which are not worth a table. */
const SHALLOW = 3;

class KeyWriter extends SizeBudget {
  #written: Map<object, string> | undefined;
  readonly #isIgnored: ((value: object) => boolean) | undefined;

  constructor(isIgnored: ((value: object) => boolean) | undefined) {
    super();
    this.#isIgnored = isIgnored;
  }

  write(value: unknown, depth: number): string {
    if (typeof value === 'string') return (check(this.characters(value.length)), quoteText(value));
    if (typeof value === 'number') return Object.is(value, -0) ? '-0' : `${value}`;
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'symbol' || typeof value === 'function') refuse(`a ${typeof value}`);
    if (typeof value !== 'object' || !value) return String(value);
    if (depth < SHALLOW) return this.#compound(value, depth);
    // A part that is held twice at each of 60 levels would otherwise be walked up to the limit.
    let text = (this.#written ??= new Map<object, string>()).get(value);
    if (text === undefined) this.#written.set(value, (text = this.#compound(value, depth)));
    else check(this.characters(text.length));
    return text;
  }

  #compound(value: object, depth: number): string {
    if (Array.isArray(value)) return this.#array(value, depth);
    if (isPlain(value)) return this.#object(value, depth);
    if (depth === 1 && this.#isIgnored?.(value)) return 'undefined';
    return isBareDate(value) ? `Date(${value.getTime()})` : refuse('an instance of a class');
  }

  #array(array: readonly unknown[], depth: number): string {
    check(this.members(array.length, depth));
    // The outermost list is the arguments, or what a key function made of them, and is read as it is.
    const isGiven = depth > 0;
    if (isGiven && !Array.isArray(getPrototypeOf(array))) refuse('an instance of a class');
    if (isGiven && ownKeys(array).length > array.length + 1) {
      refuse('an array with named properties');
    }
    let text = '[';
    for (let index = 0; index < array.length; index++) {
      if (index > 0) text += ',';
      text += this.write(isGiven ? memberOf(array, index) : array[index], depth + 1);
    }
    return text + ']';
  }

  #object(object: object, depth: number): string {
    const names = Object.getOwnPropertyNames(object);
    check(this.members(names.length, depth));
    if (Object.getOwnPropertySymbols(object).length > 0) refuse('a symbol key');
    let text = '';
    for (const { name, first, later } of membersOf(names)) {
      const value = memberOf(object, name);
      if (depth === 1 && typeof value === 'object' && value && this.#isIgnored?.(value)) continue;
      check(this.characters(name.length));
      text = (text ? text + later : first) + this.write(value, depth + 1);
    }
    return text ? text + '}' : '{}';
  }
}

interface Member {
  readonly name: string;
  /** What comes before its value, as the first member and as any other. */
  readonly first: string;
  readonly later: string;
}

/** The last list of names seen with each first name. Options come in few shapes, and a sort is slow. */
const shapes = new Map<string | undefined, { names: string[]; members: Member[] }>();
const SHAPE_CHARACTERS = 200;

function membersOf(names: string[]): readonly Member[] {
  const shape = shapes.get(names[0]);
  if (shape?.names.length === names.length && names.every((name, at) => name === shape.names[at])) {
    return shape.members;
  }
  const members = names
    .map((name) => ({ name, first: `{${quoteText(name)}:`, later: `,${quoteText(name)}:` }))
    .sort((one, other) => (one.first < other.first ? -1 : 1));
  const size = members.reduce((sum, { first }) => sum + first.length, 0);
  if (size <= SHAPE_CHARACTERS) setBounded(shapes, names[0], { names, members });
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
    `Cannot compare arguments by value: they hold ${what}. Pass plain data, or give "key" a function that makes a key of them.`,
  );
}
