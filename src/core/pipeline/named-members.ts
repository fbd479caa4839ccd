import type { Op } from './plugin.js';
import type { Source } from '../target/slot.js';

/**
 * Whether an operation may be moved to another member.
 *
 * - `'free'`: it may. It is on the active member, or where a plugin has sent it.
 * - `'held'`: it has to be sent to a member, since a switch may have left it on an old object. It came
 *   through a child that was kept under `deep: true`, or it has been released.
 * - `'bound'`: it must stay. It is inside a job, its object was returned by a call, it is an inner call
 *   under `self`, it has another `this`, or it is on a member of another selector.
 */
export type Bond = 'free' | 'held' | 'bound';

/** Selects a member that has a target, or throws. It returns a promise only if that takes time. */
export type Rescue = (error: unknown) => Promise<void> | undefined;

/**
 * The part of a selector that a plugin needs to choose a member for each call.
 *
 * @example
 * call: (op, next) => next({ ...op, root: shards.sourceOf(shardFor(op.args[0])) });
 */
export interface NamedMembers<Name extends string = string> {
  /** The name of the member that is selected now. */
  readonly active: Name;
  /** The names of all members. */
  readonly names: Name[];
  /** How often `select` has been called, even with the name of the member that was active. */
  readonly selections: number;
  /** Makes a member the active one. */
  select(name: Name): void;
  /** A member as a source, for `next({ ...op, root })`. */
  sourceOf(name: Name): Source<object>;
  /** Loads a member, and throws if it has no target. It returns a promise only if that takes time. */
  load(name: Name): Promise<void> | undefined;
  /**
   * Sets the function that is called when the active member has no target. No plugin sees that failure,
   * since an op needs a target. It replaces any earlier `rescue`. `bound` may limit the wait for a load.
   */
  rescueWith(rescue: Rescue, bound?: (loading: Promise<unknown>) => Promise<unknown>): void;
  /** The member that an operation is on now, if any. */
  nameOf(op: Op): Name | undefined;
  /** Returns `undefined` if this selector is not the source of the operation's delegate. */
  bondOf(op: Op): Bond | undefined;
  /** Declares that the call runs on another member, so the target of `op` may retire without waiting for it. */
  release(op: Op): void;
  /** Declares that the call runs on the target of `op`. A later `release` of the same call is ignored. */
  retain(op: Op): void;
}
