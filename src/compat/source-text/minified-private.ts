// The class tools' further guesses about #private members: static ones, and those that were compiled
// and then minified. They are apart from private-members.ts so that `delegate` does not bundle them.
//
// For: the output of tsc, esbuild, Babel and SWC below ES2022, minified or not. Each keeps a #private
// member in a WeakMap or WeakSet outside the class, and passes it to a helper along with `this`.
// Breaks when: a minifier leaves names of over three characters, or inlines the helper; or ordinary
// code makes a call such as `f(this,a)` with short outer names.

import { getOrCreate } from '../../base/bounded.js';
import { ownDataValue } from '../../base/reflect.js';
import { ownFunctionsOf, withoutMembers } from './originals.js';
import { callsPrivateHelper } from './private-members.js';
import { CLASS_SYNTAX, codeOf, outlineOf } from './scanner.js';

/** A minified helper that is called with `this` and one other name: `a(this,b)` or `a(b,this)`. */
const MINIFIED_HELPER_CALL = /(?<![\w$.])[\w$]{0,3}\((?:this,([\w$]{1,3})|([\w$]{1,3}),this)[,)]/g;
const ALIAS_OF_THIS = /(?<![\w$.])[\w$]+(?=\s*=\s*this\s*[,;\n])/g;
const ASSIGNED_NAME = /(?<![\w$])[\w$]+(?==[^=])/g;
const PARAMETER = /(?<![\w$])[\w$]+(?=[,)])/g;
/** The `b` of `b.set(`, `b.add(` or `helper(a,b`, by which a constructor adds a #private member. */
const INITIALISED_MAP = /(?<![\w$])[\w$]+(?=\.(set|add)\()|(?<=\([\w$]+,)[\w$]+/g;
const PRIVATE_STATIC = /\bstatic\b\s*((async|get|set)\b\s*)?(\*\s*)?#/;

/** The code with `this` in place of each variable that was set to it, as in `var self = this`. */
function withoutAliases(code: string): string {
  const aliases = new Set(code.match(ALIAS_OF_THIS));
  return code.replace(/[\w$]+/g, (name) => (aliases.has(name) ? 'this' : name));
}

/** The outer variables that a method passes to a minified helper along with `this`. */
function privateMapsIn(code: string): string[] {
  const signature = code.split('{', 1)[0]!;
  const locals = new Set([
    ...(code.match(ASSIGNED_NAME) ?? []),
    ...(signature.match(PARAMETER) ?? []),
  ]);
  return [...withoutAliases(code).matchAll(MINIFIED_HELPER_CALL)]
    .map((call) => (call[1] ?? call[2])!)
    .filter((name) => !locals.has(name) && !/^\d/.test(name));
}

const minifiedPrototypes = new WeakMap<object, boolean>();

/** Whether the class of a prototype has #private members that were compiled and then minified. */
export function hasMinifiedPrivateMembers(prototype: object): boolean {
  return getOrCreate(minifiedPrototypes, prototype, () => {
    const whole = codeOf(ownDataValue(prototype, 'constructor'));
    const methods = ownFunctionsOf(prototype)
      .map(codeOf)
      .filter((code) => code !== whole);
    // The constructor initialises each #private member, and a method uses it.
    const initialised = new Set(withoutMembers(whole, methods).match(INITIALISED_MAP));
    const className = /^\w+\s+([\w$]+)/.exec(whole)?.[1];
    return methods.flatMap(privateMapsIn).some((map) => map !== className && initialised.has(map));
  });
}

/** Whether a static method or accessor uses a static #private member through `this`. */
export function usesPrivateStatics(fn: unknown): boolean {
  const code = codeOf(fn);
  const direct = withoutAliases(code);
  return (
    /\bthis\??\.#/.test(direct) || callsPrivateHelper(direct) || privateMapsIn(code).length > 0
  );
}

/**
 * Whether the text of a class declares static #private members. The standard puts them on the result
 * of a class decorator, so tsc, Babel and SWC move them out of the text. esbuild leaves them there.
 */
export function declaresPrivateStatics(Class: object): boolean {
  const code = codeOf(Class);
  return CLASS_SYNTAX.test(code) && PRIVATE_STATIC.test(outlineOf(code) ?? '');
}
