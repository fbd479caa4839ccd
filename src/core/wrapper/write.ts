// Every change to a target: assignment, definition, `delete`, and changes to its shape.

import { DelegateError, quote, subject } from '../base/errors.js';
import { findDescriptor, isFunction, type Key, type Members } from '../base/reflect.js';
import { shared } from '../base/shared.js';
import type { DeleteOp, ReshapeOp, SetOp } from '../pipeline/plugin.js';
import { noteWritten } from './bare.js';
import { HIDDEN, layerOf, type Layer } from './layer.js';
import { isMoved, move } from './move.js';
import { ownValue, withoutChildren } from './own-values.js';
import { innerOf, placeOf, serves, type Place, type Placed } from './place.js';
import { thisAt } from './receiver.js';

type ChangeOp = SetOp | DeleteOp | ReshapeOp;

/**
 * The target would not take a change. Plugins see this as the TypeError that strict code gets, and
 * the trap turns it back into the `false` that the engine expects.
 */
export const Refusal: new (key: Key | undefined) => TypeError = shared(
  'refusal',
  class Refusal extends TypeError {
    constructor(key: Key | undefined) {
      super(`Cannot change ${subject(key)}: the target does not allow it.`);
    }
  },
);

/** `assign` for a delegate that has no option or plugin for it, with the signature of a trap. */
export function directSet(
  this: Layer,
  _: unknown,
  key: Key,
  value: unknown,
  receiver: unknown,
): boolean {
  const { object } = this.slot;
  if (object === undefined || receiver !== this.self || typeof value === 'function') {
    return assign(this, key, value, receiver);
  }
  try {
    // Many times faster than Reflect.set, but it throws where a trap has to answer false.
    (object as Members)[key] = value;
    return true;
  } catch (error) {
    // With no setter to run twice, asking again is harmless.
    if (error instanceof TypeError && !findDescriptor(object, key)?.set) {
      return Reflect.set(object, key, value);
    }
    throw error;
  }
}

export function assign(layer: Layer, key: Key, value: unknown, receiver: unknown): boolean {
  if (receiver === layer.self) return write(placeOf(layer, key), key, value);
  // An heir gets the property itself, so nothing passes through the delegate.
  return Reflect.set(layer.holder(layer.slot.resolve(key), key), key, value, receiver);
}

/** Assigns, or with a descriptor defines. Returns whether the target took it. */
export function write(
  place: Place,
  key: Key,
  given: unknown,
  descriptor?: PropertyDescriptor,
): boolean {
  const { layer, object } = place;
  const value = ownValue(layer, given);
  if (isFunction(given) && given === value)
    noteWritten(layer, layer.holder(object, key), key, given, !!descriptor);
  return change(place, 'set', key, { value, descriptor });
}

export function remove(place: Place, key: Key): boolean {
  return change(place, 'delete', key);
}

export function reshape(place: Place, how: ReshapeOp['change'], value?: object | null): boolean {
  return change(place, 'reshape', undefined, { change: how, value });
}

function change(place: Place, kind: ChangeOp['kind'], key?: Key, rest?: object): boolean {
  const { layer, object, target, root } = place;
  if (key !== undefined && layer.holder(object, key) === HIDDEN) {
    throw new DelegateError(
      'READONLY',
      `Cannot change ${quote(key)}: "pick" or "omit" hides it. Change it on the target.`,
    );
  }
  const pipeline = layer.pipelineOf(key);
  const op = {
    kind,
    key,
    path: pipeline.path,
    target,
    root,
    self: layer.self,
    $place: place,
    ...rest,
  };
  try {
    pipeline.step(kind, changeTarget, move)(op as ChangeOp);
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/** The last step of every change. */
function changeTarget(op: Placed<ChangeOp>): void {
  if (isMoved(op)) move(op, changeTarget);
  else if (!isTaken(op)) throw new Refusal(op.key);
}

function isTaken(op: Placed<ChangeOp>): boolean {
  // A plugin that has changed `target` by hand gets the change there.
  const place = op.target === op.$place?.target ? op.$place : undefined;
  const object = place?.object ?? op.target;
  if (op.kind === 'reshape') return Reflect[op.change](object, op.value ?? null);

  const { key } = op;
  const layer = place?.layer ?? layerOf(op.self);
  const holder = layer?.holder(object, key) ?? object;
  const below = place && holder === object ? innerOf(place) : undefined;
  const inner = below?.layer.forwards(key, op.kind) && serves(below, key) && below;
  if (op.kind === 'delete') return inner ? remove(inner, key) : Reflect.deleteProperty(holder, key);

  const { descriptor } = op;
  const value = layer?.top.rules.settings.branches
    ? withoutChildren(layer, op.value, true)
    : op.value;
  if (descriptor) {
    return Reflect.defineProperty(
      holder,
      key,
      'value' in descriptor ? { ...descriptor, value } : descriptor,
    );
  }
  // Only a setter may get the delegate. With data, the engine would write through it once more.
  const thisArg = place ? thisAt(place, key) : holder === object ? object : op.self;
  if (thisArg !== object && findDescriptor(holder, key)?.set) {
    return Reflect.set(holder, key, value, thisArg);
  }
  return inner ? write(inner, key, value) : Reflect.set(holder, key, value);
}
