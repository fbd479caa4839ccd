import type { Key } from '../../base/reflect.js';
import type { Op } from '../pipeline/plugin.js';
import { leases } from '../target/lease.js';
import type { BoundOp } from '../wrapper/binding.js';

/**
 * For a plugin that wraps what a call returned: prints one warning if `method` is called on that
 * result after the call's target has been retired.
 *
 * @example
 * delegate(next(op), { plugins: [{ call: (use, run) => (warnIfRetired(op, use.key), run(use)) }] });
 */
export function warnIfRetired(op: Op, method?: Key): void {
  const { $state: state, $binding: binding, path } = op as BoundOp;
  const resultPath = `${path}()`;
  const methodPath = method === undefined ? resultPath : `${resultPath}.${String(method)}`;
  for (const object of (state?.sentTo ?? state?.front ?? binding)?.sourced ?? []) {
    const lease = leases.get(object);
    if (lease?.isRetired) return lease.warnOfKept(resultPath, methodPath);
  }
}
