// Turns a user's options into a config for the kernel. To add an option: write its type in types.ts, a
// check in OPTION_CHECKS, and a function in OPTION_HOOKS that returns the hooks it fills.

import {
  BOOLEAN,
  checkArgument,
  checkOptions,
  KEYS,
  MATCH,
  OBJECT,
  type Check,
} from '../base/checks.js';
import { pluginEntry, type PluginEntry } from '../core/pipeline/pipeline.js';
import { Slot, slots } from '../core/target/slot.js';
import { Config, EMPTY_CONFIG } from '../core/wrapper/config.js';
import { combineHooks, type Hooks } from '../core/wrapper/hooks.js';
import { childrenHooks, DEEP } from './children/index.js';
import { wrapResults } from './children/returns.js';
import { extendHooks, slotToExtend } from './extend.js';
import { pickHooks } from './pick.js';
import { PROFILE, withProfile } from './profile.js';
import { selfHooks } from './self.js';
import { strictHooks } from './strict.js';
import type { AnyOptions } from './types.js';

export const OPTION_CHECKS: Record<string, Check> = {
  plugins: ['a list of plugins', Array.isArray],
  extend: OBJECT,
  pick: KEYS,
  omit: KEYS,
  deep: DEEP,
  strict: BOOLEAN,
  returns: MATCH,
  self: BOOLEAN,
  shape: ['a class or a list', OBJECT[1]],
  profile: PROFILE,
};

/** Each returns nothing if its option is absent. Where two fill the same hook, they run in this order. */
const OPTION_HOOKS: readonly ((options: AnyOptions) => Hooks | undefined)[] = [
  selfHooks,
  childrenHooks,
  pickHooks,
  extendHooks,
  strictHooks,
];

/** Checks the options that were passed to the function named `caller`, and makes their config. */
export function configFor(caller: string, given?: AnyOptions, checks = OPTION_CHECKS): Config {
  if (given === undefined) return EMPTY_CONFIG;
  checkOptions(caller, given, checks);
  const options = { ...given };
  if (options.profile) options.deep ??= 'client';
  const { plugins = [], returns } = options;
  options.plugins = returns === undefined ? [...plugins] : [wrapResults(returns), ...plugins];
  const entries: PluginEntry[] = [];
  for (const plugin of options.plugins)
    entries.push(pluginEntry(plugin, undefined, options, entries));
  let hooks: Hooks | undefined;
  for (const hooksOf of OPTION_HOOKS) hooks = combineHooks(hooks, hooksOf(options));
  return new Config(withProfile(entries, options), hooks, options);
}

/** The slot for a target or a source. */
export function slotFor(caller: string, target: object, options?: AnyOptions): Slot {
  checkArgument(`the target of ${caller}()`, target, OBJECT);
  return (options?.extend && slotToExtend(target)) || (slots.get(target) ?? new Slot(target));
}
