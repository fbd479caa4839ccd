import type { Binding, BoundOp } from './binding.js';

/** Runs a function in some context, such as a span. */
export type Within = <R>(run: () => R) => R;

/** How a call ended. */
export interface End {
  readonly failed: boolean;
  readonly error?: unknown;
  /** Nobody finished its work, which has been garbage-collected. That was some time ago. */
  readonly dropped: boolean;
}

/** What all plugins know together of one call, through every wrapper that it passes. */
export class CallState {
  /** The place of the outermost wrapper. */
  front: Binding | undefined;
  /** The place that a plugin last sent the call to. */
  sentTo: Binding | undefined;
  /** The context for work that starts late. */
  within: Within | undefined;
  /** Present once a plugin has put the end off. */
  prolonged: Prolonged | undefined;

  /** A plugin may write its op out as JSON. */
  toJSON(): void {}
}

export interface Prolonged {
  /** How many plugins have yet to say that the call is over. */
  open: number;
  /** Whether their word stands in place of what the value shows. */
  instead: boolean;
  end: End;
  readonly waiting: (() => void)[];
}

/** The record of a call. It is made for the first plugin that needs it, and passed on with the op. */
export function callStateOf(op: BoundOp): CallState {
  const record = op.$state ?? new CallState();
  try {
    op.$state = record;
  } catch {
    // A plugin has frozen the op that it passed on.
  }
  return record;
}
