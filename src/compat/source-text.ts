// Nothing reflects on #private members, on a class's fields, or on what a compiler made of `async`.
// Each guess that the library draws from source text is here, and is listed in docs/classes.md.

import { getOrCreate } from '../base/bounded.js';
import { DelegateError, quoteMember } from '../base/errors.js';
import {
  getOwnPropertyDescriptor,
  isFunction,
  isNative,
  prototypeChain,
  sourceOf,
  type Callable,
  type Key,
  type Members,
} from '../base/reflect.js';
import { shared } from '../base/shared.js';

/** For each wrapper that a class tool made, the class or the method that was written. */
export const originals: WeakMap<object, object> = shared('originals', new WeakMap());

export function asWritten<T>(fn: T): T {
  return (originals.get(fn as object) as T | undefined) ?? fn;
}

/** The functions among the own members of an object, accessors included. */
export function functionsOf(holder: object): Callable[] {
  return Object.values(Object.getOwnPropertyDescriptors(holder))
    .flatMap((member) => Object.values(member) as unknown[])
    .filter(isFunction);
}

/** What tsc, esbuild, Babel and SWC compile `this.#x` to. Minified, only that of tsc is plain. */
const COMPILED_USE =
  /_\w*(private_?(field|method|get|set|wrap)|ClassBrand)\w*\)?\(([\w$]+,)?\s*_?this\b|\(this,[\w$]+,"[fm]"[,)]/i;

/** The `#x` of `this.#x` or `self.#x`. A capital is taken for a class, and its statics. */
const USED = /(?<=\b[a-z_]\w*\??\.)#[\w$]+/g;
const DECLARED = /#(?<!(\.|static\s*(get|set|async)?[\s*]*)#)[\w$]+/g;

type Nature = 'built-in' | 'private' | 'open';

const natures = new WeakMap<object, Nature>();

/** What the methods on one link of a prototype chain need their `this` to be. */
export function natureOf(link: object): Nature {
  const Class: unknown = asWritten(
    isFunction(link) ? link : getOwnPropertyDescriptor(link, 'constructor')?.value,
  );
  // The methods of Object and Array are generic: they work on any `this`.
  if (!isFunction(Class) || Class.name === 'Object' || Class.name === 'Array') return 'open';
  if (!natures.has(link)) {
    // Runtimes write some built-ins, such as URL, in JavaScript. Being a global gives those away.
    const builtIn = isNative(Class) || (globalThis as Members)[Class.name] === Class;
    natures.set(link, builtIn ? 'built-in' : usesPrivate(link, Class) ? 'private' : 'open');
  }
  return natures.get(link)!;
}

function usesPrivate(link: object, Class: Callable): boolean {
  const whole = sourceOf(Class);
  // A class can be among its own statics, as `OpenAI.OpenAI` is.
  const textsOf = (holder: object): string[] =>
    (isFunction(link) ? [] : functionsOf(holder))
      .map((fn) => sourceOf(asWritten(fn)))
      .filter((text) => text !== whole);
  // What the statics do is no concern of an instance.
  const text = textsOf(Class).reduce((rest, code) => rest.replace(code, ''), whole);
  // What is used and never declared stands in a string or a comment.
  const declared: string[] = text.match(DECLARED) ?? [];
  return (
    // In ES5 the methods are no part of the class's text.
    COMPILED_USE.test(text + textsOf(link).join()) ||
    !!text.match(USED)?.some((name) => isFunction(link) || declared.includes(name))
  );
}

function hasPrivateMembers(target: object): boolean {
  return prototypeChain(target).some((link) => natureOf(link) === 'private');
}

export function refusePrivateMembers(target: object, key?: Key): void {
  if (!hasPrivateMembers(target)) return;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot use "self" on ${quoteMember(key)}: the target's class has #private members, which only the real object can reach. Drop "self", or decorate the class with intercept().`,
  );
}

