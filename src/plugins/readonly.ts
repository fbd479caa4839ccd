import { checkOptions, MATCH } from '../base/checks.js';
import {
  fail,
  matches,
  unwrap,
  type CallOp,
  type Match,
  type MatchIn,
  type Op,
  type Plugin,
} from '../contract.js';
import { DelegateError, quoteMember } from '../base/errors.js';
import { isObject } from '../base/reflect.js';
import { isBuiltInMutator, isMutatorName, mutatesBuiltIn } from '../compat/mutators.js';
import { mayBeCreated } from './writable-paths.js';

export interface ReadonlyOptions<Scope = unknown, M = Match, Methods = Match> {
  match?: MatchIn<Scope, M> | undefined;
  /** The target's own methods that change it. Calls to them are refused too. */
  methods?: MatchIn<Scope, Methods> | undefined;
}

/**
 * Refuses writes, deletes, and the methods that change arrays, typed arrays, `Map`, `Set` and
 * `Date`, and those that `methods` names. With `deep`, it holds for what is reached through properties too.
 *
 * @example
 * const config = delegate(settings, { deep: true, plugins: [readonly()] });
 */
export function readonly<
  Scope = unknown,
  const M extends Match = Match,
  const Methods extends Match = Match,
>(options?: ReadonlyOptions<Scope, M, Methods>): Plugin<unknown, Scope>;
export function readonly(options: ReadonlyOptions = {}): Plugin {
  checkOptions('readonly', options, { match: MATCH, methods: MATCH });
  const { match, methods = [] } = options;
  const plugin: Plugin<'always' | 'on a built-in'> = {
    name: 'readonly',
    // `match` may name a property that does not exist, to prevent its creation.
    paths: [mayBeCreated(match ?? []), methods],
    prepare(site) {
      const { kind, key } = site;
      const isCall = kind === 'call' || kind === 'construct';
      if (isCall && matches(methods, site)) return 'always';
      if (!matches(match, site)) return false;
      return isCall ? kind === 'call' && isMutatorName(key) && 'on a built-in' : 'always';
    },
    set: (op) => refuseChange('write to', op),
    delete: (op) => refuseChange('delete', op),
    reshape: (op) =>
      refuseChange(op.change === 'setPrototypeOf' ? 'change the prototype of' : 'lock', op),
    call: (op, next, when) =>
      when === 'always' || mutates(op) ? refuseChange('call', op) : next(op),
    construct: (op) => refuseChange('construct', op),
  };
  return plugin;
}

function mutates({ key, fn, target, thisArg, self }: CallOp): boolean {
  // Check the function first: an array's method can be borrowed, and a composition hides its parts.
  if (isBuiltInMutator(innermost(fn), key as string)) return true;
  const receiver = isObject(thisArg) && thisArg !== self ? thisArg : target;
  return mutatesBuiltIn(innermost(receiver), key as string);
}

function innermost<T>(value: T): T {
  const inner = unwrap(value);
  return inner === value ? value : innermost(inner);
}

function refuseChange(action: string, op: Op): never {
  const { path } = op;
  const message = `Cannot ${action} ${quoteMember(path)}: the delegate is read-only. Change a copy, or ask the owner of the target.`;
  return fail(op, new DelegateError('READONLY', message, { path }));
}
