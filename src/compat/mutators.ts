// The methods that change a built-in object with no assignment that a delegate could see.
//
// For: the language's built-ins, the web's URLSearchParams, Headers and FormData, and Node's Buffer.
// Breaks when: a runtime adds a mutating method under a new name. It is then taken for a read.

import {
  isNative,
  ownDataValue,
  prototypeChain,
  tagOf,
  type Key,
  type Members,
} from '../base/reflect.js';

const COLLECTION = /^(add|append|clear|delete|getOrInsert(Computed)?|set|sort)$/;

/** By the name of the class. `ArrayBufferView` covers typed arrays, DataView and Buffer. */
const MUTATORS: Readonly<Record<string, RegExp>> = {
  Array: /^(copyWithin|fill|pop|push|reverse|shift|sort|splice|unshift)$/,
  ArrayBufferView: /^(copyWithin|fill|reverse|sort|set.*|swap\d+|write.*|.*Write)$/,
  ArrayBuffer: /^(resize|transfer.*)$/,
  SharedArrayBuffer: /^grow$/,
  Date: /^set/,
  Map: COLLECTION,
  Set: COLLECTION,
  WeakMap: COLLECTION,
  WeakSet: COLLECTION,
  URLSearchParams: COLLECTION,
  Headers: COLLECTION,
  FormData: COLLECTION,
};

/** Whether some built-in has a mutating method of this name. Call it once for each member. */
export function isMutatorName(key: Key | undefined): key is string {
  return typeof key === 'string' && Object.values(MUTATORS).some((names) => names.test(key));
}

/** Whether a method changes this object, as a built-in of any realm or an instance of a subclass. */
export function mutatesBuiltIn(object: object, name: string): boolean {
  return builtInNamesOf(object).some((Class) => isMutatorOf(Class, name));
}

/** Whether `fn` is a built-in's own mutating method. Those of Array work on any object. */
export function isBuiltInMutator(fn: unknown, name: string): boolean {
  // The method of another realm cannot be compared with ours, so it is recognised by its name.
  const isForeign = !(fn instanceof Function) && isNative(fn) && (fn as Members).name === name;
  return [Array, Uint8Array, Date, Map, Set].some((Class) => {
    if (!isMutatorOf(Class === Uint8Array ? 'ArrayBufferView' : Class.name, name)) return false;
    const method = (Class.prototype as unknown as Members)[name];
    return isForeign ? !!method : fn === method;
  });
}

function isMutatorOf(className: unknown, name: string): boolean {
  if (typeof className !== 'string' || !Object.hasOwn(MUTATORS, className)) return false;
  return MUTATORS[className]!.test(name);
}

function builtInNamesOf(object: object): unknown[] {
  if (ArrayBuffer.isView(object)) return ['ArrayBufferView'];
  if (Array.isArray(object)) return ['Array'];
  const tags = prototypeChain(object).map((link) => ownDataValue(link, Symbol.toStringTag));
  return [object instanceof Date ? 'Date' : tagOf(object), ...tags];
}
