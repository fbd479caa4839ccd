import type { Key } from '../../base/reflect.js';
import type { CallOp, ConstructOp } from '../pipeline/plugin.js';
import type { Binding, BoundOp } from './binding.js';
import type { Wrapped, Wrapper } from './wrapper.js';

/** Runs the target's function with the given arguments. */
export type Invoke = (args: readonly unknown[]) => unknown;

/**
 * Where an option can change what the kernel does. The kernel knows no option by name.
 *
 * A hook's last argument is the value that the kernel would use, and the hook returns that value or a
 * replacement. If several options fill one hook, each gets the result of the one before it. Hooks
 * apply to a delegate and to all wrappers derived from it, except where a comment says otherwise.
 */
export interface Hooks {
  /**
   * What a read returns, after the plugins. A function that it leaves unchanged is then wrapped as a
   * method, and later reads of that method may skip the hook.
   */
  read?(binding: Binding, key: Key, value: unknown): unknown;
  /** What `getOwnPropertyDescriptor` reports. An option with `read` needs it if descriptors must agree. */
  describe?(wrapper: Wrapper, key: Key, descriptor: PropertyDescriptor): PropertyDescriptor;
  /** The wrapper through which the properties of a method are read, as in `p.query.raw`. */
  methodProperties?(method: Wrapped, properties: Wrapper | undefined): Wrapper | undefined;

  /** What a method, getter or setter of the target gets as `this`. */
  thisArg?(binding: Binding, key: Key, thisArg: object): object;

  /** Each argument, written value and explicit `this`, before the plugins see it. */
  input?(wrapper: Wrapper, value: unknown): unknown;
  /** A value that is written at `key`, after the plugins and just before the target stores it. */
  store?(wrapper: Wrapper, key: Key, value: unknown): unknown;
  /** How the target's function is run, after the plugins. Wrap `invoke` to change arguments or result. */
  invoke?(op: BoundOp<CallOp | ConstructOp>, invoke: Invoke): Invoke;

  /**
   * Which object serves a key. `HIDDEN` hides the member. Decide by the key alone: the answer is cached
   * across targets, and `holder` may be a placeholder. Not called for children.
   */
  holder?(wrapper: Wrapper, key: Key, holder: object): object;
  /** The own keys to list. The kernel then drops the hidden ones. Not called for children. */
  keys?(wrapper: Wrapper, keys: Key[]): Key[];
  /** The prototype to report, as for `instanceof`. Not called for children. */
  prototype?(wrapper: Wrapper, prototype: object | null): object | null;
  /** What `console.log` and `peek` show. Not called for children. */
  print?(wrapper: Wrapper, shown: unknown): unknown;

  /**
   * Called at least once before the first operation on each target, and may throw to refuse it. Return
   * true while a later target could still be refused, and otherwise `mayRefuse`, which is the answer of
   * the options before this one. No call skips the check while the answer is true.
   */
  checkTarget?(wrapper: Wrapper, mayRefuse: boolean): boolean;
  /** Called when a delegate has been created, when it is found frozen or sealed, and when it is revoked. */
  lifecycle?(wrapper: Wrapper, event: 'create' | 'lock' | 'revoke'): void;
}

type AnyHook = (...args: unknown[]) => unknown;

/** The hooks of every config have these keys in this order, so that the engine sees a single shape. */
export const NO_HOOKS: Hooks = {
  read: undefined,
  describe: undefined,
  methodProperties: undefined,
  thisArg: undefined,
  input: undefined,
  store: undefined,
  invoke: undefined,
  holder: undefined,
  keys: undefined,
  prototype: undefined,
  print: undefined,
  checkTarget: undefined,
  lifecycle: undefined,
} satisfies Record<keyof Hooks, undefined>;

/** The hooks of `first`, each followed by that of `second`. */
export function combineHooks(
  first: Hooks | undefined,
  second: Hooks | undefined,
): Hooks | undefined {
  if (!first || !second) return first ?? second;
  const hooks = { ...first } as Record<string, AnyHook | undefined>;
  for (const [name, after] of Object.entries(second) as [string, AnyHook | undefined][]) {
    const before = hooks[name];
    if (!before || !after) hooks[name] = before ?? after;
    else if (name === 'lifecycle') hooks[name] = (...args) => (before(...args), after(...args));
    else hooks[name] = (...args) => after(...args.slice(0, -1), before(...args));
  }
  return hooks;
}
