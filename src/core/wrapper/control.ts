import { demand, type Check } from '../base/checks.js';
import { DelegateError, subject } from '../base/errors.js';
import { layerOf, wrappings } from './layer.js';
import { admit, type Use } from '../pipeline/pipeline.js';
import type { Plugin } from '../pipeline/plugin.js';
import type { Key } from '../base/reflect.js';
import { Rules } from '../pipeline/rules.js';
import { Slot } from '../target/slot.js';

/**
 * Whether a value is a delegate, a facade, a view, or a method that was read from one.
 *
 * @example
 * isDelegate(delegate({})); // true
 */
export function isDelegate(value: unknown): boolean {
  return wrappings.has(value);
}

/**
 * The object or function behind one layer. Anything else comes back as it is.
 *
 * @example
 * structuredClone(unwrap(settings));
 */
export function unwrap<T>(value: T): T {
  return (wrappings.get(value)?.unwrap() as T | undefined) ?? value;
}

export const DELEGATE: Check = ['what delegate() or facade() returned', isDelegate];
const TOP: Check = [
  'what delegate() or facade() returned, and not a child or method of it',
  (value) => isDelegate(value) && wrappings.get(value)!.top === layerOf(value),
];

/**
 * Adds a plugin, innermost, and returns the function that removes it. On a child or a method, the
 * plugin sees only that path and what lies below it.
 *
 * @example
 * const stop = use(client, log());
 */
export function use(delegate: object, plugin: Plugin): () => void {
  demand('the first argument of use()', delegate, DELEGATE);
  const { top, path } = wrappings.get(delegate)!;
  const added = admit(plugin, path ? [path, `${path}.*`] : undefined);
  const change = (edit: (uses: readonly Use[]) => Use[]): void =>
    top.adopt(top.rules.with({ uses: edit(top.rules.settings.uses) }));
  change((uses) => [...uses, added]);
  return () => change((uses) => uses.filter((other) => other !== added));
}

function refuseRevoked(key?: Key): never {
  throw new DelegateError(
    'REVOKED',
    `Cannot use ${subject(key)}: the delegate was revoked. Make a new one from the target.`,
  );
}

const REVOKED = /* @__PURE__ */ new Slot(
  undefined,
  { kind: 'object', resolve: refuseRevoked, atHand: () => undefined },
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
  delegate = layerOf(delegate)?.twinOf?.self ?? delegate;
  demand('the argument of revoke()', delegate, TOP);
  const layer = layerOf(delegate)!;
  const { extension } = layer;
  layer.slot = REVOKED;
  layer.face = { print: () => '[revoked delegate]' };
  layer.extension = layer.wrappers = layer.place = layer.places = undefined;
  // Plugins can hold the target too, in a cache or a record of listeners.
  layer.adopt(new Rules({ uses: [] }));
  if (extension?.base) revoke(extension.base);
}
