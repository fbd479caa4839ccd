// Objects and functions that make their members on demand, as the stubs of tRPC and Comlink and the
// models of Prisma do. The language offers no way to recognise a Proxy, so these tests read a member
// that an ordinary object would not have. A Proxy that serves only some names passes for ordinary.

import { isObject, type Members } from '../base/reflect.js';

/** An ordinary function's `name` is a string. A stub returns a further stub for it. */
export function isStubName(name: unknown): boolean {
  return isObject(name);
}

/** For an object with no own keys: whether it has members all the same. It may throw. */
export function makesMembersOnDemand(object: object): boolean {
  return isObject((object as Members).name);
}
