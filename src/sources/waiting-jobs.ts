// A job that waits for an async `lazy` has begun, but has no object to hold yet. If its source is
// closed meanwhile, the job must still get the object that is loaded, before that is retired.

import { ignore } from '../base/callbacks.js';
import { getOrCreate } from '../base/bounded.js';
import { shared } from '../base/shared.js';

/** One run of an async factory. */
type Load = Promise<unknown>;

const waiting = /* @__PURE__ */ shared('waitingJobs', {
  /** For each load, one promise for each of its jobs, which resolves when that job has started. */
  starts: new WeakMap<Load, Promise<unknown>[]>(),
  /** The loads of the job that is finding its object at this moment. */
  resumed: [] as readonly Load[],
});

/** Records that a job waits for these loads, until `started` settles. */
export function addWaitingJob(loads: readonly Load[], started: Promise<unknown>): void {
  for (const load of loads) getOrCreate(waiting.starts, load, () => []).push(started.catch(ignore));
}

/** Resolves when each job that waits for a load has started, and so has taken its hold. */
export const jobsStarted = (load: Load): Promise<unknown> =>
  Promise.all(waiting.starts.get(load) ?? []);

/** Runs `findObject`, during which a source that was closed during one of `loads` still resolves. */
export function resumeJob<T>(loads: readonly Load[], findObject: () => T): T {
  const outer = waiting.resumed;
  waiting.resumed = loads;
  try {
    return findObject();
  } finally {
    waiting.resumed = outer;
  }
}

export const isResuming = (load: Load): boolean => waiting.resumed.includes(load);
