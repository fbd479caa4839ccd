// Whether the methods of a class need the real object as `this`. JavaScript has no reflection for
// #private members or internal slots, so the answer is a guess from source text.
//
// For: native `#x`, and what tsc, esbuild, Babel and SWC compile it to.
// Breaks when: a compiler renames its helpers, or a minifier does (see minified-private.ts), or a
// user's class is a global under its own name. docs/reference/classes.md lists the effect of each wrong guess.
//
// Every pattern in this folder must take linear time, since a class may hold a large table. Start
// one that matches a name at a word boundary, and never let two repetitions match the same text.

import { getOrCreate } from '../../base/bounded.js';
import { DelegateError, quoteMember } from '../../base/errors.js';
import {
  getOwnPropertyDescriptor,
  isFunction,
  isNative,
  ownDataValue,
  prototypeChain,
  sourceOf,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import {
  originalFunctionOf,
  originalSourceOf,
  ownFunctionsOf,
  withoutMembers,
} from './originals.js';

/** A call with `this` as its first or second argument. It captures the name after its first `_`. */
const CALL_WITH_THIS = /\b[^\W_]*_(\w+)\)?\((?=(?:[\w$]+,)?\s*_?this\b)/g;
const PRIVATE_HELPER = /private_?(field|method|get|set|wrap)|ClassBrand/i;
/** tsc's helper is recognisable after minification too: `a(this,b,"f")`. */
const MINIFIED_TSC_HELPER = /\(this,[\w$]+,"[fm]"[,)]/;

/** Whether code calls a helper that a compiler emits for `this.#x`. */
export function callsPrivateHelper(code: string): boolean {
  const calls = [...code.matchAll(CALL_WITH_THIS)];
  return calls.some((call) => PRIVATE_HELPER.test(call[1]!)) || MINIFIED_TSC_HELPER.test(code);
}

/** The `#x` of `this.#x` or `self.#x`. After a capitalised name, it is taken for a static. */
const PRIVATE_USE = /(?<=\b[a-z_]\w*\??\.)#[\w$]+/g;
const PRIVATE_DECLARATION = /#(?<!(\.|static(\s*(get|set|async))?[\s*]*)#)[\w$]+/g;

/** Where a class keeps its state: in internal slots, in #private members, or in ordinary properties. */
type StateKind = 'built-in' | 'private' | 'public';

const stateKinds = new WeakMap<object, StateKind>();

/** Where the methods on one link of a prototype chain expect the state of `this` to be. */
export function stateKindOf(link: object): StateKind {
  const Class = originalFunctionOf(isFunction(link) ? link : ownDataValue(link, 'constructor'));
  // The methods of Object and Array are generic: they work on any `this`.
  if (!isFunction(Class) || Class.name === 'Object' || Class.name === 'Array') return 'public';
  return getOrCreate(stateKinds, link, () => {
    // Runtimes write some built-ins, such as URL, in JavaScript. Those are recognised as globals.
    if (isNative(Class) || (globalThis as Members)[Class.name] === Class) return 'built-in';
    return usesPrivateMembers(link, Class) ? 'private' : 'public';
  });
}

function usesPrivateMembers(link: object, Class: Callable): boolean {
  const whole = sourceOf(Class);
  // A class can be one of its own statics, as `OpenAI.OpenAI` is.
  const membersOf = (object: object): string[] =>
    isFunction(link)
      ? []
      : ownFunctionsOf(object)
          .map(originalSourceOf)
          .filter((text) => text !== whole);
  // Static methods do not matter to an instance.
  const text = withoutMembers(whole, membersOf(Class));
  // A name that is used but never declared is inside a string or a comment.
  const declared = new Set(text.match(PRIVATE_DECLARATION));
  return (
    // In ES5 the methods are outside the text of the class.
    callsPrivateHelper(text + membersOf(link).join()) ||
    !!text.match(PRIVATE_USE)?.some((name) => isFunction(link) || declared.has(name))
  );
}

function hasPrivateMembers(target: object): boolean {
  return prototypeChain(target).some((link) => stateKindOf(link) === 'private');
}

/** Throws if the option `self` cannot work on a target, because its class has #private members. */
export function refusePrivateMembers(target: object, key?: Key): void {
  if (!hasPrivateMembers(target)) return;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot use "self" on ${quoteMember(key)}: the target's class has #private members, which only the real object can reach. Drop "self", or decorate the class with intercept().`,
  );
}

/**
 * Whether a method or accessor can run with the delegate as `this`. For a class with #private
 * members it returns false, or with `refusePrivate` it throws.
 */
export function takesDelegate(target: object, key: Key, refusePrivate: boolean): boolean {
  const links = prototypeChain(target);
  const owner = links.find((link) => Object.hasOwn(link, key));
  const member = owner && getOwnPropertyDescriptor(owner, key);
  const code = [member?.value, member?.get, member?.set].filter(isFunction);
  if (!owner || !code.length || stateKindOf(owner) === 'built-in') return false;
  if (refusePrivate) refusePrivateMembers(target, key);
  else if (hasPrivateMembers(target)) return false;
  // `super.get()` in a subclass of Map passes `this` straight to the built-in.
  return !(links.some((link) => stateKindOf(link) === 'built-in') && code.some(callsSuper));
}

/** Whether a function mentions `super`, or a helper that a compiler emits for it. */
export function callsSuper(fn: unknown): boolean {
  return /\b_*super(\b|Get|Prop)/.test(originalSourceOf(fn));
}
