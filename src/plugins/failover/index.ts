import { checkOptions, checkArgument, FUNCTION, MATCH, type Check } from '../../base/checks.js';
import { isAsync, isPlainPromise, isThenable } from '../../compat/promises.js';
import { isFunction } from '../../base/reflect.js';
import {
  fail,
  isProlonged,
  type CallOp,
  type Match,
  type MatchIn,
  type NamedMembers,
  type Plugin,
} from '../../contract.js';
import { isRepeatable } from './blame.js';
import { healthOf } from './health.js';
import { checkedBond, SELECTOR, type Next } from './members.js';
import { inTime, rescue } from './rescue.js';
import { sparing, type Setup } from './setup.js';
import { Tour, type Start } from './tour.js';

export interface FailoverOptions<Name extends string = string, Scope = unknown, M = Match> {
  /** The calls that are safe to run twice. */
  match: MatchIn<Scope, M>;
  /**
   * Whether an error is the member's fault. By default all are, but the caller's own abort and a
   * plugin's refusal of the arguments.
   */
  when?(error: unknown): unknown;
  /** How long after its failure a member is tried again, in ms. The default is 30,000. */
  cooldown?: number | undefined;
  /** How long one member may take, in ms. */
  timeout?: number | undefined;
  /** Hears of each failure of a member. */
  onError?(error: unknown, name: Name): unknown;
}

/** What has been learned of one method. */
interface Site {
  /** Whether the selector is known to be behind it. */
  isChecked: boolean;
  /** Whether it hands over a stream or a handle, which does not show that a member is back. */
  isBlind: boolean;
}

/** The promise of an `async` function would count as a yes for every error. */
const AT_ONCE: Check = [
  'a function that is not async',
  (value) => isFunction(value) && !isAsync(value),
];
const COOLDOWN: Check = [
  'a number of ms from 0 to Infinity',
  (value) => typeof value === 'number' && value >= 0,
];
/** A timer that is set for longer fires at once. */
const TIMEOUT: Check = [
  'a number of ms from 1 to 2147483647',
  (value) => typeof value === 'number' && value > 0 && value < 2 ** 31,
];

/**
 * Runs a call that has failed again on the next member, selects the one that answers, and goes back
 * once the earlier one works again.
 *
 * @example
 * delegate(region, { deep: 'live', plugins: [failover(region, { match: 'chat.*' })] });
 */
export function failover<Name extends string, Scope = unknown, const M extends Match = Match>(
  selector: NamedMembers<Name>,
  options: FailoverOptions<NoInfer<Name>, Scope, M>,
): Plugin<unknown, Scope>;
export function failover(selector: NamedMembers, options: FailoverOptions): Plugin {
  checkArgument('the first argument of failover()', selector, SELECTOR);
  checkArgument(
    '"match" of failover(), the calls that are safe to run twice',
    options?.match,
    MATCH,
  );
  checkOptions('failover', options, {
    match: MATCH,
    when: AT_ONCE,
    cooldown: COOLDOWN,
    timeout: TIMEOUT,
    onError: FUNCTION,
  });
  const { match, when, cooldown = 30_000, timeout, onError } = options;
  const { nameOf } = selector;
  const health = healthOf(selector);
  const setup: Setup = { selector, health, timeout, when, onError, aside: sparing() };
  selector.rescueWith(
    (error) => rescue(setup, error),
    (loading) => inTime(setup, selector.active, loading),
  );

  /** Handles any call. `call` below is a fast path for when all is well. */
  function tour(op: CallOp, next: Next, site: Site): unknown {
    try {
      const bond = checkedBond('failover', selector, op);
      site.isChecked = true;
      if (bond === 'bound') return next(op);
      health.catchUp();
      return new Tour(setup, op, next, startOf(op, bond === 'held', site)).begin();
    } catch (error) {
      return fail(op, error as Error);
    }
  }

  function startOf(op: CallOp, isHeld: boolean, site: Site): Start {
    const { active, selections } = health;
    const name = nameOf(op);
    // A call that `route` has sent elsewhere says nothing about the active member.
    if (name !== undefined && name !== active && !isHeld) return { home: name };
    const mayProbe = health.absences.length > 0 && !site.isBlind && canBeSaved(op);
    const probe = mayProbe ? health.takeDue(cooldown) : undefined;
    const onBlind = (): void => {
      site.isBlind = true;
      // The member is due again, for a call that can show whether it works.
      probe!.since = -Infinity;
    };
    return { home: active, selections, isAstray: name !== active, probe, onBlind };
  }

  function follow(op: CallOp, next: Next, result: PromiseLike<unknown>, start: Start): unknown {
    if (!isPlainPromise(result)) return new Tour(setup, op, next, start).follow(result);
    return result.then(undefined, (error) =>
      new Tour(setup, op, next, start).afterRejection(error),
    );
  }

  const plugin: Plugin<Site> = {
    name: 'failover',
    match,
    prepare: () => ({ isChecked: false, isBlind: false }),
    // While all is well, the first attempt is made here, and a Tour only once it has failed.
    call(op, next, site) {
      const { active: home, selections } = health;
      const isCalm = site.isChecked && timeout === undefined && health.absences.length === 0;
      if (!isCalm || selector.selections !== selections || nameOf(op) !== home)
        return tour(op, next, site);
      let result: unknown;
      try {
        result = next(op);
      } catch (error) {
        return new Tour(setup, op, next, { home, selections }).afterThrow(error);
      }
      if (result === op.self) return result;
      if (isThenable(result)) return follow(op, next, result, { home, selections });
      return isProlonged(op)
        ? new Tour(setup, op, next, { home, selections }).build(result)
        : result;
    },
  };
  return plugin;
}

/** Whether a call could go on to another member, if the one that it tries first were still down. */
function canBeSaved(op: CallOp): boolean {
  return isRepeatable(op) && !(isProlonged(op) && isFunction(op.args.at(-1)));
}