/** The option `self`: a member runs on the delegate unless it needs the real object. */
export function takesDelegate(target: object, key: Key, refusePrivate: boolean): boolean {
  const links = prototypeChain(target);
  const owner = links.find((link) => Object.hasOwn(link, key));
  const member = owner && getOwnPropertyDescriptor(owner, key);
  const code = [member?.value, member?.get, member?.set].filter(isFunction);
  if (!owner || !code.length || natureOf(owner) === 'built-in') return false;
  if (refusePrivate) refusePrivateMembers(target, key);
  else if (hasPrivateMembers(target)) return false;
  // `super.get()` in a subclass of Map hands `this` straight to the built-in.
  return !(links.some((link) => natureOf(link) === 'built-in') && code.some(callsSuper));
}

export function callsSuper(fn: unknown): boolean {
  return /\b_*super(\b|Get|Prop)/.test(sourceOf(asWritten(fn)));
}

// Only the class tools ask what follows, so it adds nothing to the size of `delegate`.

const CLASS_SYNTAX = /^class[\s{]/;

/** The text of a template, up to its end or to its next substitution. */
const TEMPLATE = /.(?:\\[^]|[^])*?(?:`|\$\{)/y;

/** Code or a quoted name, which is captured, or else a comment, a string or a regular expression. */
const TOKEN =
  /([\w\s]+|"\w+"|'\w+')|\/\/.*|\/\*[^]*?\*\/|(["'])(?:\\[^]|.)*?\2|\/(?<=(?:[(,=:[!&|?{;>]|return)\s*.)(?:\\.|\[(?:\\.|.)*?]|.)+?\/|([^])/y;

/** Source text without its prose, so that a comment or a string decides nothing. */
function codeOf(text: string): string {
  // For each open brace, whether it began a substitution.
  const braces: unknown[] = [];
  let code = '';
  for (let at = 0; at < text.length;) {
    const inTemplate = text[at] === '`' || (text[at] === '}' && braces.pop());
    const pattern = inTemplate ? TEMPLATE : TOKEN;
    pattern.lastIndex = at;
    const [token = '', words, , sign] = pattern.exec(text) ?? [text.slice(at)];
    const opens = inTemplate ? token.endsWith('{') : sign === '{';
    if (opens) braces.push(inTemplate);
    if (inTemplate) code += (text[at] === '}' ? ')' : '0') + (opens ? '(' : '');
    else code += words ?? sign ?? (/^\/[/*]/.test(token) ? token.replace(/.+/g, ' ') : '""');
    at += token.length;
  }
  return code;
}

function read(fn: unknown): string {
  return codeOf(sourceOf(asWritten(fn)));
}

/** What stands directly between the last pair of braces. Each inner pair is left empty. */
function bodyOf(code: string): string | undefined {
  let depth = 0;
  let body = '';
  for (const sign of code) {
    if (sign === '}') depth--;
    if (depth === 1) body += sign;
    if (sign === '{' && depth++ === 0) body = '';
  }
  return depth ? undefined : body;
}

/** The members of a class, with `§` for each pair of round or square brackets. */
function outlineOf(code: string): string | undefined {
  let outline = bodyOf(code);
  for (let last; outline !== last;) {
    last = outline;
    outline = outline?.replace(/\([^()[\]]*\)|\[[^()[\]]*]/g, '§');
  }
  return outline;
}

/** A minified helper that gets `this` beside one other name: `a(this,b)` or `a(b,this)`. */
const MINIFIED_USE = /(?<![\w$.])[\w$]{0,3}\((?:this,([\w$]{1,3})|([\w$]{1,3}),this)[,)]/g;

/** The code with `this` in place of each variable that was set to it. */
function withoutAliases(code: string): string {
  const aliases: string[] = code.match(/(?<![\w$.])[\w$]+(?=\s*=\s*this\s*[,;\n])/g) ?? [];
  return code.replace(/[\w$]+/g, (name) => (aliases.includes(name) ? 'this' : name));
}

/**
 * A minifier renames the helpers, so only their shape is left. A compiled #private member is kept in
 * a variable outside the method. These are the outer variables that it hands over along with `this`.
 */
function storesOf(code: string): string[] {
  const locals: string[] = code.match(/[\w$]+(?==[^=])|(?<=^[^{]*)[\w$]+(?=[,)])/g) ?? [];
  return [...withoutAliases(code).matchAll(MINIFIED_USE)]
    .map((use) => (use[1] ?? use[2])!)
    .filter((name) => !locals.includes(name) && !/^\d/.test(name));
}

const hiders = new WeakMap<object, boolean>();

/** Whether the instances of a class have #private members that a minifier has left no name of. */
export function hidesPrivate(link: object): boolean {
  return getOrCreate(hiders, link, () => setsUpStore(link));
}

function setsUpStore(link: object): boolean {
  const Class: unknown = asWritten(getOwnPropertyDescriptor(link, 'constructor')?.value);
  const methods = functionsOf(link).map(read);
  const whole = read(Class);
  const own = methods.filter((code) => code !== whole);
  // Each such member is set up in the constructor, and used in a method.
  const rest = own.reduce((left, code) => left.replace(code, ''), whole);
  const setUp: string[] = rest.match(/[\w$]+(?=\.(set|add)\()|(?<=\([\w$]+,)[\w$]+/g) ?? [];
  const name = /^\w+\s+([\w$]+)/.exec(whole)?.[1];
  return own.flatMap(storesOf).some((store) => store !== name && setUp.includes(store));
}

/** Whether a static method or accessor reaches a static #private member through `this`. */
export function usesPrivateStatics(fn: unknown): boolean {
  const code = read(fn);
  const direct = withoutAliases(code);
  return /\bthis\??\.#/.test(direct) || COMPILED_USE.test(direct) || storesOf(code).length > 0;
}

/**
 * The standard puts static #private members on a class decorator's result. To do so, tsc, Babel and
 * SWC move them out of the class's text. esbuild leaves them there, on the class as written.
 */
export function keepsPrivateStatics(Class: object): boolean {
  const code = read(Class);
  return CLASS_SYNTAX.test(code) && /\bstatic\b[\s\w*]*#/.test(outlineOf(code) ?? '');
}

/** A method, a static block or a static field. An instance's #private method is none of these. */
const INERT_MEMBER =
  /[\s;]|static\s*\{}|(static\b\s*)?((async|get|set)\b[ \t]*|\*\s*)*(?!["']?constructor\b)([^\s=;#§{}]+|§)\s*§\s*\{}|static\b\s*((async|get|set)\b\s*|\*\s*)*#[\w$]+\s*§\s*\{}|static\b\s*[^\s=;]([=>]\s*|[^;\n])*/gy;

/** The constructor that tsc, Babel or SWC writes in ES5 for a class that has none, less its spaces. */
const INERT_FUNCTION =
  /^function[\w$]*\(\)\{([\w$.]+\(this,[\w$]+\);)?return([\w$.]+\(this,[\w$]+\),)?(([\w$]+!==[\w$]+&&)?[\w$]+\.apply\(this,arguments\)(\|\|this)?|[\w$.]+\(this,[\w$]+,arguments\));?}$/;

/** Whether a subclass surely does nothing to the object that `super()` gives it. In doubt, no. */
export function isInert(Subclass: unknown): boolean {
  const code = read(Subclass);
  return CLASS_SYNTAX.test(code)
    ? outlineOf(code)?.replace(INERT_MEMBER, '') === ''
    : INERT_FUNCTION.test(code.replace(/\s/g, ''));
}

/** What the subclasses of a class do about one member while an instance is built. */
export interface Handling {
  /** Whether they may give it a value. */
  readonly sets: boolean;
  /** Whether they do nothing but declare it as a field with no value. */
  readonly empties: boolean;
  /** Whether a constructor of theirs assigns it. */
  readonly assigns: boolean;
  /** How many times they may assign it, in a method too. */
  readonly writes: number;
  /** How many times they may read it only to supply a default, as `??=` does. */
  readonly peeks: number;
}

function count(pattern: string, code: string): number {
  return code.match(new RegExp(pattern, 'g'))?.length ?? 0;
}

/** `methods` are all that an instance has, since a constructor can call any of them. */
export function handlingOf(subclasses: unknown[], methods: unknown[], key: Key): Handling {
  // A symbol, or a key that needs quotes, is taken to be any that stands in brackets.
  const name = typeof key === 'string' && /^[\p{L}\w$]+$/u.test(key) && key.replaceAll('$', '\\$');
  const member = name ? `(?:\\.${name}(?![\\w$])|\\[["']?${name}["']?])` : '\\[[^[\\]]+]';
  const write = `${member}\\s*(?:\\?\\?|\\|\\|)?=(?!=)`;

  const classes = subclasses.map(read).join(';');
  const bodies = methods.map(read);
  const constructors = bodies.reduce((rest, code) => rest.replace(code, ''), classes);
  const all = [constructors, ...bodies].join(';');
  const peeks = all
    .split(/[;}]/)
    .filter((statement) => count(write, statement))
    .reduce((sum, statement) => sum + count(`${member}(?!\\s*=(?!=))`, statement), 0);
  const writes = /\bassign\(|]\s*=(?!=|\s*arguments\[)/.test(all) ? Infinity : count(write, all);

  const mentions = count(name ? `(?<![\\w$])${name}(?![\\w$])` : '\\[', classes);
  const empties = !!name && mentions > 0 && !writes && emptyFieldsOf(subclasses, name) === mentions;
  const sets = mentions > 0 || subclasses.some(setsUnseen);
  return { sets, empties, assigns: count(write, constructors) > 0, writes, peeks };
}

/** Whether a class has a constructor, or a field whose name is computed or quoted. */
function setsUnseen(Class: unknown): boolean {
  const code = read(Class);
  if (!CLASS_SYNTAX.test(code)) return !isInert(Class);
  return /\bconstructor\b|(§|"")\s*=(?!>)/.test(outlineOf(code) ?? 'constructor');
}

/** How many fields of that name have no value. None count where a constructor could give them one. */
function emptyFieldsOf(subclasses: unknown[], name: string): number {
  const nothing = '\\s*(?:undefined|void 0)\\s*';
  const written = `(?:^|[;}\\n])\\s*${name}(?:\\s*=${nothing})?(?=\\s*(?:[;\\n]|$))`;
  const compiled = `,\\s*["']${name}["'](?:,${nothing}|,\\s*\\{[^}]*value:${nothing}})?\\)`;
  let found = 0;
  for (const Class of subclasses) {
    const code = read(Class);
    // A compiler moves fields into a constructor of its own, which hands on all arguments.
    if (setsUnseen(Class) && !/\barguments\b|\bsuper\(\.\.\./.test(code)) return 0;
    found += count(written, CLASS_SYNTAX.test(code) ? (outlineOf(code) ?? '') : '');
    found += count(compiled, code);
  }
  return found;
}

/** The `return` by which tsc, esbuild, SWC or Babel runs the body of an `async` function. */
const ASYNC_RUNNER =
  /\breturn\s*(\(0,\s*)?[\w$.]+\)?\((this|null|void 0),\s*(void 0|null|arguments),\s*(void 0,\s*\(?function\b|\(?function\s*\*)|\breturn _async_?to_?generator\(|\breturn [\w$.]+\(function\*\(\)\{}\)\(\)/i;

/** Whether a function was `async` before it was compiled. In doubt, no. */
export function wasAsync(fn: unknown): boolean {
  const code = read(fn);
  const forwards =
    /^function ([\w$]+)\([^)]*\)\s*\{\s*return _\1\d*\.apply\(this, arguments\);\s*}/;
  return ASYNC_RUNNER.test(bodyOf(code) ?? '') || forwards.test(code);
}

/** Whether a function may go on after it has returned, as a compiled `async` one does. */
export function mayResume(fn: unknown): boolean {
  return (
    /function\s*\*|\.(then\(|label\b)|\.apply\(this,\s*arguments/.test(read(fn)) || wasAsync(fn)
  );
}

/** Whether a function may look at its `this`. Where its text is out of reach, only a bound one cannot. */
export function mayUseThis(fn: { readonly name: string }): boolean {
  return isNative(fn) ? !/^bound /.test(fn.name) : /\b(this|super)\b/.test(sourceOf(fn));
}
