// The delegates that belong to another one's tree: its children, and its twins.

import { kindOf, offers, type Key } from '../base/reflect.js';
import { Slot } from '../target/slot.js';
import type { Layer } from './layer.js';
import { innerOf, Place, placeAt, type Locate } from './place.js';

/** A further delegate in the tree of `parent`, whose place `locate` finds. It looks like `sample`. */
export function branchOf(
  parent: Layer,
  path: string,
  sample: object,
  changes: boolean,
  locate: Locate,
): Layer {
  const resolve = (key?: Key): object => layer.locate!(key)!.object;
  const atHand = (key?: Key): object | undefined => layer.locate!(key, true)?.object;
  const slot = new Slot(sample, { kind: kindOf(sample), resolve, atHand }, changes);
  const layer: Layer = parent.branch(slot, path);
  slot.point(undefined);
  layer.locate = locate;
  layer.tiesChildren = parent.tiesChildren;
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
  layer.isPinned = pinned;
  return layer;
}

export function tie(place: Place): void {
  const { layer } = place;
  // A result may arrive after its tree has been revoked.
  if (!layer.top.isRevoked) (layer.top.places ??= new WeakMap()).set(layer, place);
}

/**
 * A delegate like the one at `place`, with its plugins and options, which never leaves that place.
 * One for `inside` is what the target's own code gets as `this`, so nothing is hidden from it.
 */
export function twinAt(place: Place, inside = false): object {
  const twins = (place.twins ??= []);
  return (twins[+inside] ??= newTwin(place, inside).self);
}

function newTwin(place: Place, inside: boolean): Layer {
  const { layer, below, above, key } = place;
  const object = below && innerOf(place) ? stayingAt(below, inside) : place.object;
  const twin = tiedBranch(layer, layer.path, object, !below);
  twin.face = layer.face;
  twin.twinOf = layer.twinOf ?? layer;
  twin.isInside = inside;
  twin.tiesChildren ||= inside;
  tie(new Place(twin, object, undefined, above, key));
  if (layer.face?.parts) {
    // A method of one part of a composition still reaches the others.
    const locate = twin.locate!;
    const { slot } = layer;
    twin.isPinned = false;
    twin.locate = (asked, quiet) => {
      const here = locate(asked, quiet);
      const part = here && (quiet ? slot.atHand(asked) : slot.resolve(asked));
      if (!part || part === place.object) return here;
      // What no part has now may be a member of the object that the twin has stayed with.
      const isLeft = asked !== undefined && !offers(part, asked) && offers(object, asked);
      return isLeft ? here : placeAt(twin, part, asked, quiet);
    };
  }
  return twin;
}

/** The delegate for code that has to stay at `place`, whatever is switched while it runs. */
export function stayingAt(place: Place, inside = false): object {
  const { layer } = place;
  const differs = place.hides || (layer.top.rules.settings.deep === 'live' && !layer.tiesChildren);
  return place.moves || (inside && differs) ? twinAt(place, inside) : layer.self;
}
