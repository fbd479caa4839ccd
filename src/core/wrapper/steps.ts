import { subject } from '../base/errors.js';
import { layerOf } from './layer.js';
import type { Steps } from '../pipeline/pipeline.js';
import type { Op } from '../pipeline/plugin.js';
import { apply, findDescriptor, type Key, type Members } from '../base/reflect.js';
import { runsOnSelf } from './receiver.js';

/**
 * The target would not take a change. Plugins see this as the TypeError that strict code gets, and
 * the trap turns it back into the `false` that the engine expects.
 */
export class Refusal extends TypeError {}

function orRefuse(done: boolean, op: Op): void {
  if (!done) throw new Refusal(`Cannot change ${subject(op.key)}: the target does not allow it.`);
}

function holderOf(op: Op, key: Key): object {
  return layerOf(op.self)?.holder(op.target, key) ?? op.target;
}

/** The innermost step of each pipeline: the operation itself. */
export const LAST: Steps = {
  get: (op) =>
    op.thisArg === op.target
      ? (op.target as Members)[op.key]
      : (Reflect.get(holderOf(op, op.key), op.key, op.thisArg) as unknown),

  set(op) {
    const { key, value, descriptor } = op;
    const holder = holderOf(op, key);
    if (descriptor) {
      const changed = 'value' in descriptor ? { ...descriptor, value } : descriptor;
      return orRefuse(Reflect.defineProperty(holder, key, changed), op);
    }
    // Only a setter may get the delegate. With data, the engine would write through it once more.
    const layer = layerOf(op.self);
    const onSelf = layer && runsOnSelf(layer, op.target, key) && findDescriptor(holder, key)?.set;
    orRefuse(Reflect.set(holder, key, value, onSelf ? op.self : holder), op);
  },

  delete: (op) => orRefuse(Reflect.deleteProperty(holderOf(op, op.key), op.key), op),

  call(op) {
    const { fn, thisArg, args } = op;
    // The engine turns a literal list into a plain call, and has to copy any other.
    const result: unknown =
      args.length === 1 ? apply(fn, thisArg, [args[0]]) : apply(fn, thisArg, args);
    return result === op.target ? op.self : result;
  },

  construct: (op) => Reflect.construct(op.fn, op.args, op.newTarget) as object,

  reshape: (op) => orRefuse(Reflect[op.change](op.target, op.value ?? null), op),
};
