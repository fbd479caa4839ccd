// The delegates that belong to another one's tree: its children, and its twins.

import { kindOf, type Key } from '../base/reflect.js';
import { Slot } from '../target/slot.js';
import type { Layer } from './layer.js';
import { Place, placeAt, type Locate } from './place.js';

/** A further delegate in the tree of `parent`, whose place `locate` finds. It looks like `sample`. */
export function branchOf(
  parent: Layer,
  path: string,
  sample: object,
  changes: boolean,
  locate: Locate,
): Layer {
  const resolve = (key?: Key): object => locate(key)!.object;
  const atHand = (key?: Key): object | undefined => locate(key, true)?.object;
  const slot = new Slot(sample, { kind: kindOf(sample), resolve, atHand }, changes);
  const layer = parent.branch(slot, path);
  slot.point(undefined);
  layer.locate = locate;
  return layer;
}

/**
 * A branch that stays with one object. Only the top of its tree knows which, so a top that is
 * revoked lets go of them all. Unless it is `pinned`, a wrapper that it stays with may still switch.
 */
export function tiedBranch(parent: Layer, path: string, sample: object, pinned: boolean): Layer {
  const { top } = parent;
  const layer: Layer = branchOf(parent, path, sample, false, (key, quiet) => {
    const place = top.places?.get(layer);
    if (place === undefined) return quiet ? undefined : (top.slot.resolve(key) as never);
    return pinned ? place : placeAt(layer, place.object, key, quiet, place.above, place.key);
  });
  return layer;
}

export function tie(place: Place): void {
  const { layer } = place;
  (layer.top.places ??= new WeakMap()).set(layer, place);
}

/** A delegate like the one at `place`, with its plugins and options, which never leaves that place. */
export function twinAt(place: Place): object {
  if (place.twin) return place.twin;
  const { layer, object, below, above, key } = place;
  const twin = tiedBranch(layer, layer.path, object, true);
  const pinned = new Place(twin, object, below, above, key);
  pinned.top = place.top;
  twin.face = layer.face;
  tie(pinned);
  return (place.twin = pinned.twin = twin.self);
}

/** The delegate for code that has to stay at `place`, whatever is switched while it runs. */
export function stayingAt(place: Place): object {
  return place.moves ? twinAt(place) : place.layer.self;
}
