// The number changes with the shape of what is shared. To a release with another number, a delegate
// is an ordinary Proxy.
const SHARED_STATE_KEY = Symbol.for('proxy-delegate/4');

/**
 * One value for every copy of the library in this realm. A program can load the ES module and the
 * CommonJS build side by side, and each must recognise what the other made.
 */
export function shared<T>(name: string, value: T): T {
  // Not enumerable, and it fails quietly from the second time on.
  Reflect.defineProperty(globalThis, SHARED_STATE_KEY, { value: {} });
  const values =
    (globalThis as { [SHARED_STATE_KEY]?: Record<string, unknown> })[SHARED_STATE_KEY] ?? {};
  return (values[name] ??= value) as T;
}
