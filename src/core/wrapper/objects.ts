// What a plugin may ask about the real objects behind a delegate.

import { demand, FUNCTION } from '../base/checks.js';
import type { Op } from '../pipeline/plugin.js';
import type { Follower } from '../target/slot.js';
import { DELEGATE } from './control.js';
import { layerBehind, type Layer } from './layer.js';
import { placeOf, realsOf, type Place, type Placed } from './place.js';

type Stop = (() => void) | undefined;

/**
 * The real objects whose state an operation shares, its target first: the objects on the path to it,
 * its root, and the other parts of a composition. A change to one may show through the others.
 *
 * @example
 * set: (op, next) => (ownersOf(op).forEach((owner) => cache.delete(owner)), next(op));
 */
export function ownersOf(op: Op): object[] {
  const place = (op as Placed).$place;
  if (!place?.above && !place?.below && !place?.layer.face) return [op.target];
  const owners = new Set([op.target]);
  const places = new Set<Place | undefined>([place]);
  for (const at of places) {
    if (!at) continue;
    owners.add(at.target);
    for (const part of at.layer.face?.parts?.flatMap(realsOf) ?? []) if (part) owners.add(part);
    places.add(at.above).add(at.below);
  }
  return [...owners];
}

/**
 * The wrappers between an operation's delegate and its target, the outermost first. Each may have a
 * part in the answer, so two operations on one target can differ if these do.
 *
 * @example
 * const key = [op.target, ...wrappersOf(op), ...op.args];
 */
export function wrappersOf(op: Op): object[] {
  const wrappers: object[] = [];
  for (let at = (op as Placed).$place; at?.below; at = at.below) wrappers.push(at.object);
  return wrappers;
}

/**
 * Tells a plugin when a real object behind a delegate has been switched, at any depth, before the
 * source's own listeners hear of it. A child under `deep: 'live'` is told of its own objects, and any
 * other child of its root's. Returns the remover, or `undefined` if there are no switches to announce.
 *
 * @example
 * const stop = follow(op.self, (next, previous) => move(previous, next));
 */
export function follow(delegate: object, follower: Follower): (() => void) | undefined {
  demand('the first argument of follow()', delegate, DELEGATE);
  demand('the second argument of follow()', follower, FUNCTION);
  const layer = layerBehind(delegate)!;
  const { top } = layer;
  const { slot } = top;
  // A revoked delegate has another slot.
  const tell: Follower = (next, previous) =>
    top.slot === slot ? follower(next, previous) : stop?.();
  const stop = (layer.path && followLayer(layer, tell)) || followLayer(top, tell);
  return stop;
}

function followLayer(layer: Layer | undefined, follower: Follower): Stop {
  if (!layer) return undefined;
  const { slot, face, top } = layer;
  const followInner = (object?: object): Stop => followLayer(layerBehind(object), follower);
  if (face?.parts) return all(face.parts.map(followInner));
  if (layer !== top && slot.changes) return followPath(layer, follower);

  let stopInner = followInner(slot.atHand());
  const stopOwn = slot.supplier?.follow?.((next, previous) => {
    stopInner?.();
    stopInner = followInner(next);
    const [now, before] = [realsOf(next), realsOf(previous)];
    for (let part = 0; part < Math.max(now.length, before.length); part++) {
      if (now[part] !== before[part]) follower(now[part], before[part]);
    }
  });
  return all([stopOwn, (stopOwn ?? stopInner) && (() => stopInner?.())]);
}

/** A live child has no source of its own, so it looks at its path again after each switch. */
function followPath(layer: Layer, follower: Follower): Stop {
  const place = placeOf(layer, undefined, true);
  let last = place?.target;
  const look = (): void => {
    const previous = last;
    last = placeOf(layer, undefined, true)?.target;
    if (last !== previous) follower(last, previous);
  };
  return all([followLayer(layer.top, look), followLayer(layerBehind(place?.object), look)]);
}

function all(stops: Stop[]): Stop {
  return stops.some((stop) => stop) ? () => stops.forEach((stop) => stop?.()) : undefined;
}
