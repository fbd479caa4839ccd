// `next({ ...op, root })`: the same operation, at the same path, on another target.

import { demand, OBJECT } from '../base/checks.js';
import { DelegateError, quote, subject } from '../base/errors.js';
import { isFunction, isObject, type Key } from '../base/reflect.js';
import type { Step } from '../pipeline/pipeline.js';
import type { Op } from '../pipeline/plugin.js';
import { leases } from '../target/lease.js';
import { slots } from '../target/slot.js';
import { twinAt } from './branches.js';
import { layerOf, type Layer } from './layer.js';
import { memberAt, placeAt, placeOf, placeOver, type Place, type Placed } from './place.js';
import { isBorrowed, thisAt } from './receiver.js';

/** Runs a call, counted as under way on each object from the `index`th on that a source will retire. */
export function counted<O extends Op>(place: Place, op: O, step: Step<O>, index = 0): unknown {
  const { supplied } = place;
  for (; index < supplied.length; index++) {
    const lease = leases.get(supplied[index]!);
    if (lease === undefined) continue;
    const rest = index + 1;
    return lease.track(op, rest === supplied.length ? step : () => counted(place, op, step, rest));
  }
  return step(op);
}

/** Whether a plugin has given the op another `root`, or has built one anew, which has no place. */
export function isMoved(op: Placed): boolean {
  const place = op.$place;
  if (place) return op.root !== place.root;
  return op.self === op.target ? op.root !== op.target : !!layerOf(op.self);
}

export function move<O extends Op>(op: Placed<O>, step: Step<O>): unknown {
  if (!isMoved(op)) return step(op);
  demand('the root of an op', op.root, OBJECT);
  const { key } = op;
  const from = op.$place ?? (op.self === op.target ? undefined : placeOf(layerOf(op.self)!, key));
  // Without its place, the op would go round the wrappers in between.
  if (from?.root === op.root) return step({ ...op, $place: from });
  const root = slots.get(op.root)?.resolve(key) ?? op.root;
  // Under intercept(), the instance is all that there is.
  if (!from) return step({ ...op, root, target: root, self: root, thisArg: root });

  const place = placeOn(from, root, op);
  const { layer, object, target } = place;
  // A child that stays with its object must not be what a fluent method gives for another one.
  const self = place.above && !layer.slot.changes && place !== from ? twinAt(place) : op.self;
  const moved: Record<Key, unknown> = { ...op, $place: place, root: place.root, target, self };
  if ('thisArg' in op && key !== undefined && !isBorrowed(op)) {
    const thisArg = thisAt(place, key);
    moved.thisArg = thisArg === layer.self ? twinAt(place) : thisArg;
  }
  // A plugin that has set `target` and `thisArg` by hand has chosen the function too.
  const isChosen = op.target !== from.target && 'thisArg' in op && op.thisArg === op.target;
  if ('fn' in op && !isChosen) {
    moved.fn = key === undefined ? object : memberAt(place, key);
    if (!isFunction(moved.fn)) refuseMissing(op);
    if ('newTarget' in op && op.newTarget === op.fn) moved.newTarget = moved.fn;
  }
  if (op.kind !== 'call') return step(moved as unknown as O);
  if (op.$record) op.$record.sentTo = place;
  return counted(place, moved as unknown as O, step);
}

/**
 * The place that matches `place` on another root. That takes the place of the outermost source, or
 * with `last` of that layer's object. The wrappers in front of it keep their part.
 */
export function placeOn(place: Place, root: object, op: Op, last?: Layer, isTop?: boolean): Place {
  const { layer, object, below, above, key } = place;
  if (above && !isTop) {
    if (key === undefined) {
      throw new DelegateError(
        'INVALID_ARGUMENT',
        `Cannot run ${quote(op.path)} on another target: its object came from a call on this one. Leave it out of "match".`,
        { path: op.path },
      );
    }
    const parent = placeOn(above, root, op, last);
    const value = memberAt(parent, key);
    return isObject(value) ? placeAt(layer, value, op.key, false, parent, key)! : refuseMissing(op);
  }
  const isPassed = last ? layer !== last : isFixed(layer);
  return below && isPassed
    ? placeOver(layer, object, placeOn(below, root, op, last, true), above, key)
    : placeAt(layer, root, op.key, false, above, key)!;
}

const isFixed = ({ slot, face }: Layer): boolean => !slot.changes || !!face?.parts;

/** The place of the outermost source: the one whose object `placeOn` replaces. */
export function sourcePlace(place: Place): Place {
  let at = place.top;
  while (at.below && isFixed(at.layer)) at = at.below;
  return at;
}

function refuseMissing({ path }: Op): never {
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot run ${subject(path)} on another target: that has no such member. Choose one that has.`,
    { path },
  );
}
