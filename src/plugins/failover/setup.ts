import { isThenable } from '../../compat/promises.js';
import type { NamedMembers } from '../../contract.js';
import { warnSeldom } from '../../base/warn.js';
import type { Health } from './health.js';

/** What all calls under one `failover` share. */
export interface Setup {
  readonly selector: NamedMembers;
  readonly health: Health;
  readonly timeout: number | undefined;
  readonly when: ((error: unknown) => unknown) | undefined;
  readonly onError: ((error: unknown, name: string) => unknown) | undefined;
  /** Runs code of the user's whose failure must not cost the caller its result. */
  readonly aside: (action: () => unknown) => void;
}

/** A listener that throws or rejects is reported to the console, and the call goes on. */
export function sparing(): Setup['aside'] {
  const warn = warnSeldom();
  const report = (cause: unknown): void => {
    const reason = cause instanceof Error ? cause.message : 'it gave no reason';
    warn(new Error(`A callback failed during a failover, which went on: ${reason}`, { cause }));
  };
  return (action) => {
    try {
      const result = action();
      if (isThenable(result)) result.then(undefined, report);
    } catch (error) {
      report(error);
    }
  };
}
