import { entryOf, remember } from '../base/bounded.js';
import { DelegateError, quote } from '../base/errors.js';
import { isObject, kindOf, type Key } from '../base/reflect.js';
import { CUT, joinPath } from '../pipeline/path.js';
import { branchOf, stayingAt, tie, tiedBranch, twinAt } from './branches.js';
import { layerBehind, type Layer } from './layer.js';
import { ownValue } from './own-values.js';
import { memberAt, Place, placeAt, placeOf } from './place.js';

/** Reads a member through the plugins, and gives it as they do. */
type Read = (place: Place, key: Key, receiver: unknown) => unknown;

/** The child that this very read has given before. */
export function lastChildAt(place: Place, key: Key, value: unknown): object | undefined {
  const known = place.children?.get(value as object);
  return known !== undefined && known.key === key ? known.child : undefined;
}

/** The delegate for an object that was read at a place under `deep`. */
export function childAt(place: Place, key: Key, value: object, read: Read): object {
  const { layer } = place;
  const object = ownValue(layer, value) as object;
  const path = layer.pathTo(key);
  // A path that has been cut no longer says how to find its object.
  const isLive =
    layer.top.rules.settings.deep === 'live' && !layer.tiesChildren && !path.includes(CUT);
  const earlier = earlierDelegate(place, object, isLive);
  if (earlier === layer.top.self && object !== earlier)
    remember((layer.top.backKeys ??= new Map<Key, true>()), key, true);
  if (earlier) return earlier;
  const child = isLive ? liveChild(place, key, value, read) : tiedChild(place, key, path, object);
  (place.children ??= new WeakMap()).set(value, { key, child: child.self });
  return child.self;
}

/** The delegate for what a call of `path` at a place gave, under `returns`. */
export function resultAt(place: Place, path: string, value: object): object {
  const object = ownValue(place.layer, value) as object;
  // Each result keeps those before it, so an endless series, as of pages, keeps only its start.
  let above = place;
  while (above.above && above.layer.path.includes(CUT)) above = above.above;
  return (
    earlierDelegate(place, object) ?? tiedChild(above, undefined, joinPath(path, '()'), object).self
  );
}

/** A path that comes back to an object that is on it already gives the delegate that it has there. */
export function earlierDelegate(
  place: Place,
  object: object,
  isLive?: boolean,
): object | undefined {
  const { top } = place;
  if (object === top.layer.self) return object;
  const holds = (one: Place): boolean => one.object === object || one.target === object;
  // An object that the tree has never seen cannot be on the path, so a long list is not searched.
  let at: Place | undefined = !holds(top) && (isLive || top.family?.has(object)) ? place : top;
  while (at && !holds(at)) at = at.above;
  if (!at) return undefined;
  // After a switch, the earlier delegate stands for another object than this one.
  const isStill = placeOf(at.layer, place.key, true) === at;
  if (place.layer.isInside) return isStill ? stayingAt(at, true) : twinAt(at, true);
  return isStill && !at.layer.isInside ? at.layer.self : twinAt(at);
}

/** There is one for each object and path under each root. It stays with its object. */
function tiedChild(above: Place, key: Key | undefined, path: string, object: object): Layer {
  const byPath = entryOf((above.top.family ??= new WeakMap()), object, newPaths);
  const child =
    byPath.get(path) ??
    remember(byPath, path, tiedBranch(above.layer, path, object, !layerBehind(object)));
  // Through another parent at the same path, it has other objects above it.
  if (child.top.places?.get(child)?.above !== above)
    tie(new Place(child, object, undefined, above, key));
  return child;
}

const newPaths = (): Map<string, Layer> => new Map();

/** Whether each read of a member makes another object, as that of a query builder often does. */
function isMadeAnew(place: Place, key: Key, value: object): boolean {
  const again = memberAt(place, key);
  return again !== value && again !== memberAt(place, key);
}

/**
 * There is one for each path. It stands for whatever is at that path now. Where each read makes
 * another object, each has a child of its own, which reads once for each parent.
 */
function liveChild(place: Place, key: Key, first: object, read: Read): Layer {
  const { layer } = place;
  const path = layer.pathTo(key);
  const object = ownValue(layer, first) as object;
  const children = (layer.liveChildren ??= new Map<Key, Layer>());
  const known = children.get(key);
  // A tied child further down finds by this that the object may be on its path.
  entryOf((place.top.family ??= new WeakMap()), object, newPaths);
  const kind = kindOf(object);
  const made = isMadeAnew(place, key, first) && new WeakMap<Place, unknown>().set(place, first);
  if (!made && known?.slot.kind === kind) return known;

  let passed: WeakMap<object, Place> | undefined;
  function valueAt(above: Place): unknown {
    if (made) return entryOf(made, above, () => read(above, key, layer.self));
    const value = memberAt(above, key);
    // The plugins hear of the read again only where it would give something that they have not seen.
    if (!layer.top.rules.watchesReads || lastChildAt(above, key, value)) return value;
    if (passed?.get(value as object) === above) return value;
    const given = read(above, key, layer.self);
    if (given === value && isObject(value)) (passed ??= new WeakMap()).set(value, above);
    return given;
  }

  const child: Layer = branchOf(layer, path, object, true, (asked, quiet, near) => {
    const above = near?.layer === layer ? near : placeOf(layer, key, quiet);
    if (!above) return undefined;
    const value = valueAt(above);
    const found = child.places?.get(value as object);
    if (found !== undefined && found.above === above) return found;
    // A child hides nothing, so it must not come to stand for a root that does.
    const isRoot = above.top.hides && (value === above.top.object || value === above.root);
    if (isObject(value) && kindOf(value) === kind && !isRoot) {
      return placeAt(child, ownValue(layer, value) as object, asked, quiet, above, key);
    }
    if (quiet) return undefined;
    throw new DelegateError(
      isObject(value) && !isRoot ? 'KIND_MISMATCH' : 'NO_TARGET',
      `Cannot use ${quote(path)}: the current target has ${isRoot ? 'itself' : quote(value)} there. Read it again.`,
      { path },
    );
  });
  return made ? child : remember(children, key, child);
}
