// What a subclass does to the object that `super()` returns. No hook runs after the constructor of a
// subclass, so `unique`, `singleton` and `required` guess from its source text.
//
// For: class syntax, and the constructors and fields that tsc, esbuild, Babel and SWC emit.
// Breaks when: a compiler emits another default constructor, or a function outside the class sets a
// member. `unique` and `singleton` then share no instance, and `required` refuses later or wrongly.

import type { Key } from '../../base/reflect.js';
import { withoutMembers } from './originals.js';
import { CLASS_SYNTAX, codeOf, outlineOf } from './scanner.js';

/** The members of an outline that leave a new instance unchanged. A #private method changes it. */
const INERT_MEMBER = /* @__PURE__ */ (() =>
  new RegExp(
    [
      /[\s;]/,
      // A static block.
      /static\s*\{}/,
      // A public method or accessor, other than the constructor.
      /(static\b\s*)?((async|get|set)\b[ \t]*|\*\s*){0,2}(?!["']?constructor\b)([^\s=;#§{}]+|§)\s*§\s*\{}/,
      // A static #private method or accessor.
      /static\b\s*((async|get|set)\b\s*|\*\s*){0,2}#[\w$]+\s*§\s*\{}/,
      // A static field.
      /static\b\s*[^\s=;]([=>]\s*|[^;\n=>]+)*/,
    ]
      .map((pattern) => pattern.source)
      .join('|'),
    'gy',
  ))();

/** The default constructor that tsc, Babel or SWC emits for ES5, with its white space removed. */
const DEFAULT_CONSTRUCTOR =
  /^function[\w$]*\(\)\{([\w$.]+\(this,[\w$]+\);)?return([\w$.]+\(this,[\w$]+\),)?(([\w$]+!==[\w$]+&&)?[\w$]+\.apply\(this,arguments\)(\|\|this)?|[\w$.]+\(this,[\w$]+,arguments\));?}$/;

/** Whether a subclass surely leaves the result of `super()` unchanged. In doubt it returns false. */
export function isInert(Subclass: unknown): boolean {
  const code = codeOf(Subclass);
  return CLASS_SYNTAX.test(code)
    ? outlineOf(code)?.replace(INERT_MEMBER, '') === ''
    : DEFAULT_CONSTRUCTOR.test(code.replace(/\s/g, ''));
}

/** What the subclasses of a class do with one member while an instance is constructed. */
export interface MemberUsage {
  readonly maySet: boolean;
  /** They declare the member as a field with no value, and do nothing else with it. */
  readonly onlyDeclares: boolean;
  readonly assignsInConstructor: boolean;
  /** How many times they may assign the member, in a constructor or a method. */
  readonly writes: number;
  /** How many times they may read the member only to supply a default, as `??=` does. */
  readonly defaultingReads: number;
}

function countMatches(pattern: RegExp | string, code: string): number {
  return code.match(new RegExp(pattern, 'g'))?.length ?? 0;
}

/** `methods` are all the methods of an instance, since a constructor can call any of them. */
export function usageOf(subclasses: unknown[], methods: unknown[], key: Key): MemberUsage {
  // A symbol, or a key that needs quotes, is assumed to be any key in square brackets.
  const name = typeof key === 'string' && /^[\p{L}\w$]+$/u.test(key) && key.replaceAll('$', '\\$');
  const member = name ? `(?:\\.${name}(?![\\w$])|\\[["']?${name}["']?])` : '\\[[^[\\]]+]';
  const write = new RegExp(`${member}\\s*(?:\\?\\?|\\|\\|)?=(?!=)`);
  const read = new RegExp(`${member}(?!\\s*=(?!=))`);

  const classes = subclasses.map(codeOf).join(';');
  const bodies = methods.map(codeOf);
  const constructors = withoutMembers(classes, bodies);
  const all = [constructors, ...bodies].join(';');
  const defaultingReads = all
    .split(/[;}]/)
    .filter((statement) => write.test(statement))
    .reduce((sum, statement) => sum + countMatches(read, statement), 0);
  const writesAnyKey = /\bassign\(|]\s*=(?!=|\s*arguments\[)/.test(all);
  const writes = writesAnyKey ? Infinity : countMatches(write, all);

  const mentions = countMatches(name ? `(?<![\\w$])${name}(?![\\w$])` : '\\[', classes);
  return {
    maySet: mentions > 0 || subclasses.some(maySetAnyMember),
    onlyDeclares:
      !!name && mentions > 0 && !writes && countEmptyFields(subclasses, name) === mentions,
    assignsInConstructor: write.test(constructors),
    writes,
    defaultingReads,
  };
}

/** Whether a class has a constructor, or a field whose name is computed or quoted. */
function maySetAnyMember(Class: unknown): boolean {
  const code = codeOf(Class);
  if (!CLASS_SYNTAX.test(code)) return !isInert(Class);
  return /\bconstructor\b|(§|"")\s*=(?!>)/.test(outlineOf(code) ?? 'constructor');
}

/** Counts the fields of this name that have no value. It returns 0 if a constructor could set them. */
function countEmptyFields(subclasses: unknown[], name: string): number {
  const noValue = '\\s*(?:undefined|void 0)';
  const native = `(?:^|[;}\\n])[^\\S\\n]*${name}(?:\\s*=${noValue})?(?=\\s*(?:[;\\n]|$))`;
  const compiled = `,\\s*["']${name}["'](?:,${noValue}\\s*|,\\s*\\{[^{}]*value:${noValue}\\s*})?\\)`;
  let count = 0;
  for (const Class of subclasses) {
    const code = codeOf(Class);
    // A compiler moves fields into a constructor of its own, which forwards all its arguments.
    if (maySetAnyMember(Class) && !/\barguments\b|\bsuper\(\.\.\./.test(code)) return 0;
    count += countMatches(native, CLASS_SYNTAX.test(code) ? (outlineOf(code) ?? '') : '');
    count += countMatches(compiled, code);
  }
  return count;
}
