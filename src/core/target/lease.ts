import { shared } from '../base/shared.js';

/** Keeps a source from retiring one object while work is under way on it. */
export interface Lease {
  /** Runs a call, and counts it as under way until it has ended. */
  track<O>(op: O, run: (op: O) => unknown): unknown;
  /** Counts as a promise under way until the function that it returns is called, once. */
  hold(): () => void;
}

/** The lease of each object that a source will retire. */
export const leases: WeakMap<object, Lease> = shared('leases', new WeakMap());
