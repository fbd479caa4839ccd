// Which member of a selector an operation is on, and whether it may be moved to another.

import { bindingOfOp } from '../core/wrapper/binding.js';
import type { Op } from '../core/pipeline/plugin.js';
import type { Bond } from '../core/pipeline/named-members.js';
import { Slot, slots } from '../core/target/slot.js';
import { sourceBinding } from '../core/wrapper/redirect.js';
import { bindingOf, type Binding } from '../core/wrapper/binding.js';
import { pinsOf } from '../core/wrapper/derived.js';
import { originalOf } from '../core/wrapper/pinned.js';
import { isBorrowed } from '../core/wrapper/receiver.js';
import { isReleased } from './lease.js';

/** The target or wrapper that the outermost source resolved to for an operation. */
export function sourceObjectOf(op: Op): object | undefined {
  const binding = bindingOfOp(op);
  return binding && sourceBinding(binding).object;
}

/** Whether a slot, or the slot of one of its members at any depth, passes a test. */
function someSlot(slot: Slot, test: (slot: Slot) => boolean): boolean {
  const members = [...(slot.resolver?.members?.() ?? [])];
  return (
    test(slot) || members.some((member) => someSlot(slots.get(member) ?? new Slot(member), test))
  );
}

/** The bond of an operation to the selector that has this slot, or `undefined` if that is not its source. */
export function bondOf(op: Op, slot: Slot): Bond | undefined {
  const binding = bindingOfOp(op);
  if (!binding) return undefined;
  if (pinsOf(binding.wrapper).length) return 'bound';
  const { wrapper: front, object } = sourceBinding(binding);
  const wrapper = originalOf(front);
  if (wrapper.slot !== slot) {
    if (!someSlot(wrapper.slot, (one) => one === slot)) return undefined;
    if (!isServedBy(slot, wrapper.slot, object)) return 'bound';
  }
  if (isBorrowed(op) || someOnPath(binding, isCallResult)) return 'bound';
  const isHeld =
    binding.parent && !binding.wrapper.slot.canChange && bindingOf(binding.wrapper) === binding;
  return isHeld || isReleased(op) ? 'held' : 'free';
}

/** Whether `object` came from the selector `inner`, which is a member of the source `outer`. */
function isServedBy(inner: Slot, outer: Slot, object: object): boolean {
  const holdsObject = (slot: Slot): boolean => slot.ifLoaded() === object;
  // An object that no member holds any more has been replaced since the operation began.
  return (
    someSlot(inner, holdsObject) ||
    (!someSlot(outer, holdsObject) && outer.ifLoaded() === inner.ifLoaded())
  );
}

const isCallResult = ({ parent, key }: Binding): boolean => !!parent && key === undefined;

/** Whether a binding, or one of its parents, passes a test. */
function someOnPath(binding: Binding | undefined, test: (binding: Binding) => boolean): boolean {
  while (binding && !test(binding)) binding = binding.parent;
  return !!binding;
}
