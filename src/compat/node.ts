// Conventions of Node, which Bun and Deno follow too.

import { isObject } from '../base/reflect.js';

/** The key under which a function offers its own promise form to `util.promisify`. */
export const PROMISIFY: symbol = Symbol.for('nodejs.util.promisify.custom');

/**
 * Node passes the timer as `this` to a timer's callback, where a browser passes the global object. A
 * timer is known by a private field. If Node renames that, `setTimeout(p.method)` gets the wrong `this`.
 */
export function isTimer(receiver: unknown): boolean {
  return isObject(receiver) && ('_onTimeout' in receiver || '_onImmediate' in receiver);
}
