import { entryOf } from '../base/bounded.js';
import { wrappings, type Layer } from '../wrapper/layer.js';
import { placeOf } from '../wrapper/place.js';
import { present } from '../wrapper/read.js';
import { write } from '../wrapper/write.js';
import { findDescriptor, type Callable, type Key } from '../base/reflect.js';

const guards = new WeakMap<Layer, WeakMap<Callable, Callable>>();

/**
 * Under `deep`, a descriptor must not be a way around the delegate: its getter gives children, and
 * its setter goes through the plugins. An accessor that the user has just `given` stays as it is.
 */
export function guardAccessors(
  layer: Layer,
  key: Key,
  descriptor: PropertyDescriptor,
  given?: PropertyDescriptor,
): void {
  const accessors = descriptor as Partial<Record<'get' | 'set', Callable>>;
  for (const side of ['get', 'set'] as const) {
    const real = accessors[side];
    if (!real) continue;
    const known = entryOf(guards, layer, () => new WeakMap<Callable, Callable>());
    accessors[side] = given?.[side] ?? entryOf(known, real, () => guard(layer, key, side, real));
  }
}

function guard(layer: Layer, key: Key, side: 'get' | 'set', real: Callable): Callable {
  const guarded = (value?: unknown): unknown => {
    const place = placeOf(layer, key);
    const holder = layer.holder(place.object, key);
    const thisArg = holder === place.object ? holder : layer.self;
    if (side === 'get') return present(place, key, real.call(thisArg));
    // Once a spy has taken its place, a write through the delegate would reach the spy again.
    return findDescriptor(holder, key)?.set === real
      ? write(place, key, value)
      : real.call(thisArg, value);
  };
  wrappings.set(guarded, {
    top: layer.top,
    path: layer.pathTo(key),
    method: undefined,
    unwrap: () => real,
  });
  return guarded;
}
