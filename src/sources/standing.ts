// Where an operation stands among the members of a selector.

import { bindingOfOp } from '../core/wrapper/binding.js';
import type { Op } from '../core/pipeline/plugin.js';
import type { Bond } from '../core/pipeline/named-members.js';
import { Slot, slots } from '../core/target/slot.js';
import { sourceBinding } from '../core/wrapper/redirect.js';
import { bindingOf, type Binding } from '../core/wrapper/binding.js';
import { pinsOf } from '../core/wrapper/derived.js';
import { isBorrowed } from '../core/wrapper/receiver.js';
import { isReleased } from './lease.js';

/** The target or wrapper that the outermost source gave for an operation. */
export function objectOf(op: Op): object | undefined {
  const binding = bindingOfOp(op);
  return binding && sourceBinding(binding).object;
}

/** Whether a slot passes a test, or the slot of one of its members does, at any depth. */
function includes(slot: Slot, test: (slot: Slot) => boolean): boolean {
  const members = [...(slot.resolver?.members?.() ?? [])];
  return (
    test(slot) || members.some((member) => includes(slots.get(member) ?? new Slot(member), test))
  );
}

/** How firmly an operation is tied to its member of the selector with this slot, as `Bond` lists. */
export function bondOf(op: Op, slot: Slot): Bond | undefined {
  const binding = bindingOfOp(op);
  if (!binding) return undefined;
  if (pinsOf(binding.wrapper).length) return 'bound';
  const { wrapper, object } = sourceBinding(binding);
  if (wrapper.slot !== slot) {
    if (!includes(wrapper.slot, (one) => one === slot)) return undefined;
    if (!isTurnOf(slot, wrapper.slot, object)) return 'bound';
  }
  if (isBorrowed(op) || isThrough(binding, isResult)) return 'bound';
  const isHeld =
    binding.parent && !binding.wrapper.slot.canChange && bindingOf(binding.wrapper) === binding;
  return isHeld || isReleased(op) ? 'held' : 'free';
}

/** Whether an operation on `object` is the business of a selector that lies inside another source. */
function isTurnOf(inner: Slot, outer: Slot, object: object): boolean {
  const gives = (slot: Slot): boolean => slot.ifLoaded() === object;
  // An object that no member gives any more has been replaced since the operation began.
  return (
    includes(inner, gives) || (!includes(outer, gives) && outer.ifLoaded() === inner.ifLoaded())
  );
}

const isResult = ({ parent: above, key }: Binding): boolean => !!above && key === undefined;

/** Whether a place passes a test, or one on the way to it does. */
function isThrough(binding: Binding | undefined, test: (binding: Binding) => boolean): boolean {
  while (binding && !test(binding)) binding = binding.parent;
  return !!binding;
}
