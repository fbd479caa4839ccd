import { checkOptions, checkArgument, FUNCTION, MATCH } from '../../base/checks.js';
import {
  fail,
  type ArgsAt,
  type CallOp,
  type Match,
  type MatchIn,
  type NamedMembers,
  type Plugin,
} from '../../contract.js';
import { routeOrderCheck } from '../inside-failover.js';
import { callWhenReady } from '../waiting.js';
import { checkedBond, isPathMissing, pathMissing, SELECTOR, type Next } from './members.js';

export interface RouteOptions<Scope = unknown, M = Match> {
  /** Other calls go to the active member. */
  match?: MatchIn<Scope, M> | undefined;
}

/**
 * Sends each call to the member that `choose` names, or with `undefined` to the active one. The
 * selection does not change.
 *
 * @example
 * route(servers, (op) => (op.key === 'find' ? 'replica' : undefined));
 */
export function route<Name extends string, Scope = unknown, const M extends Match = Match>(
  selector: NamedMembers<Name>,
  choose: (op: CallOp<NoInfer<ArgsAt<Scope, M>>>) => NoInfer<Name> | undefined,
  options?: RouteOptions<Scope, M>,
): Plugin<unknown, Scope>;
export function route(
  selector: NamedMembers,
  choose: (op: CallOp) => string | undefined,
  options: RouteOptions = {},
): Plugin {
  checkArgument('the first argument of route()', selector, SELECTOR);
  checkArgument('the second argument of route()', choose, FUNCTION);
  checkOptions('route', options, { match: MATCH });

  /** Returns `undefined` for a call that stays where it is. */
  function nameFor(op: CallOp): string | undefined {
    const bond = checkedBond('route', selector, op);
    if (bond === 'bound') return undefined;
    const name = choose(op);
    return name === undefined && bond === 'held' ? selector.active : name;
  }

  function sendTo(name: string, op: CallOp, next: Next): unknown {
    const root = selector.sourceOf(name);
    const send: Next = (one) => {
      selector.release(op);
      try {
        return next({ ...one, root });
      } catch (error) {
        if (isPathMissing(error, op)) return fail(op, pathMissing(name, op, error));
        throw error;
      }
    };
    const loading = selector.load(name);
    return loading
      ? callWhenReady(
          op,
          send,
          loading.then(() => op),
        )
      : send(op);
  }

  const plugin: Plugin = {
    name: 'route',
    match: options.match,
    configure(context) {
      const checkOrder = this.call === plugin.call && routeOrderCheck(this, context, selector);
      if (!checkOrder) return undefined;
      const checked = route(selector, (op) => {
        const name = choose(op);
        if (name !== undefined) checkOrder(op);
        return name;
      });
      return { ...this, call: checked.call };
    },
    call(op, next) {
      try {
        const name = nameFor(op);
        if (name !== undefined) return sendTo(name, op, next);
        selector.retain(op);
        return next(op);
      } catch (error) {
        return fail(op, error as Error);
      }
    },
  };
  return plugin;
}
