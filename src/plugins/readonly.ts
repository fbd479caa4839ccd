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
import { isObject, prototypeChain, tagOf, type Key, type Members } from '../base/reflect.js';
import { asWritten } from './written.js';

export interface ReadonlyOptions<Scope = unknown, M = Match, Methods = Match> {
  match?: MatchIn<Scope, M> | undefined;
  /** The target's own methods that change it. Calls to them are refused too. */
  methods?: MatchIn<Scope, Methods> | undefined;
}

const BUILT_INS = [Array, Uint8Array, Date, Map, Set] as const;
const COLLECTION = /^(add|append|clear|delete|getOrInsert(Computed)?|set|sort)$/;

/** The methods that change a built-in, by the name of its class. */
const MUTATORS: ReadonlyMap<string, RegExp> = new Map([
  ['Array', /^(copyWithin|fill|pop|push|reverse|shift|sort|splice|unshift)$/],
  // Typed arrays, DataView, and Node's Buffer.
  ['ArrayBufferView', /^(copyWithin|fill|reverse|sort|set.*|swap\d+|write.*|.*Write)$/],
  ['ArrayBuffer', /^(resize|transfer.*)$/],
  ['SharedArrayBuffer', /^grow$/],
  ['Date', /^set/],
  ...['Map', 'Set', 'WeakMap', 'WeakSet', 'URLSearchParams', 'Headers', 'FormData'].map(
    (name) => [name, COLLECTION] as const,
  ),
]);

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
    // A path of `match` may name a property that must never come to be.
    paths: [asWritten(match ?? []), methods],
    prepare(site) {
      const { kind, key } = site;
      const isCall = kind === 'call' || kind === 'construct';
      if (isCall && matches(methods, site)) return 'always';
      if (!matches(match, site)) return false;
      return isCall ? kind === 'call' && mayMutate(key) && 'on a built-in' : 'always';
    },
    set: (op) => refuse('write to', op),
    delete: (op) => refuse('delete', op),
    reshape: (op) =>
      refuse(op.change === 'setPrototypeOf' ? 'change the prototype of' : 'lock', op),
    call: (op, next, when) => (when === 'always' || mutates(op) ? refuse('call', op) : next(op)),
    construct: (op) => refuse('construct', op),
  };
  return plugin;
}

function mayMutate(key: Key | undefined): boolean {
  return typeof key === 'string' && [...MUTATORS.values()].some((names) => names.test(key));
}

function mutates({ key, fn, target, thisArg, self }: CallOp): boolean {
  const name = key as string;
  // An array's methods work on whatever borrows them, and a composition hides the real object.
  const real = innermost(fn);
  if (BUILT_INS.some((Class) => isMutatorOf(Class, name, real))) return true;
  const object = innermost(isObject(thisArg) && thisArg !== self ? thisArg : target);
  return classesOf(object).some((Class) => MUTATORS.get(Class)?.test(name));
}

function isMutatorOf(Class: (typeof BUILT_INS)[number], name: string, fn: unknown): boolean {
  const names = MUTATORS.get(Class === Uint8Array ? 'ArrayBufferView' : Class.name)!;
  return names.test(name) && fn === (Class.prototype as unknown as Members)[name];
}

/** The built-ins that an object is one of, from any realm and through any subclass. */
function classesOf(object: object): string[] {
  if (ArrayBuffer.isView(object)) return ['ArrayBufferView'];
  if (Array.isArray(object)) return ['Array'];
  const tags = prototypeChain(object).map(
    (link) => Object.getOwnPropertyDescriptor(link, Symbol.toStringTag)?.value as string,
  );
  return [object instanceof Date ? 'Date' : tagOf(object), ...tags];
}

function innermost<T>(value: T): T {
  const inner = unwrap(value);
  return inner === value ? value : innermost(inner);
}

function refuse(action: string, op: Op): never {
  const { path } = op;
  const message = `Cannot ${action} ${quoteMember(path)}: the delegate is read-only. Change a copy, or ask the owner of the target.`;
  return fail(op, new DelegateError('READONLY', message, { path }));
}
