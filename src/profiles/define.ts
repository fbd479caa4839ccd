import { checkArgument, checkOptions, FUNCTION, MATCH, type Check } from '../base/checks.js';
import { quoteMember } from '../base/errors.js';
import { isKey, type Key } from '../base/reflect.js';
import { warnOnce } from '../base/warn.js';
import { SYNC_FUNCTION } from '../compat/promises.js';
import { matches, type Match } from '../core/pipeline/match.js';
import { pluginEntry, type PluginEntry } from '../core/pipeline/pipeline.js';
import type { Plugin, Site } from '../core/pipeline/plugin.js';
import type { UntilPairs } from '../core/pipeline/profile.js';
import { canMove, type BoundOp } from '../core/wrapper/binding.js';
import { callStateOf } from '../core/wrapper/call-state.js';
import { runOnDelegate } from '../options/children/helpers.js';
import { wrapParts } from '../options/children/parts.js';
import {
  profiles,
  type Profile,
  type ProfileDefinition,
  type ProfileOptions,
} from '../options/profile.js';
import { TABLE, until } from '../plugins/until/index.js';

export type { Profile };

const FIELDS: Record<keyof ProfileDefinition, Check> = {
  parts: MATCH,
  helpers: MATCH,
  internals: MATCH,
  until: TABLE,
  consumers: ['a list of method names', (value) => Array.isArray(value) && value.every(isKey)],
  repeatable: MATCH,
  repeatableSteps: MATCH,
  subquerySteps: MATCH,
  stateful: MATCH,
  isOutage: SYNC_FUNCTION,
  retryAfter: SYNC_FUNCTION,
  errorIn: SYNC_FUNCTION,
  withSignal: SYNC_FUNCTION,
  secrets: MATCH,
  plugins: ['a function that returns a list of plugins', FUNCTION[1]],
};

/**
 * Declares once how a kind of client behaves, for the option `profile`. Every field is optional.
 *
 * @example
 * const shopProfile = defineProfile({ parts: 'store', repeatable: ['store().find'] });
 * const shop = delegate(clients, { profile: shopProfile });
 */
export function defineProfile(definition: ProfileDefinition): Profile {
  checkOptions('defineProfile', definition, FIELDS);
  const profile = Object.defineProperty({ ...definition }, Symbol.toStringTag, {
    value: 'Profile',
  }) as Profile;
  // A wrong entry is refused here, and not at the first delegate.
  if (profile.until) until(profile.until as UntilPairs);
  profiles.set(Object.freeze(profile), applyProfile);
  return profile;
}

function applyProfile(entries: PluginEntry[], options: ProfileOptions): PluginEntry[] {
  const profile = options.profile!;
  const own = profile.plugins?.() ?? [];
  checkArgument('the result of "plugins" of a profile', own, ['a list of plugins', Array.isArray]);
  const outer = [
    profile.consumers && declareConsumers(profile.consumers),
    profile.parts !== undefined && unlessGiven('returns', entries, wrapParts(profile.parts)),
    profile.until && unlessGiven('until', entries, until(profile.until as UntilPairs)),
    profile.stateful !== undefined && options.strict !== false && warnOutsideJob(profile.stateful),
  ];
  const inner = [...own, profile.helpers !== undefined && runOnDelegate(profile.helpers)];
  const entriesOf = (plugins: (Plugin | false | undefined)[]): PluginEntry[] =>
    plugins.flatMap((plugin) => (plugin ? [pluginEntry(plugin, undefined, options)] : []));
  return [...entriesOf(outer), ...entries, ...entriesOf(inner)];
}

/** Leaves a profile's plugin out on the members for which the user has a plugin of this name. */
function unlessGiven(name: string, entries: readonly PluginEntry[], plugin: Plugin): Plugin {
  const given = entries.map((entry) => entry.plugin).filter((one) => one.name === name);
  const isGiven = (site: Site): boolean => given.some(({ match }) => matches(match, site));
  return { ...plugin, prepare: (site) => !isGiven(site) && plugin.prepare?.(site) };
}

function declareConsumers(names: readonly Key[]): Plugin {
  return {
    name: 'consumers',
    outermost: true,
    call: (op, next) => ((callStateOf(op).consumers = names), next(op)),
  };
}

/** A pinned delegate cannot move, and neither can one without a source. */
function warnOutsideJob(match: Match): Plugin {
  return {
    name: 'stateful',
    match,
    call(op, next) {
      const { $binding: binding, $state: state } = op as BoundOp;
      const front = state?.front ?? binding;
      if (front && canMove(front)) {
        warnOnce(
          `${quoteMember(op.path)} leaves state on one connection, which the next switch loses. Call it inside pin() with the calls that depend on it, call it on each client when that connects, or pass "strict: false".`,
        );
      }
      return next(op);
    },
  };
}
