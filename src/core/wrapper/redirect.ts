// `next({ ...op, root })`: the same operation, at the same path, on another target.

import { checkArgument, OBJECT } from '../../base/checks.js';
import { DelegateError, quote, quoteMember } from '../../base/errors.js';
import { isFunction, type Key } from '../../base/reflect.js';
import type { PipelineStep } from '../pipeline/pipeline.js';
import type { Op } from '../pipeline/plugin.js';
import { slots } from '../target/slot.js';
import {
  bindingOf,
  bindOver,
  bindTo,
  canSwitch,
  memberAt,
  type Binding,
  type BoundOp,
} from './binding.js';
import { runLeased } from './leased.js';
import { pinnedCopy } from './pinned.js';
import { isBorrowed, thisAt } from './receiver.js';
import { wrapperOf, type Wrapper } from './wrapper.js';

/** Whether a plugin has changed the op's `root`, or has built a new op, which lacks the binding. */
export function isRedirected(op: BoundOp): boolean {
  const binding = op.$binding;
  if (binding) return op.root !== binding.root;
  return op.self === op.target ? op.root !== op.target : !!wrapperOf(op.self);
}

/** Binds an op to the target that its `root` names, and passes it to `step`. */
export function redirect<O extends Op>(op: BoundOp<O>, step: PipelineStep<O>): unknown {
  if (!isRedirected(op)) return step(op);
  checkArgument('the root of an op', op.root, OBJECT);
  const { key } = op;
  const from =
    op.$binding ?? (op.self === op.target ? undefined : bindingOf(wrapperOf(op.self)!, key));
  // A new op needs its binding back, or it would skip the other wrappers of the stack.
  if (from?.root === op.root) return step({ ...op, $binding: from });
  const root = slots.get(op.root)?.resolve(key) ?? op.root;
  // Under intercept() there is no wrapper, only the instance.
  if (!from) return step({ ...op, root, target: root, self: root, thisArg: root });

  const binding = rebind(from, root, op);
  const moved = movedOp(op, from, binding);
  if (op.kind !== 'call') return step(moved);
  if (op.$state) op.$state.sentTo = binding;
  return runLeased(binding, moved, step);
}

function movedOp<O extends Op>(op: O, from: Binding, binding: Binding): O {
  const { key } = op;
  const { wrapper, object, target, root } = binding;
  // A fluent method returns `op.self`, which must not be a child that is fixed to the first target.
  const isFixedChild = binding.parent && !wrapper.slot.canChange && binding !== from;
  const self = isFixedChild ? pinnedCopy(binding) : op.self;
  const moved: Record<Key, unknown> = { ...op, $binding: binding, root, target, self };
  if ('thisArg' in op && key !== undefined && !isBorrowed(op)) {
    const thisArg = thisAt(binding, key);
    moved.thisArg = thisArg === wrapper.self ? pinnedCopy(binding) : thisArg;
  }
  // A plugin that has set `target` and `thisArg` itself has chosen the function too.
  const isChosen = op.target !== from.target && 'thisArg' in op && op.thisArg === op.target;
  if ('fn' in op && !isChosen) {
    moved.fn = key === undefined ? object : memberAt(binding, key);
    if (!isFunction(moved.fn)) refuseMissing(op);
    if ('newTarget' in op && op.newTarget === op.fn) moved.newTarget = moved.fn;
  }
  return moved as unknown as O;
}

/** The binding at the same path on another root. */
export function rebind(binding: Binding, root: object, op: Op): Binding {
  const { wrapper, parent, key } = binding;
  if (!parent) return rebindStack(binding, root, op.key);
  if (key === undefined) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      `Cannot run ${quote(op.path)} on another target: its object came from a call on this one. Leave it out of "match".`,
      { path: op.path },
    );
  }
  return wrapper.locator!.bindBelow(rebind(parent, root, op), key, op.key) ?? refuseMissing(op);
}

/**
 * Puts `root` behind one wrapper of a stack, and keeps the wrappers in front of that one. It is `last`,
 * or by default the outermost one that has a source.
 */
export function rebindStack(binding: Binding, root: object, asked?: Key, last?: Wrapper): Binding {
  const { wrapper, object, inner, parent, key } = binding;
  const isInFront = last ? wrapper !== last : !canSwitch(wrapper.slot);
  return inner && isInFront
    ? bindOver(wrapper, object, rebindStack(inner, root, asked, last), parent, key)
    : bindTo(wrapper, root, asked, false, parent, key)!;
}

/** The binding of the outermost wrapper that has a source: the one whose object `rebind` replaces. */
export function sourceBinding(binding: Binding): Binding {
  let at = binding.top;
  while (at.inner && !canSwitch(at.wrapper.slot)) at = at.inner;
  return at;
}

function refuseMissing({ path }: Op): never {
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot run ${quoteMember(path)} on another target: that has no such member. Choose one that has.`,
    { path },
  );
}
