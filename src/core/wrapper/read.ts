import {
  INSPECT,
  isFunction,
  isObject,
  tagOf,
  type Callable,
  type Key,
  type Members,
} from '../base/reflect.js';
import type { GetOp } from '../pipeline/plugin.js';
import { isChildClass } from './bare.js';
import { lastMethodAt, methodOf } from './call.js';
import { childAt, earlierDelegate, lastChildAt } from './children.js';
import { HIDDEN, layerOf, type Layer } from './layer.js';
import { isMoved, move } from './move.js';
import {
  innerOf,
  memberAt,
  onlyPlaceOf,
  placeOf,
  serves,
  type Place,
  type Placed,
} from './place.js';
import { thisFor } from './receiver.js';

/** Awaiting and printing neither load a source nor fail on an empty one. */
export const isQuiet = (key: Key): boolean => key === 'then' || key === INSPECT;

/**
 * `read` for a delegate that has no option or plugin for it. It has the signature of a trap, so that
 * the engine calls it with nothing in between.
 */
export function directGet(this: Layer, _: unknown, key: Key, receiver: unknown): unknown {
  const { object } = this.slot;
  if (object === undefined || receiver !== this.self) return read(this, key, receiver);
  const value = (object as Members)[key];
  if (typeof value === 'function') return methodOf(this, object, key, value as Callable);
  return value === undefined && key === Symbol.toStringTag ? slotTag(object) : value;
}

/** The same where members are hidden or added. A method that has been the target's stays so. */
export function shapedGet(this: Layer, _: unknown, key: Key, receiver: unknown): unknown {
  return this.methods?.get(key)?.isOfTarget
    ? directGet.call(this, _, key, receiver)
    : read(this, key, receiver);
}

export function read(layer: Layer, key: Key, receiver: unknown): unknown {
  const place = onlyPlaceOf(layer) ?? placeOf(layer, key, isQuiet(key));
  return place && readAt(place, key, receiver);
}

export function readAt(place: Place, key: Key, receiver: unknown): unknown {
  return present(place, key, fetch(place, key, receiver));
}

/** The value of a member as the plugins give it. Where none can hear of a read, it needs no op. */
function fetch(place: Place, key: Key, receiver: unknown): unknown {
  const isUnheard = !place.layer.top.rules.watchesReads && receiver === place.self;
  return isUnheard ? memberAt(place, key) : fetchByOp(place, key, receiver);
}

function fetchByOp(place: Place, key: Key, receiver: unknown): unknown {
  const { layer, object, target, root } = place;
  const holder = layer.holder(object, key);
  const pipeline = layer.pipelineOf(key);
  const thisArg = thisFor(place, key, receiver);
  const { path } = pipeline;
  const op: Placed<GetOp> = {
    kind: 'get',
    key,
    path,
    target,
    root,
    self: layer.self,
    thisArg,
    $place: place,
  };
  // The language looks for these on everything. Where they are absent, no plugin hears of it.
  const isProbe = typeof key === 'symbol' || key === 'then' || key === 'toJSON';
  if (holder === HIDDEN || (isProbe && !(key in holder))) return getTarget(op);
  return pipeline.step('get', getTarget, move)(op);
}

/** The last step of every read. */
function getTarget(op: Placed<GetOp>): unknown {
  if (isMoved(op)) return move(op, getTarget);
  const { key, thisArg, $place: place } = op;
  const object = op.target === place?.target ? place.object : op.target;
  const holder = (place?.layer ?? layerOf(op.self))?.holder(object, key) ?? object;
  const inner = holder === place?.object && innerOf(place);
  if (inner && serves(inner, key)) return inner.layer.readAt(inner, key, thisArg);
  return thisArg === object ? (object as Members)[key] : Reflect.get(holder, key, thisArg);
}

/** What the caller gets for a value that the target gave. */
export function present(place: Place, key: Key, value: unknown): unknown {
  if (!isObject(value)) {
    return value === undefined && key === Symbol.toStringTag ? slotTag(place.object) : value;
  }
  const known = isFunction(value)
    ? lastMethodAt(place, key, value)
    : lastChildAt(place, key, value);
  return known ?? presentAnew(place, key, value);
}

function presentAnew(place: Place, key: Key, value: object): unknown {
  const { layer, object } = place;
  // The `this` that the target's code gives out, or has stored, is the delegate to a caller.
  const twin = layer.top.rules.settings.takesDelegate && !layer.tiesChildren && layerOf(value);
  if (twin && twin.isInside && twin.top === layer.top) return twin.twinOf!.self;
  const isDeep = layer.top.rules.settings.deep && key !== 'prototype' && key !== '__proto__';
  if (!isFunction(value)) return isDeep ? childAt(place, key, value, fetch) : value;
  const isBack = isDeep && value === place.top.object && key !== 'constructor';
  if (isBack) return earlierDelegate(place, value);
  const method = methodOf(layer, object, key, value);
  const isChild = isDeep && method === value && isChildClass(layer, key, value);
  return isChild ? (lastChildAt(place, key, value) ?? childAt(place, key, value, fetch)) : method;
}

/** A Date or an Error gets its `[object …]` tag from an internal slot, which a Proxy lacks. */
export function slotTag(object: object): string | undefined {
  const tag = tagOf(object);
  return /^(Date|RegExp|Error|Number|String|Boolean|Arguments)$/.test(tag) ? tag : undefined;
}
