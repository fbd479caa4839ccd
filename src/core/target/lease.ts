import { shared } from '../../base/shared.js';

/** Keeps a source from retiring one object while work is in flight on it. */
export interface Lease {
  /** True from when `retire` is called for the object, until the object is swapped back in. */
  readonly isRetired: boolean;
  /** Runs a call, and counts it as in flight until it has ended. */
  track<O>(op: O, run: (op: O) => unknown): unknown;
  /** Counts as work in flight, listed as `path`, until the returned function is first called. */
  hold(path?: string): () => void;
  /** Warns of a call of `path` on a kept object at `keptPath`, once for that object and all below it. */
  warnOfKept(keptPath: string, path: string): void;
}

/** The lease of each object that a source will retire. */
export const leases: WeakMap<object, Lease> = shared('leases', new WeakMap());
