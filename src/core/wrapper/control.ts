import { checkArgument, type Check } from '../../base/checks.js';
import { DelegateError, quoteMember } from '../../base/errors.js';
import type { Key } from '../../base/reflect.js';
import { pluginEntry } from '../pipeline/pipeline.js';
import type { Plugin } from '../pipeline/plugin.js';
import { Slot } from '../target/slot.js';
import { Config } from './config.js';
import { originalOf } from './pinned.js';
import { registry, wrapperOf } from './wrapper.js';

/**
 * Whether a value is a delegate, a facade, a view, or a method that was read from one.
 *
 * @example
 * isDelegate(delegate({})); // true
 */
export function isDelegate(value: unknown): boolean {
  return registry.has(value);
}

/**
 * Returns the object or function directly behind a delegate. Any other value is returned as it is.
 *
 * @example
 * structuredClone(unwrap(settings));
 */
export function unwrap<T>(value: T): T {
  return (registry.get(value)?.unwrap() as T | undefined) ?? value;
}

export const DELEGATE: Check = ['what delegate() or facade() returned', isDelegate];
const TOP: Check = [
  'what delegate() or facade() returned, and not a child or method of it',
  (value) => isDelegate(value) && registry.get(value)!.top === wrapperOf(value),
];

/**
 * Adds a plugin, innermost, and returns the function that removes it. On a child or a method, the
 * plugin sees only that path and what lies below it.
 *
 * @example
 * const stop = use(client, log());
 */
export function use(delegate: object, plugin: Plugin): () => void {
  checkArgument('the first argument of use()', delegate, DELEGATE);
  const { top, path } = registry.get(delegate)!;
  const added = pluginEntry(
    plugin,
    path ? [path, `${path}.*`] : undefined,
    top.config.options,
    top.config.plugins,
  );
  top.reconfigure(top.config.withPlugins([...top.config.plugins, added]));
  return () =>
    top.reconfigure(top.config.withPlugins(top.config.plugins.filter((one) => one !== added)));
}

function refuseRevoked(key?: Key): never {
  throw new DelegateError(
    'REVOKED',
    `Cannot use ${quoteMember(key)}: the delegate was revoked. Make a new one from the target.`,
  );
}

const REVOKED = /* @__PURE__ */ new Slot(
  undefined,
  { kind: 'object', resolve: refuseRevoked, ifLoaded: () => undefined },
  false,
);

/**
 * Makes a delegate, its children and the methods read from it throw `REVOKED`, and releases the
 * target. The source and its other delegates go on working.
 *
 * @example
 * try { await job(lent); } finally { revoke(lent); }
 */
export function revoke(delegate: object): void {
  // Revoking a pinned copy, such as a method's `this`, revokes the delegate that was copied.
  const given = wrapperOf(delegate);
  const wrapper = given && originalOf(given);
  checkArgument('the argument of revoke()', wrapper?.self ?? delegate, TOP);
  const { top, config } = wrapper!;
  top.slot = REVOKED;
  top.methodsByFunction = top.binding = top.bindings = undefined;
  // The plugins go too, since one may hold the target in a cache or a list of listeners.
  top.reconfigure(new Config([], { print: () => '[revoked delegate]' }));
  config.hooks.lifecycle?.(top, 'revoke');
}
