import { checkArgument, type Check } from '../../base/checks.js';
import { DelegateError, quoteMember } from '../../base/errors.js';
import { wrapperOf, registry } from './wrapper.js';
import { pluginEntry, type PluginEntry } from '../pipeline/pipeline.js';
import type { Plugin } from '../pipeline/plugin.js';
import type { Key } from '../../base/reflect.js';
import { Rules } from './config.js';
import { Slot } from '../target/slot.js';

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
 * The object or function behind one layer. Anything else comes back as it is.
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
  const added = pluginEntry(plugin, path ? [path, `${path}.*`] : undefined);
  const change = (edit: (uses: readonly PluginEntry[]) => PluginEntry[]): void =>
    top.adopt(top.rules.with({ uses: edit(top.rules.settings.uses) }));
  change((uses) => [...uses, added]);
  return () => change((uses) => uses.filter((other) => other !== added));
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
 * Makes a delegate, its children and the methods read from it throw `REVOKED`, and lets go of the
 * target. The source and its other delegates go on working.
 *
 * @example
 * try { await job(lent); } finally { revoke(lent); }
 */
export function revoke(delegate: object): void {
  // Under `self`, a method may revoke its `this`.
  delegate = wrapperOf(delegate)?.twinOf?.self ?? delegate;
  checkArgument('the argument of revoke()', delegate, TOP);
  const wrapper = wrapperOf(delegate)!;
  const { extension } = wrapper;
  wrapper.slot = REVOKED;
  wrapper.face = { print: () => '[revoked delegate]' };
  wrapper.extension = wrapper.methodsByFunction = wrapper.binding = wrapper.bindings = undefined;
  // Plugins can hold the target too, in a cache or a record of listeners.
  wrapper.adopt(new Rules({ uses: [] }));
  if (extension?.base) revoke(extension.base);
}
