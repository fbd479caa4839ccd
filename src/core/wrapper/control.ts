import { demand, FUNCTION, type Check } from '../base/checks.js';
import { DelegateError, subject } from '../base/errors.js';
import { layerOf, wrappings } from './layer.js';
import { admit, type Use } from '../pipeline/pipeline.js';
import type { Plugin } from '../pipeline/plugin.js';
import type { Key } from '../base/reflect.js';
import { Rules } from '../pipeline/rules.js';
import { Slot, type Follower } from '../target/slot.js';

/**
 * Whether a value is a delegate, a facade, a view, or a method that was read from one.
 *
 * @example
 * isDelegate(delegate({})); // true
 */
export function isDelegate(value: unknown): boolean {
  return wrappings.has(value as object);
}

/**
 * The object or function behind one layer. Anything else comes back as it is.
 *
 * @example
 * structuredClone(unwrap(settings));
 */
export function unwrap<T>(value: T): T {
  return (wrappings.get(value as object)?.unwrap() as T | undefined) ?? value;
}

const DELEGATE: Check = ['what delegate() or facade() returned', isDelegate];
const ROOT: Check = [
  'what delegate() or facade() returned, and not a child or method of it',
  (value) => isDelegate(value) && wrappings.get(value as object)!.root === layerOf(value),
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
  const { root, path } = wrappings.get(delegate)!;
  const below = (other: string): boolean =>
    other.startsWith(path) && /^($|\.|\(\))/.test(other.slice(path.length));
  const added = admit(plugin, path ? below : undefined);
  const change = (edit: (uses: readonly Use[]) => Use[]): void => {
    const { settings } = root.rules;
    root.adopt(new Rules({ ...settings, uses: edit(settings.uses) }));
  };
  change((uses) => [...uses, added]);
  return () => change((uses) => uses.filter((other) => other !== added));
}

function refuseRevoked(key?: Key): never {
  throw new DelegateError(
    'REVOKED',
    `Cannot use ${subject(key)}: the delegate was revoked. Make a new one from the target.`,
  );
}

/**
 * Makes a delegate, its children and the methods read from it throw `REVOKED`, and lets go of the
 * target. The source and its other delegates go on working.
 *
 * @example
 * try { await job(lent); } finally { revoke(lent); }
 */
export function revoke(delegate: object): void {
  demand('the argument of revoke()', delegate, ROOT);
  const layer = layerOf(delegate)!;
  const { extension } = layer;
  layer.slot = new Slot(undefined, {
    kind: 'object',
    fixed: true,
    resolve: refuseRevoked,
    peek: () => undefined,
    print: () => '[revoked delegate]',
  });
  layer.extension = layer.family = layer.wrappers = undefined;
  // Plugins can hold the target too, in a cache or a record of listeners.
  layer.adopt(new Rules({ uses: [] }));
  if (extension?.base) revoke(extension.base);
}

/**
 * Tells a plugin when the object behind a delegate has been switched, before the source's own
 * listeners hear of it. Returns the remover, or `undefined` if the delegate announces no switches.
 *
 * @example
 * const stop = follow(op.self, (next, previous) => move(previous, next));
 */
export function follow(delegate: object, follower: Follower): (() => void) | undefined {
  demand('the first argument of follow()', delegate, DELEGATE);
  demand('the second argument of follow()', follower, FUNCTION);
  const { root } = wrappings.get(delegate)!;
  const { slot } = root;
  const stop = slot.supplier?.follow?.((next, previous) =>
    root.slot === slot ? follower(next, previous) : stop?.(),
  );
  return stop;
}
