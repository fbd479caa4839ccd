import {
  BOOLEAN,
  checkOptions,
  checkArgument,
  KEYS,
  OBJECT,
  type Check,
  MATCH,
} from '../base/checks.js';
import { pluginEntry } from '../core/pipeline/pipeline.js';
import { toKey } from '../base/reflect.js';
import { wrapResults } from './children/returns.js';
import { NO_RULES, Rules } from '../core/wrapper/config.js';
import { refusePrivateMembers, takesDelegate } from '../compat/source-text/private-members.js';
import { extensionSlots, Slot, slots } from '../core/target/slot.js';
import { shared } from '../base/shared.js';
import type { ProxyWrapper } from '../core/proxy/proxy-wrapper.js';
import type { Shape } from './shape/shape.js';
import { pathCheck } from './strict.js';
import type { AnyOptions } from './types.js';

export const OPTIONS: Record<string, Check> = {
  plugins: ['a list of plugins', Array.isArray],
  extend: OBJECT,
  pick: KEYS,
  omit: KEYS,
  deep: ['true or false', (value) => value === 'live' || BOOLEAN[1](value)],
  strict: BOOLEAN,
  returns: MATCH,
  self: BOOLEAN,
  shape: ['a class or a list', OBJECT[1]],
};

/** Only a source can be empty, so the sources bring the code for `shape`, and `delegate` stays small. */
export const shaping: { Handler?: new (slot: Slot, rules: Rules, shape: Shape) => ProxyWrapper } =
  shared('shaping', {});

/** The slot for a target or a source, once it is known to suit the options. */
export function slotFor(caller: string, target: object, options?: AnyOptions): Slot {
  checkArgument(`the target of ${caller}()`, target, OBJECT);
  const slot = slots.get(target) ?? new Slot(target);
  if (options?.self && slot.object) refusePrivateMembers(slot.object);
  return (options?.extend && extensionSlots.get(target)?.()) || slot;
}

export function rulesFor(caller: string, options?: AnyOptions, checks = OPTIONS): Rules {
  if (options === undefined) return NO_RULES;
  checkOptions(caller, options, checks);
  const { plugins = [], extend, pick, omit, deep, returns, self } = options;
  const branches = !!deep || returns !== undefined;
  const picked = pick && new Set(pick.map(toKey)).add('constructor');
  const omitted = omit && new Set(omit.map(toKey));
  const uses = returns === undefined ? [] : [pluginEntry(wrapResults(returns))];
  for (const plugin of plugins)
    uses.push(pluginEntry(plugin, undefined, { strict: options.strict }));
  return new Rules({
    uses,
    paths: pathCheck(uses, options),
    deep,
    branches,
    extended: !!extend,
    takesDelegate: self ? takesDelegate : undefined,
    hides: (picked || omitted) && ((key) => (!!picked && !picked.has(key)) || !!omitted?.has(key)),
  });
}
