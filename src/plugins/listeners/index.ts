import { getOrCreate } from '../../base/bounded.js';
import { checkOptions, FUNCTION, MATCH } from '../../base/checks.js';
import { shared } from '../../base/shared.js';
import {
  delegate,
  follow,
  isBorrowed,
  isDelegate,
  wrappersOf,
  type CallOp,
  type Match,
  type MatchIn,
  type Plugin,
} from '../../contract.js';
import { channelsUnder } from './channels/index.js';
import { familyOf, isDomStyle, methodAmong, requestOf, type Request } from './request.js';
import { Roster } from './roster.js';
import { subscribe } from './subscribe.js';

export interface KeepListenersOptions<Scope = unknown, M = Match> {
  match?: MatchIn<Scope, M> | undefined;
  /** Moves only the listeners of the events for which this is true. The others stay where they are. */
  events?: ((name: string | symbol) => boolean) | undefined;
}

type Next = (op: CallOp) => unknown;
type Action = (op: CallOp, next: Next) => unknown;

/**
 * The call that a `keepListeners` is seeing to, by real object. One further in lets it pass, or the
 * listener would be moved twice.
 */
const claims = /* @__PURE__ */ shared('listener claims', new WeakMap<object, CallOp>());

/**
 * Moves the listeners that were added through the delegate, and no others, to each new target.
 *
 * @example
 * const socket = delegate(source, { plugins: [keepListeners()] });
 * socket.on('message', show);
 * source.swap(reconnect());
 */
export function keepListeners<Scope = unknown, const M extends Match = Match>(
  options?: KeepListenersOptions<Scope, M>,
): Plugin<unknown, Scope>;
export function keepListeners(options: KeepListenersOptions = {}): Plugin {
  checkOptions('keepListeners', options, { match: MATCH, events: FUNCTION });
  const moves = (options.events ?? (() => true)) as (event: unknown) => boolean;
  const rosters = new WeakMap<object, Roster>();

  function rosterOf(op: CallOp): Roster | undefined {
    if (!rosters.has(op.self) && !hasSwitches(op)) return undefined;
    return getOrCreate(rosters, op.self, () => new Roster(op.self));
  }

  function add(op: CallOp, next: Next, request: Request): unknown {
    const roster = rosterOf(op);
    if (!roster) return next(op);
    return subscribe(roster, op, request, moves, (single, kept) =>
      kept ? claiming(single, next) : next(single),
    );
  }

  function limit(op: CallOp, next: Next): unknown {
    const result = next(op);
    rosterOf(op)?.limit(op.target, op.args);
    return result;
  }

  const plugin: Plugin<Action> = {
    name: 'keepListeners',
    match: options.match,
    prepare({ key }) {
      if (key === 'setMaxListeners') return limit;
      const family = familyOf(key);
      if (!family) return false;
      const method = key as string;
      const action = family.adders.includes(method) ? add : remove;
      return (op, next) => action(op, next, requestOf(family, method, op.args));
    },
    call(op, next, action) {
      // A method that only `extend` supplies could not be called on the next target.
      if (isBorrowed(op) || !methodAmong(op.target, [op.key as string])) return next(op);
      // Under `self`, once() would come back through on(), and count twice.
      const direct = { ...op, thisArg: wrappersOf(op)[0] ?? op.target };
      return isClaimed(op) ? next(direct) : action(direct, next);
    },
  };
  return plugin;
}

/**
 * Whether there are switches to follow. A child that stays with its object is told of its root's,
 * whose source would then keep it alive for nothing. A delegate over it is told only of its own.
 */
function hasSwitches({ self, path, key }: CallOp): boolean {
  // Under intercept(), `self` is a plain instance.
  if (!isDelegate(self)) return false;
  const stop = follow(path === key ? self : delegate(self), () => {});
  stop?.();
  return !!stop;
}

function remove(op: CallOp, next: Next, request: Request): unknown {
  const settlers = channelsUnder(op.target, request).map((one) => one.expectRemoval(request));
  // Node 20 reads `true` as "capture" when it adds a listener, but not when it removes one.
  const spelledOut = settlers.length && isDomStyle(request.method) && op.args[2] === true;
  const args = spelledOut ? [request.event, request.listener, ...request.rest] : op.args;
  const result = claiming({ ...op, args }, next);
  for (const settle of settlers) settle();
  return result;
}

function claiming(op: CallOp, next: Next): unknown {
  const outer = claims.get(op.target);
  claims.set(op.target, op);
  try {
    return next(op);
  } finally {
    if (outer) claims.set(op.target, outer);
    else claims.delete(op.target);
  }
}

/** A 'newListener' listener may add another meanwhile, and that is a call of its own. */
function isClaimed({ target, key, args }: CallOp): boolean {
  const claim = claims.get(target);
  return !!claim && claim.key === key && claim.args[0] === args[0] && claim.args[1] === args[1];
}
