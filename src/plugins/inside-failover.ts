// `memoize` and `route` belong before `failover` in a delegate's list of plugins. These checks report the
// other order, but only for a method on which it does harm. They cost nothing in the right order.

import { quoteMember } from '../base/errors.js';
import { refuseOrWarn } from '../base/warn.js';
import {
  matches,
  type CallOp,
  type Match,
  type NamedMembers,
  type Plugin,
  type PluginContext,
  type Site,
} from '../contract.js';

/** The key of a `failover` plugin's facts. It survives `{ ...plugin }`, and both builds agree on it. */
export const FAILOVER_FACTS: unique symbol = /* @__PURE__ */ Symbol.for('proxy-delegate.failover');

interface FailoverFacts {
  readonly selector: NamedMembers;
  readonly match: Match | undefined;
  /** In ms, or the user's function. */
  readonly cooldown: unknown;
}

/** The `failover` plugins that run outside `plugin`, each with a test for the calls that it repeats. */
function outerFailovers(
  plugin: Plugin,
  { earlierPlugins = [], profile = {}, strict }: PluginContext,
): (FailoverFacts & { repeats(site: Site): boolean })[] {
  if (strict === false || plugin.outermost) return [];
  const { parts = [], helpers = [], repeatable = [] } = profile;
  return earlierPlugins.flatMap((outer: Plugin & { [FAILOVER_FACTS]?: FailoverFacts }) => {
    const facts = outer[FAILOVER_FACTS];
    if (!facts) return [];
    const repeats = (site: Site): boolean =>
      facts.selector.names.length > 1 &&
      matches(outer.match, site) &&
      matches(facts.match ?? repeatable, site) &&
      !matches([parts, helpers], site);
    return [{ ...facts, repeats }];
  });
}

/**
 * Returns the check for each method that `memoize` caches, or nothing if none is needed. An entry that
 * expires within the cooldown is gone before its member is tried again, so it does no harm.
 */
export function cacheOrderCheck(
  plugin: Plugin,
  context: PluginContext,
  ttl = Infinity,
): ((site: Site) => void) | undefined {
  const failovers = outerFailovers(plugin, context).filter(
    ({ cooldown }) => typeof cooldown === 'number' && cooldown < ttl,
  );
  if (!failovers.length) return undefined;
  return (site) => {
    if (!failovers.some((one) => one.repeats(site))) return;
    refuseOrWarn(
      context.strict,
      'INVALID_ARGUMENT',
      `Cannot cache ${quoteMember(site.path)} inside failover(): a cache hit would count as an answer from a member that is still down. Put memoize() before failover() in "plugins"`,
      site.path,
    );
  };
}

/** Returns the check for each call that `route` sends to a member, or nothing if none is needed. */
export function routeOrderCheck(
  plugin: Plugin,
  context: PluginContext,
  selector: NamedMembers,
): ((op: CallOp) => void) | undefined {
  const failovers = outerFailovers(plugin, context).filter((one) => one.selector === selector);
  if (!failovers.length) return undefined;
  return (op) => {
    if (!failovers.some((one) => one.repeats(op))) return;
    refuseOrWarn(
      context.strict,
      'INVALID_ARGUMENT',
      `Cannot route ${quoteMember(op.path)} inside failover(): each attempt would be routed again, and its failure counted against another member. Put route() before failover() in "plugins"`,
      op.path,
    );
  };
}
