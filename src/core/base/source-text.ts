import { DelegateError, subject } from './errors.js';
import {
  getOwnPropertyDescriptor,
  isFunction,
  isNative,
  lineage,
  sourceOf,
  type Key,
  type Members,
} from './reflect.js';

/** `this.#x`, or what TypeScript, esbuild, Babel and SWC compile it to. */
export const PRIVATE_USE =
  /\bthis\??\.#|_(class_?)?private_?(field|method|get|set)\w*\)?\(\s*this\b/i;

/** The same through another name, as in `self.#x`. A capital is taken for a class, and its statics. */
const ALIASED_USE = /\b[a-z_]\w*\??\.#\w/;

type Nature = 'built-in' | 'private' | 'open';

const natures = new WeakMap<object, Nature>();

/** What the methods on one link of a prototype chain need their `this` to be. */
export function natureOf(link: object): Nature {
  const Class: unknown = isFunction(link)
    ? link
    : getOwnPropertyDescriptor(link, 'constructor')?.value;
  // The methods of Object and Array are generic: they work on any `this`.
  if (!isFunction(Class) || Class.name === 'Object' || Class.name === 'Array') return 'open';
  if (!natures.has(link)) {
    // Runtimes write some built-ins, such as URL, in JavaScript. Being a global gives those away.
    const builtIn = isNative(Class) || (globalThis as Members)[Class.name] === Class;
    natures.set(link, builtIn ? 'built-in' : usesPrivate(link, Class) ? 'private' : 'open');
  }
  return natures.get(link)!;
}

/** Nothing reflects on #private members, so the class's text has to tell. */
function usesPrivate(link: object, Class: object): boolean {
  // What the statics do is no concern of an instance.
  const statics = link === Class ? [] : Object.values(Object.getOwnPropertyDescriptors(Class));
  const text = statics
    .flatMap((member) => Object.values(member).map(sourceOf))
    .reduce((rest, code) => rest.replace(code, ''), sourceOf(Class));
  return PRIVATE_USE.test(text) || ALIASED_USE.test(text);
}

function hasPrivateMembers(target: object): boolean {
  return lineage(target).some((link) => natureOf(link) === 'private');
}

export function refusePrivateMembers(target: object, key?: Key): void {
  if (!hasPrivateMembers(target)) return;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot use "self" on ${subject(key)}: the target's class has #private members, which only the real object can reach. Drop "self", or decorate the class with intercept().`,
  );
}

/** The option `self`: a member runs on the delegate unless it needs the real object. */
export function takesDelegate(target: object, key: Key, refusePrivate: boolean): boolean {
  const links = lineage(target);
  const owner = links.find((link) => Object.hasOwn(link, key));
  const member = owner && getOwnPropertyDescriptor(owner, key);
  const code = [member?.value, member?.get, member?.set].filter(isFunction);
  if (!owner || !code.length || natureOf(owner) === 'built-in') return false;
  if (refusePrivate) refusePrivateMembers(target, key);
  else if (hasPrivateMembers(target)) return false;
  // `super.get()` in a subclass of Map hands `this` straight to the built-in.
  return !(
    links.some((link) => natureOf(link) === 'built-in') &&
    code.some((fn) => /\bsuper\b/.test(sourceOf(fn)))
  );
}
