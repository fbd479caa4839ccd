// The delegate that the later steps of a chain go through.

import { offers, type Key } from '../core/base/reflect.js';
import { branchOf, twinAt } from '../core/wrapper/branches.js';
import { layerOf, type Layer } from '../core/wrapper/layer.js';
import { placeOf, placeOver, type Place } from '../core/wrapper/place.js';
import { tuples } from './chain-result.js';

/** The language calls these, and needs their real results. */
const PROTOCOL = new Set<Key | undefined>([
  'then',
  'toJSON',
  'toString',
  'toLocaleString',
  'valueOf',
]);

export const isStep = (key: Key | undefined): boolean =>
  typeof key !== 'symbol' && !PROTOCOL.has(key);

/** The outermost wrapper of a step. A chain result does not count, since the next one replaces it. */
export function outermostOf(place: Place): Place {
  let front = place;
  for (let at: Place | undefined = place; at; at = at.below) {
    if (tuples.has(at.layer.self) && at.below) front = at.below;
  }
  return front;
}

/** For each composition on the way to a chain, the part that leads there. */
type Parts = ReadonlyMap<Layer, object>;

/** Of each branch that `preferring` has made: the layer that it is like, and its parts. */
const branches = new WeakMap<Layer, { readonly model: Layer; readonly parts: Parts }>();

const modelOf = (layer: Layer): Layer => branches.get(layer)?.model ?? layer;

/**
 * The wrapper at `front`, or with `stays` one that keeps to the object there. If the step came to
 * `chain` through a composition, the chain's part comes first from now on, since an earlier part may
 * have a member of a step's name.
 */
export function stepsFrom(front: Place, chain: Layer, stays = false): object {
  const composed: Place[] = [];
  for (let at = front; at.below && at.layer.top !== chain; at = at.below) {
    if (at.layer.face?.parts) composed.push(at);
  }
  if (!composed.length) return stays ? twinAt(front) : front.layer.self;
  const parts = new Map<Layer, object>();
  for (const at of composed) {
    const part = stays && at === composed.at(-1) ? twinAt(at.below!) : at.object;
    parts.set(modelOf(at.layer), part);
  }
  const known = branches.get(front.layer)?.parts;
  if ([...parts].every(([layer, part]) => known?.get(layer) === part)) return front.layer.self;
  return preferring(parts, modelOf(front.layer), front.object).self;
}

/** A delegate like `model`, with its plugins and options, whose steps go to `parts` if they can. */
function preferring(parts: Parts, model: Layer, sample: object): Layer {
  function steered(place: Place, key: Key, layer = place.layer): Place {
    const part = parts.get(place.layer);
    const isTaken = part && part !== place.object && offers(part, key);
    const inner = isTaken ? layerOf(part) : undefined;
    const below = isTaken ? inner && placeOf(inner, key) : place.below;
    const object = isTaken ? part : place.object;
    return placeOver(layer, object, below && steered(below, key), place.above, place.key);
  }

  const branch: Layer = branchOf(model, model.path, sample, true, (key, quiet) => {
    const place = placeOf(model, key, quiet);
    if (place && key !== undefined && isStep(key)) return steered(place, key, branch);
    return place && placeOver(branch, place.object, place.below, place.above, place.key);
  });
  branch.face = model.face;
  branches.set(branch, { model, parts });
  return branch;
}
