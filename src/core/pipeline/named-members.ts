import type { Op } from './plugin.js';
import type { Source } from '../target/slot.js';

/**
 * What ties an operation to the member that it is on.
 *
 * - `'free'`: nothing. It is on the active member, or where a plugin has sent it.
 * - `'held'`: it may have been left behind by a switch, and has to be sent to a member. It came
 *   through a child that was kept under `deep: true`, or it has been released.
 * - `'bound'`: it must stay. Its object came from a call, it is a step of a call under `self`, it has
 *   another `this`, or it is on a member of another selector.
 */
export type Bond = 'free' | 'held' | 'bound';

/** Selects a member that has a target, or throws. It gives a promise only if that takes time. */
export type Rescue = (error: unknown) => Promise<void> | undefined;

/**
 * A selector as a plugin sees it that chooses a member for each call.
 *
 * @example
 * call: (op, next) => next({ ...op, root: shards.sourceOf(shardFor(op.args[0])) });
 */
export interface NamedMembers<Name extends string = string> {
  /** The name of the member behind it now. */
  readonly active: Name;
  readonly names: Name[];
  /** How often `select` has been called, with the name of the active member too. */
  readonly selections: number;
  select(name: Name): void;
  /** A member as a source, for `next({ ...op, root })`. */
  sourceOf(name: Name): Source<object>;
  /** Loads a member, and throws if it has no target. It gives a promise only if that takes time. */
  load(name: Name): Promise<void> | undefined;
  /**
   * Says what to do when the active member cannot give a target. No plugin hears of that, since an op
   * needs one. It takes the place of any earlier `rescue`. `bound` may cut the wait for its load short.
   */
  rescueWith(rescue: Rescue, bound?: (loading: Promise<unknown>) => Promise<unknown>): void;
  /** The member that an operation is on now, if any. */
  nameOf(op: Op): Name | undefined;
  /** It gives nothing if this selector is not the source of the operation's delegate. */
  bondOf(op: Op): Bond | undefined;
  /** The call runs elsewhere, so the target that `op` is on may retire without waiting for it. */
  release(op: Op): void;
  /** The call runs where `op` is. If a plugin further out passes it on twice, no `release` undoes that. */
  retain(op: Op): void;
}
