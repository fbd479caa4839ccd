// Where an operation stands among the members of a selector.

import { placeOfOp } from '../core/wrapper/place.js';
import type { Op } from '../core/pipeline/plugin.js';
import type { Bond } from '../core/pipeline/named-members.js';
import { Slot, slots } from '../core/target/slot.js';
import { sourcePlace } from '../core/wrapper/move.js';
import { placeOf, type Place } from '../core/wrapper/place.js';
import { isBorrowed } from '../core/wrapper/receiver.js';
import { isReleased } from './lease.js';

/** The target or wrapper that the outermost source gave for an operation. */
export function objectOf(op: Op): object | undefined {
  const place = placeOfOp(op);
  return place && sourcePlace(place).object;
}

/** Whether a slot passes a test, or the slot of one of its members does, at any depth. */
function includes(slot: Slot, test: (slot: Slot) => boolean): boolean {
  const members = [...(slot.supplier?.members?.() ?? [])];
  return (
    test(slot) || members.some((member) => includes(slots.get(member) ?? new Slot(member), test))
  );
}

/** How firmly an operation is tied to its member of the selector with this slot, as `Bond` lists. */
export function bondOf(op: Op, slot: Slot): Bond | undefined {
  const place = placeOfOp(op);
  if (!place) return undefined;
  if (isThrough(place, ({ layer }) => !!layer.twinOf)) return 'bound';
  const { layer, object } = sourcePlace(place);
  if (layer.slot !== slot) {
    if (!includes(layer.slot, (one) => one === slot)) return undefined;
    if (!isTurnOf(slot, layer.slot, object)) return 'bound';
  }
  if (isBorrowed(op) || isThrough(place, isResult)) return 'bound';
  const isHeld = place.above && !place.layer.slot.changes && placeOf(place.layer) === place;
  return isHeld || isReleased(op) ? 'held' : 'free';
}

/** Whether an operation on `object` is the business of a selector that lies inside another source. */
function isTurnOf(inner: Slot, outer: Slot, object: object): boolean {
  const gives = (slot: Slot): boolean => slot.atHand() === object;
  // An object that no member gives any more has been replaced since the operation began.
  return includes(inner, gives) || (!includes(outer, gives) && outer.atHand() === inner.atHand());
}

const isResult = ({ above, key }: Place): boolean => !!above && key === undefined;

/** Whether a place passes a test, or one on the way to it does. */
function isThrough(place: Place | undefined, test: (place: Place) => boolean): boolean {
  while (place && !test(place)) place = place.above;
  return !!place;
}
