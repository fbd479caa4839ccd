// The built-in classes whose instances are values and not parts of a client. They are known by their
// standard tags, so this holds in every realm and for polyfills. A class that a runtime adds later is
// taken for a part until it is listed here.

import { ownDataValue, prototypeChain, tagOf } from '../base/reflect.js';

const DATA_TAG =
  /^(Array|Arguments|Date|RegExp|Error|DOMException|Number|String|Boolean|BigInt|Symbol|Promise|(Weak)?(Map|Set)|WeakRef|(Shared)?ArrayBuffer|URL|URLSearchParams|Headers|FormData|Blob|File|Request|Response|AbortSignal|CryptoKey|KeyObject|(Temporal|Intl)\..*)$/;

/** Whether an object is an instance of such a class, or of a subclass of one. No getter runs. */
export function isBuiltInData(object: object): boolean {
  if (Array.isArray(object) || ArrayBuffer.isView(object) || object instanceof Error) return true;
  // Without a tag of its own, an object shows the internal slot of a Date, a RegExp or an Error.
  if (!(Symbol.toStringTag in object)) return DATA_TAG.test(tagOf(object));
  return prototypeChain(object).some((link) => {
    const tag = ownDataValue(link, Symbol.toStringTag);
    return typeof tag === 'string' && DATA_TAG.test(tag);
  });
}
