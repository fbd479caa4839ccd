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
import { portableRemovalArgs } from '../../compat/emitters/dialects.js';
import { channelsFor, notePartialRemovals } from './channels/index.js';
import {
  methodGroupOf,
  findMethod,
  parseListenerCall,
  type ListenerCall,
} from '../../compat/emitters/methods.js';
import type { Next } from '../next.js';
import { ListenerMover } from './mover.js';
import { runSubscribeCall } from './subscribe.js';

export interface KeepListenersOptions<Scope = unknown, M = Match> {
  match?: MatchIn<Scope, M> | undefined;
  /** Moves only the listeners of the events for which this is true. The others stay where they are. */
  events?: ((name: string | symbol) => boolean) | undefined;
}

type ListenerAction = (op: CallOp, next: Next) => unknown;

/**
 * The call that a `keepListeners` is handling now, by real object. A second `keepListeners` on an inner
 * delegate ignores that call, or the listener would be moved twice.
 */
const activeCalls = /* @__PURE__ */ shared('listener claims', new WeakMap<object, CallOp>());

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
  const movers = new WeakMap<object, ListenerMover>();

  function moverOf(op: CallOp): ListenerMover | undefined {
    if (!movers.has(op.self) && !hasSwitches(op)) return undefined;
    return getOrCreate(movers, op.self, () => new ListenerMover(op.self));
  }

  function add(op: CallOp, next: Next, call: ListenerCall): unknown {
    const mover = moverOf(op);
    if (!mover) return next(op);
    return runSubscribeCall(mover, op, call, moves, (single, kept) =>
      kept ? runAsActive(single, next) : next(single),
    );
  }

  function limit(op: CallOp, next: Next): unknown {
    const result = next(op);
    moverOf(op)?.limit(op.target, op.args);
    return result;
  }

  const plugin: Plugin<ListenerAction> = {
    name: 'keepListeners',
    match: options.match,
    prepare({ key }) {
      if (key === 'setMaxListeners') return limit;
      const group = methodGroupOf(key);
      if (!group) return false;
      const method = key as string;
      const action = group.adders.includes(method) ? add : handleRemoval;
      return (op, next) => action(op, next, parseListenerCall(group, method, op.args));
    },
    call(op, next, action) {
      // A method that only `extend` supplies could not be called on the next target.
      if (isBorrowed(op) || !findMethod(op.target, [op.key as string])) return next(op);
      // Under `self`, once() would come back through on(), and count twice.
      const direct = { ...op, thisArg: wrappersOf(op)[0] ?? op.target };
      return isActive(op) ? next(direct) : action(direct, next);
    },
  };
  return plugin;
}

/**
 * Whether the target of this delegate can be switched. `follow` on a child that stays with its object
 * reports the switches of the root, and the root's source would then keep the child alive. So a child
 * is tested through a new delegate of it, which follows only the child's own switches.
 */
function hasSwitches({ self, path, key }: CallOp): boolean {
  // Under intercept(), `self` is a plain instance.
  if (!isDelegate(self)) return false;
  const stop = follow(path === key ? self : delegate(self), () => {});
  stop?.();
  return !!stop;
}

function handleRemoval(op: CallOp, next: Next, call: ListenerCall): unknown {
  const trackers = channelsFor(op.target, call).map((one) => one.trackRemoval(call));
  const args = trackers.length ? portableRemovalArgs(call, op.args) : op.args;
  const result = runAsActive({ ...op, args }, next);
  for (const finish of trackers) finish();
  notePartialRemovals(op.target, call);
  return result;
}

function runAsActive(op: CallOp, next: Next): unknown {
  const outer = activeCalls.get(op.target);
  activeCalls.set(op.target, op);
  try {
    return next(op);
  } finally {
    if (outer) activeCalls.set(op.target, outer);
    else activeCalls.delete(op.target);
  }
}

/** It compares the arguments too, since a 'newListener' listener may add another listener meanwhile. */
function isActive({ target, key, args }: CallOp): boolean {
  const active = activeCalls.get(target);
  return !!active && active.key === key && active.args[0] === args[0] && active.args[1] === args[1];
}
