import { BOOLEAN, checkOptions, demand, KEYS, OBJECT, RECORD, type Check } from './checks.js';
import { DelegateError, quote } from './errors.js';
import { Handler } from './handler.js';
import type { Extension, Layer } from './layer.js';
import { MATCH } from './match.js';
import { admit } from './pipeline.js';
import { getPrototypeOf, isFunction, isIndex, ownKeys, type Key } from './reflect.js';
import { wrapResults } from './returns.js';
import { NO_RULES, Rules } from './rules.js';
import { refusePrivateMembers, takesDelegate } from './self.js';
import { Slot, slots } from './slot.js';
import type { AnyOptions } from './types.js';

export const OPTIONS: Record<string, Check> = {
  plugins: ['a list of plugins', Array.isArray],
  extend: OBJECT,
  pick: KEYS,
  omit: KEYS,
  deep: BOOLEAN,
  returns: MATCH,
  self: BOOLEAN,
};

/** The slot for a target or a source, once it is known to suit the options. */
export function slotFor(caller: string, target: object, options?: AnyOptions): Slot {
  demand(`the target of ${caller}()`, target, OBJECT);
  const slot = slots.get(target) ?? new Slot(target);
  if (options?.self && slot.target) refusePrivateMembers(slot.target);
  return (options?.extend && slot.supplier?.underExtension?.()) || slot;
}

export function rulesFor(caller: string, options?: AnyOptions, checks = OPTIONS): Rules {
  if (options === undefined) return NO_RULES;
  checkOptions(caller, options, checks);
  const { plugins = [], extend, pick, omit, deep, returns, self } = options;
  const branches = deep || returns !== undefined;
  const picked = pick && keySet(pick).add('constructor');
  const omitted = omit && keySet(omit);
  return new Rules({
    uses: [...(returns === undefined ? [] : [wrapResults(returns)]), ...plugins].map((plugin) =>
      admit(plugin),
    ),
    deep,
    branches,
    extended: !!extend,
    runsOnSelf: self ? takesDelegate : undefined,
    hides: (picked || omitted) && ((key) => (!!picked && !picked.has(key)) || !!omitted?.has(key)),
  });
}

function keySet(keys: readonly PropertyKey[]): Set<Key> {
  return new Set(keys.map((key) => (typeof key === 'number' ? String(key) : key)));
}

/** This delegate's own copy of the members that `extend` gives. */
export function extensionFor(layer: Layer, extend: NonNullable<AnyOptions['extend']>): Extension {
  const base = isFunction(extend) ? new Handler(layer.slot, NO_RULES).self : undefined;
  const given = (isFunction(extend) ? extend(base) : extend) as object;
  demand('an extension', given, RECORD);
  const members = Object.create(getPrototypeOf(given)) as object;
  for (const key of ownKeys(given)) {
    if (isIndex(key) && Array.isArray(layer.self)) {
      throw new DelegateError(
        'INVALID_ARGUMENT',
        `Cannot extend an array with ${quote(key)}: its length would not know of it. Copy the array.`,
      );
    }
    // The copy can be written even where many delegates share one frozen original.
    const descriptor = Object.getOwnPropertyDescriptor(given, key)!;
    const writable = 'value' in descriptor && { writable: true };
    Object.defineProperty(members, key, { ...descriptor, ...writable, configurable: true });
  }
  return { members, base };
}
