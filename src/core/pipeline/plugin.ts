import type { Match } from './match.js';
import type { ProfileFacts } from './profile.js';
import type { Callable, Key } from '../../base/reflect.js';

interface BaseOp {
  /** From the delegate to this member: `'chat.completions.create'`, or `''` for the delegate. */
  readonly path: string;
  /** The real object that has the member, however many wrappers lie in between. */
  readonly target: object;
  /**
   * The real object at which `path` starts, such as the client. It differs from `target` under `deep` and `returns`.
   * `next({ ...op, root })` runs the operation at the same path on another target or source.
   */
  readonly root: object;
  /** The delegate that the operation came through. */
  readonly self: object;
}

export interface GetOp extends BaseOp {
  readonly kind: 'get';
  readonly key: Key;
  /** What a getter gets as `this`. */
  readonly thisArg: unknown;
}

export interface SetOp extends BaseOp {
  readonly kind: 'set';
  readonly key: Key;
  readonly value: unknown;
  /** Present for `defineProperty`. It may define an accessor, or change only attributes. */
  readonly descriptor?: PropertyDescriptor | undefined;
}

export interface DeleteOp extends BaseOp {
  readonly kind: 'delete';
  readonly key: Key;
}

export interface CallOp<Args = readonly unknown[]> extends BaseOp {
  readonly kind: 'call';
  /** `undefined` when the delegate itself is called. */
  readonly key: Key | undefined;
  readonly args: Args;
  /** The function that will run. */
  readonly fn: Callable;
  /** What `fn` gets as `this`. In a stack of wrappers, that is the next wrapper. */
  readonly thisArg: unknown;
}

export interface ConstructOp<Args = readonly unknown[]> extends BaseOp {
  readonly kind: 'construct';
  readonly key: Key | undefined;
  readonly args: Args;
  /** The constructor that will run. */
  readonly fn: Callable;
  /** Its `new.target`: `fn`, or a subclass. */
  readonly newTarget: Callable;
}

/** A change to the object as a whole. Freezing and sealing begin with `preventExtensions`. */
export interface ReshapeOp extends BaseOp {
  readonly kind: 'reshape';
  readonly key: undefined;
  readonly change: 'setPrototypeOf' | 'preventExtensions';
  /** The new prototype. */
  readonly value?: object | null | undefined;
}

/** An operation that a plugin intercepts. */
export type Op = GetOp | SetOp | DeleteOp | CallOp | ConstructOp | ReshapeOp;

/** One hook on one member: the argument of `prepare`. */
export type Site = Pick<Op, 'kind' | 'key' | 'path'>;

/** What a plugin can know of the delegate that it is added to. */
export interface PluginContext {
  /** The delegate's option `profile`. */
  readonly profile?: ProfileFacts | undefined;
  /** The option `strict`: `true` refuses a mistake, `false` ignores it, and the default warns. */
  readonly strict?: boolean | undefined;
  /**
   * The plugins before this one in the delegate's list. It leaves out those that `use` added to a
   * child or a method, and a profile's own unless `use` adds this one.
   */
  readonly earlierPlugins?: readonly Plugin[] | undefined;
}

/**
 * Sees the operations that pass through a delegate. A hook continues the operation by calling `next`.
 *
 * @example
 * const retry: Plugin = { match: /^fetch/, call: (op, next) => policy.execute(() => next(op)) };
 */
export interface Plugin<State = unknown, Scope = unknown> {
  /** What the plugin is called, such as `'log'`. */
  name?: string | undefined;
  /** The members that it sees. It costs nothing on the others. */
  match?: Match | undefined;
  /** Runs it before the other plugins, whatever its position in the list. */
  outermost?: boolean | undefined;
  /**
   * The other paths that its options name. Like those in `match`, they are checked against the
   * target. One that ends in `=` is written to, so the target may not have it yet.
   */
  paths?: Match | undefined;
  /** Only a type. It lets a plugin that is written inside `delegate()` infer the target's type. */
  '~scope'?(scope: Scope): void;
  /**
   * Runs once for each delegate that the plugin is added to, and may throw to refuse it. A plugin that
   * it returns is used on that delegate in place of this one.
   */
  configure?(context: PluginContext): Plugin | void;
  /**
   * Runs a job of `pin(p, job, { retry: true })`, as a call with no key and no arguments. Each
   * `next({ ...op, root })` runs the whole job on that target.
   */
  retryJob?(op: CallOp, next: (op: CallOp) => unknown): unknown;
  /**
   * Runs once for each hook on each matching member. What it returns is that hook's third argument
   * there, and `false` leaves the hook out.
   */
  prepare?(site: Site): State | false;
  /** Is called for a read of a property. */
  get?(op: GetOp, next: (op: GetOp) => unknown, state: State): unknown;
  /** Is called for an assignment and for `defineProperty`. */
  set?(op: SetOp, next: (op: SetOp) => void, state: State): void;
  /** Is called for `delete`. */
  delete?(op: DeleteOp, next: (op: DeleteOp) => void, state: State): void;
  /** Is called for a call of a method, or of the delegate itself. */
  call?(op: CallOp, next: (op: CallOp) => unknown, state: State): unknown;
  /** Is called for `new`. */
  construct?(op: ConstructOp, next: (op: ConstructOp) => object, state: State): object;
  /** Is called for `setPrototypeOf` and `preventExtensions`. */
  reshape?(op: ReshapeOp, next: (op: ReshapeOp) => void, state: State): void;
}
