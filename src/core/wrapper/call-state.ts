import type { Key } from '../../base/reflect.js';
import type { Binding, BoundOp } from './binding.js';

/** Runs a function in some context, such as a span. */
export type Within = <R>(run: () => R) => R;

/** How a call ended. */
export interface End {
  readonly failed: boolean;
  readonly error?: unknown;
  /** The call's work was never finished, and has been garbage-collected. The time of its end is unknown. */
  readonly dropped: boolean;
}

/** Says whether a result is a builder: not yet run, though it may be no thenable. */
export type IsBuilder = (value: object) => boolean;

/**
 * What all plugins share about one call, through every wrapper that it passes. Finalizers keep it alive, so
 * it must not refer to a result that can be dropped.
 */
export class CallState {
  /** The binding of the outermost wrapper. */
  front: Binding | undefined;
  /** The binding that a plugin last redirected the call to. */
  sentTo: Binding | undefined;
  /** The context for work that starts late. */
  within: Within | undefined;
  /** Present once a plugin has put the end off. */
  prolonged: Prolonged | undefined;
  /** Present if a plugin has declared that the call returns a builder, as `until` does with `'await'`. */
  isBuilder: IsBuilder | undefined;
  /** Present in the same case, for `markIfBuilder`. */
  markBuilder: ((result: unknown) => unknown) | undefined;
  /** The `consumers` of the delegate's profile. */
  consumers: readonly Key[] | undefined;
  /** The promise that the last watcher returned, until it settles. The next watcher joins its tracker. */
  pending: { readonly promise: object; readonly tracker: object } | undefined;

  /** Leaves the state out when a plugin writes its op as JSON. */
  toJSON(): void {}
}

export interface Prolonged {
  /** How many plugins have yet to end the call. */
  open: number;
  /** Whether they alone decide the end, whatever the value shows. */
  instead: boolean;
  /** Whether the call's last argument has been declared a callback. */
  hasCallback?: boolean;
  end: End;
  /** A failure that the caller's callback has received. */
  handled?: End;
  /** Called when `open` reaches 0. */
  readonly waiting: (() => void)[];
}

/** The state of a call. It is made for the first plugin that needs it, and passed on with the op. */
export function callStateOf(op: BoundOp): CallState {
  const state = op.$state ?? new CallState();
  try {
    op.$state = state;
  } catch {
    // A plugin has frozen the op that it passed on.
  }
  return state;
}

/** The last step of a call passes its result through this, so that each plugin recognises a declared builder. */
export function markIfBuilder(op: BoundOp, result: unknown): unknown {
  const mark = op.$state?.markBuilder;
  return mark === undefined || result === op.self ? result : mark(result);
}
