import type { PipelineStep } from '../pipeline/pipeline.js';
import type { Op } from '../pipeline/plugin.js';
import { leases } from '../target/lease.js';
import type { Binding } from './binding.js';

/** Runs a call, and counts it as in flight on the lease of each sourced object from `index` on. */
export function runLeased<O extends Op>(
  binding: Binding,
  op: O,
  step: PipelineStep<O>,
  index = 0,
): unknown {
  const { sourced } = binding;
  for (; index < sourced.length; index++) {
    const lease = leases.get(sourced[index]!);
    if (lease === undefined) continue;
    const rest = index + 1;
    const isLast = rest === sourced.length;
    return lease.track(op, isLast ? step : () => runLeased(binding, op, step, rest));
  }
  return step(op);
}
