// The files of `failover`, from the outside in:
//
//   index.ts         decides for each call whether it is saved, or only counted
//   results.ts       follows a value, a promise, a query or a stream; callback.ts and cursor.ts do the rest
//   call.ts          the loop over the members, with one attempt.ts for each
//   signal.ts        creates the signal that cancels an attempt
//   monitor.ts       counts the failures of work that cannot move
//   policy.ts        the options, and whose fault an error is
//   health.ts        what all plugins on a selector share, with one member-state.ts for each member
//   rescue.ts        leaves an active member that has no target

import { checkArgument } from '../../base/checks.js';
import { isObject } from '../../base/reflect.js';
import { isThenable } from '../../compat/promises.js';
import {
  fail,
  hasCallback,
  isInJob,
  isOngoing,
  matches,
  type CallOp,
  type Match,
  type NamedMembers,
  type Plugin,
  type ProfileFacts,
  type Site,
} from '../../contract.js';
import { FAILOVER_FACTS } from '../inside-failover.js';
import { FailoverCall, type MethodFacts } from './call.js';
import { runWithCallback } from './callback.js';
import { SELECTOR, type Next } from './members.js';
import { monitorCall, monitorStream } from './monitor.js';
import { checkFailoverOptions, checkMatch, type FailoverOptions } from './options.js';
import { DEFAULT_COOLDOWN, Policy } from './policy.js';
import { rescueUnder } from './rescue.js';
import { runCall } from './results.js';
import { addingSignals } from './signal.js';

export type { FailoverOptions };

export interface MemberHealth {
  /** False from a failure until a call on the member has succeeded. */
  readonly up: boolean;
  /** From when the member may be tried again, as `Date.now()` counts. */
  readonly until?: number;
  /** Its latest failure. */
  readonly error?: unknown;
}

export interface FailoverPlugin<Name extends string = string, Scope = unknown> extends Plugin<
  unknown,
  Scope
> {
  /** The health of each member of the selector. */
  health(): Record<Name, MemberHealth>;
}

/**
 * Runs a call that has failed again on the next member, selects the one that answers, and goes back
 * once the earlier one works again.
 *
 * @example
 * delegate(region, { deep: 'client', plugins: [failover(region, { match: 'chat.*' })] });
 */
export function failover<Name extends string, Scope = unknown, const M extends Match = Match>(
  selector: NamedMembers<Name>,
  options?: FailoverOptions<NoInfer<Name>, Scope, M>,
): FailoverPlugin<Name, Scope>;
export function failover(selector: NamedMembers, given: FailoverOptions = {}): FailoverPlugin {
  checkArgument('the first argument of failover()', selector, SELECTOR);
  checkFailoverOptions(given);
  const options = { ...given };
  const { match, onError } = options;
  let policy = new Policy(selector, options);
  if (match !== undefined) rescueUnder(policy, onError);

  return {
    name: 'failover',
    paths: match,
    ...{ [FAILOVER_FACTS]: { selector, match, cooldown: options.cooldown ?? DEFAULT_COOLDOWN } },
    ...hooksOf(policy, match ?? [], {}),
    configure(context) {
      checkMatch(match, context);
      const { profile } = context;
      if (!profile) return undefined;
      policy = new Policy(selector, options, profile);
      rescueUnder(policy, onError);
      return { ...this, ...hooksOf(policy, match ?? profile.repeatable!, profile) };
    },
    health: () =>
      Object.fromEntries(selector.names.map((name) => [name, memberHealth(policy, name)])),
  };
}

function memberHealth(policy: Policy, name: string): MemberHealth {
  const state = policy.health.stateOf(name);
  if (!state) return { up: true };
  return { up: false, until: Date.now() + state.timeLeft(policy), error: state.failure?.error };
}

/** The plugin sees the calls that `match` does not cover too, since some of their failures count. */
function hooksOf(
  policy: Policy,
  match: Match,
  { parts = [], helpers = [], isOutage }: ProfileFacts,
): Pick<Plugin, 'prepare' | 'call' | 'retryJob'> {
  const { selector } = policy;

  function count(op: CallOp, next: Next): unknown {
    const member = selector.nameOf(op);
    return member === undefined ? next(op) : monitorCall(policy, op, next, member);
  }

  /** Without a profile, the error of a write may well be the caller's. Only a stream that breaks counts. */
  function countStream(op: CallOp, next: Next): unknown {
    const result = next(op);
    if (!isObject(result) || result === op.self || isThenable(result) || !isOngoing(result)) {
      return result;
    }
    const member = selector.bondOf(op) === 'bound' ? undefined : selector.nameOf(op);
    return member === undefined ? result : monitorStream(policy, op, op.args, member, result);
  }

  function save(op: CallOp, next: Next, method?: MethodFacts): unknown {
    try {
      const call = new FailoverCall(policy, op, method);
      if (method && policy.withSignal) next = addingSignals(policy, next);
      return method && hasCallback(op) ? runWithCallback(call, next) : runCall(call, next);
    } catch (error) {
      return fail(op, error as Error);
    }
  }

  return {
    // A part does no work of its own, and a helper's inner calls pass the plugin themselves.
    prepare: (site: Site): MethodFacts | undefined | false =>
      !matches([parts, helpers], site) && (matches(match, site) ? { isChecked: false } : undefined),
    call(op, next, method) {
      if (isInJob(op)) return count(op, next);
      if (method) return save(op, next, method as MethodFacts);
      return isOutage && selector.bondOf(op) !== 'bound' ? count(op, next) : countStream(op, next);
    },
    retryJob: (op, next) => save(op, next),
  };
}
