// Which object an operation is on. It is decided once, as the operation begins, for every wrapper
// between the caller and the real object, and the answer travels with the op.

import { isObject, type Key, type Members } from '../base/reflect.js';
import { shared } from '../base/shared.js';
import type { Op } from '../pipeline/plugin.js';
import { layerBehind, wrappings, type Layer } from './layer.js';
import type { CallRecord } from './record.js';

/**
 * Finds the place of a child. With `quiet` it loads nothing, and gives nothing for an empty source.
 * `near` is a place of its parent that the wrapper around it has chosen.
 */
export type Locate = (key: Key | undefined, quiet?: boolean, near?: Place) => Place | undefined;

/**
 * An op as the core sees it. `{ ...op }` carries these along. They are no symbols, which would make
 * each call 25 ns slower. The ops of `intercept` have no place.
 */
export type Placed<O extends Op = Op> = O & {
  readonly $place?: Place | undefined;
  $record?: CallRecord | undefined;
};

export const placeOfOp = (op: Op): Place | undefined => (op as Placed).$place;

const NONE: readonly object[] = [];

const serials = shared('serials', { last: 0 });

/** One layer on one real object. It lives as long as that object does, and no longer. */
export class Place {
  /** Stands for the place where holding that would keep its object alive. */
  readonly serial: number = ++serials.last;
  readonly layer: Layer;
  readonly self: object;
  /** What lies directly behind the layer: the real object, or another wrapper. */
  readonly object: object;
  /** The place of that other wrapper. */
  readonly below: Place | undefined;
  /** For a child, the place of its parent, and the key that leads here. A result has no key. */
  readonly above: Place | undefined;
  readonly key: Key | undefined;
  /** The place at the top of the tree. */
  readonly top: Place;
  /** The real object here, and the one at the top. */
  readonly target: object;
  readonly root: object;
  /** The objects on the way here that came from a source, and so may have a lease. */
  readonly supplied: readonly object[];
  /** Whether the layer's next operation may be on another object. */
  readonly moves: boolean;
  /** The root, if a call needs nothing but the plugins and the target. One test then tells that too. */
  readonly plainRoot: object | undefined;
  /** Whether it is in a tree, whose children must be taken out of the arguments of a call. */
  readonly inTree: boolean;
  /** Whether each member here is simply that of the object. */
  readonly isBare: boolean;
  /** Whether `pick` or `omit` is in force on the way here. */
  readonly hides: boolean;
  /** The delegates that stay here: the one for callers, and the one for the target's own code. */
  twins: object[] | undefined;
  /** The child that was last read here for each object, and the key that gave it. */
  children: WeakMap<object, { readonly key: Key; readonly child: object }> | undefined;
  /** At a top, all children of the tree: by object, then by path. */
  family: WeakMap<object, Map<string, Layer>> | undefined;

  constructor(layer: Layer, object: object, below?: Place, above?: Place, key?: Key) {
    const { slot } = layer;
    const { hides, takesDelegate, branches } = layer.top.rules.settings;
    this.layer = layer;
    this.self = layer.self;
    this.object = object;
    this.below = below;
    this.above = above;
    this.key = key;
    this.top = above?.top ?? this;
    this.target = below?.target ?? object;
    this.root = above?.root ?? this.target;
    const own = above?.supplied ?? (slot.supplier || object !== slot.object ? [object] : NONE);
    this.supplied = below ? [...new Set([...own, ...below.supplied])] : own;
    // A composition gives another part for each key, but always the same one.
    const changes = slot.supplier ? slot.changes && !layer.face?.parts : object !== slot.object;
    this.moves = changes || !!below?.moves;
    this.hides = (!layer.isInside && !!hides) || !!below?.hides;
    this.plainRoot = !below && !takesDelegate && !branches ? this.root : undefined;
    this.inTree = !!branches;
    this.isBare = !below && !layer.shaped;
  }

  /** A plugin may write its op out as JSON. */
  toJSON(): void {}
}

/** The place of a layer that has only one. */
export function onlyPlaceOf(layer: Layer): Place | undefined {
  return layer.isPinned ? layer.top.places?.get(layer) : layer.place;
}

/** Where an operation on `key` is, if it begins now. */
export function placeOf(layer: Layer, key?: Key): Place;
export function placeOf(layer: Layer, ...how: Parameters<Locate>): Place | undefined;
export function placeOf(layer: Layer, key?: Key, quiet?: boolean, near?: Place): Place | undefined {
  if (layer.place !== undefined) return layer.place;
  if (layer.locate !== undefined) return layer.locate(key, quiet, near);
  const object = quiet ? layer.slot.atHand(key) : layer.slot.resolve(key);
  return object && placeAt(layer, object, key, quiet);
}

/** The place of a layer with `object` behind it. If that is a wrapper, it is asked about `key` now. */
export function placeAt(
  layer: Layer,
  object: object,
  key?: Key,
  quiet?: boolean,
  above?: Place,
  via?: Key,
): Place | undefined {
  const known = layer.places?.get(object);
  if (known !== undefined && known.above === above) return known;
  const inner = layerBehind(object);
  if (!inner) return placeOver(layer, object, undefined, above, via);
  const below = placeOf(inner, wrappings.get(object)!.method?.key ?? key, quiet, above?.below);
  return below && placeOver(layer, object, below, above, via);
}

/** The same where the place of the inner wrapper is given. */
export function placeOver(
  layer: Layer,
  object: object,
  below: Place | undefined,
  above?: Place,
  via?: Key,
): Place {
  const known = layer.places?.get(below ?? object);
  if (known && known.above === above && known.object === object) return known;
  const place = new Place(layer, object, below, above, via);
  if (layer.top === layer) layer.rules.settings.paths?.run(layer.self);
  if (!place.moves && !below && object === layer.slot.object) layer.place = place;
  else (layer.places ??= new WeakMap()).set(below ?? object, place);
  return place;
}

/** The place of the inner wrapper, if it is that wrapper's own members that an operation is after. */
export function innerOf({ below, object }: Place): Place | undefined {
  return below?.layer.self === object ? below : undefined;
}

/**
 * Whether an operation on `key` can still go to a place that was chosen when it began. A plugin may
 * have changed the key to one of another part, or waited while the wrapper was revoked.
 */
export function serves({ layer, object, target }: Place, key: Key | undefined): boolean {
  if (layer.top.isRevoked) return false;
  return !layer.face?.parts || !key || key in target || layer.slot.atHand(key) === object;
}

/** A member of what lies behind a layer. The layer's own plugins have no part in this read. */
export function memberAt(place: Place, key: Key): unknown {
  return place.isBare ? (place.object as Members)[key] : shownMemberAt(place, key);
}

function shownMemberAt(place: Place, key: Key): unknown {
  const { layer, object, below } = place;
  const holder = layer.holder(object, key);
  if (holder !== object) return Reflect.get(holder, key, layer.self);
  return below && innerOf(place)
    ? below.layer.readAt(below, key, object)
    : (object as Members)[key];
}

/** The real objects behind a value now: one, or one for each part of a composition. It loads nothing. */
export function realsOf(value: unknown): (object | undefined)[] {
  const layer = layerBehind(value);
  if (!layer) return [isObject(value) ? value : undefined];
  return layer.face?.parts?.flatMap(realsOf) ?? realsOf(layer.slot.atHand());
}
