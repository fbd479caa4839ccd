// `next({ ...op, root })`: the same operation, at the same path, on another target.

import { checkArgument, OBJECT } from '../../base/checks.js';
import { DelegateError, quote, quoteMember } from '../../base/errors.js';
import { isFunction, isObject, type Key } from '../../base/reflect.js';
import type { Step } from '../pipeline/pipeline.js';
import type { Op } from '../pipeline/plugin.js';
import { leases } from '../target/lease.js';
import { slots } from '../target/slot.js';
import { twinAt } from './branches.js';
import { wrapperOf, type Wrapper } from './wrapper.js';
import { memberAt, bindTo, bindingOf, bindOver, type Binding, type BoundOp } from './binding.js';
import { isBorrowed, thisAt } from './receiver.js';

/** Runs a call, counted as under way on each object from the `index`th on that a source will retire. */
export function runLeased<O extends Op>(
  binding: Binding,
  op: O,
  step: Step<O>,
  index = 0,
): unknown {
  const { sourced: supplied } = binding;
  for (; index < supplied.length; index++) {
    const lease = leases.get(supplied[index]!);
    if (lease === undefined) continue;
    const rest = index + 1;
    return lease.track(
      op,
      rest === supplied.length ? step : () => runLeased(binding, op, step, rest),
    );
  }
  return step(op);
}

/** Whether a plugin has given the op another `root`, or has built one anew, which has no place. */
export function isRedirected(op: BoundOp): boolean {
  const binding = op.$binding;
  if (binding) return op.root !== binding.root;
  return op.self === op.target ? op.root !== op.target : !!wrapperOf(op.self);
}

export function redirect<O extends Op>(op: BoundOp<O>, step: Step<O>): unknown {
  if (!isRedirected(op)) return step(op);
  checkArgument('the root of an op', op.root, OBJECT);
  const { key } = op;
  const from =
    op.$binding ?? (op.self === op.target ? undefined : bindingOf(wrapperOf(op.self)!, key));
  // Without its place, the op would go round the wrappers in between.
  if (from?.root === op.root) return step({ ...op, $binding: from });
  const root = slots.get(op.root)?.resolve(key) ?? op.root;
  // Under intercept(), the instance is all that there is.
  if (!from) return step({ ...op, root, target: root, self: root, thisArg: root });

  const binding = rebind(from, root, op);
  const { wrapper, object, target } = binding;
  // A child that stays with its object must not be what a fluent method gives for another one.
  const self =
    binding.parent && !wrapper.slot.canChange && binding !== from ? twinAt(binding) : op.self;
  const moved: Record<Key, unknown> = {
    ...op,
    $binding: binding,
    root: binding.root,
    target,
    self,
  };
  if ('thisArg' in op && key !== undefined && !isBorrowed(op)) {
    const thisArg = thisAt(binding, key);
    moved.thisArg = thisArg === wrapper.self ? twinAt(binding) : thisArg;
  }
  // A plugin that has set `target` and `thisArg` by hand has chosen the function too.
  const isChosen = op.target !== from.target && 'thisArg' in op && op.thisArg === op.target;
  if ('fn' in op && !isChosen) {
    moved.fn = key === undefined ? object : memberAt(binding, key);
    if (!isFunction(moved.fn)) refuseMissing(op);
    if ('newTarget' in op && op.newTarget === op.fn) moved.newTarget = moved.fn;
  }
  if (op.kind !== 'call') return step(moved as unknown as O);
  if (op.$state) op.$state.sentTo = binding;
  return runLeased(binding, moved as unknown as O, step);
}

/**
 * The place that matches `place` on another root. That takes the place of the outermost source, or
 * with `last` of that layer's object. The wrappers in front of it keep their part.
 */
export function rebind(
  binding: Binding,
  root: object,
  op: Op,
  last?: Wrapper,
  isTop?: boolean,
): Binding {
  const { wrapper, object, inner: below, parent: above, key } = binding;
  if (above && !isTop) {
    if (key === undefined) {
      throw new DelegateError(
        'INVALID_ARGUMENT',
        `Cannot run ${quote(op.path)} on another target: its object came from a call on this one. Leave it out of "match".`,
        { path: op.path },
      );
    }
    const parent = rebind(above, root, op, last);
    const value = memberAt(parent, key);
    return isObject(value)
      ? bindTo(wrapper, value, op.key, false, parent, key)!
      : refuseMissing(op);
  }
  const isPassed = last ? wrapper !== last : isFixed(wrapper);
  return below && isPassed
    ? bindOver(wrapper, object, rebind(below, root, op, last, true), above, key)
    : bindTo(wrapper, root, op.key, false, above, key)!;
}

const isFixed = ({ slot, face }: Wrapper): boolean => !slot.canChange || !!face?.parts;

/** The place of the outermost source: the one whose object `placeOn` replaces. */
export function sourceBinding(binding: Binding): Binding {
  let at = binding.top;
  while (at.inner && isFixed(at.wrapper)) at = at.inner;
  return at;
}

function refuseMissing({ path }: Op): never {
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot run ${quoteMember(path)} on another target: that has no such member. Choose one that has.`,
    { path },
  );
}
