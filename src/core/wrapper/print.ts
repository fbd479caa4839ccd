import { layerOf, wrappings, type Layer } from './layer.js';
import { getOwnPropertyDescriptor, getPrototypeOf, INSPECT, tagOf } from '../base/reflect.js';

/** Node prints a Proxy's own target and skips the traps, so each stand-in carries this hook. */
export function print(this: object): unknown {
  return wrappings.has(this) ? (peek(this) ?? '[delegate with no target]') : this;
}

/**
 * What printing a delegate shows: its target, or a copy of the visible members where it has options
 * that change them. It loads nothing, runs no plugin, and is `undefined` for an empty source.
 * Anything that is no delegate comes back as it is.
 *
 * @example
 * const audit: Plugin = { set: (op, next) => (console.log(peek(op.value)), next(op)) };
 */
export function peek(value: unknown): unknown {
  const wrapping = wrappings.get(value);
  if (!wrapping) return value;
  const layer = layerOf(value);
  if (!layer) return wrapping.top.slot.atHand() && peek(wrapping.unwrap());
  const shown = (layer.face?.print?.() ?? peek(layer.slot.atHand())) as object | undefined;
  return shown && layer.shaped ? snapshot(layer, shown) : shown;
}

function snapshot(layer: Layer, target: object): object {
  const { hides } = layer.top.rules.settings;
  const members = layer.top.extension?.members ?? {};
  const tag = tagOf(target);
  // A Map or a URL shows state that no copy can have, so the two sides are shown apart.
  const opaque = (tag !== 'Object' && tag !== 'Array') || INSPECT in target;
  if (opaque && !hides) return { target, ...copy({}, members) };
  const prototype = layer.face?.prototype ?? getPrototypeOf(target);
  const blank =
    tag === 'Array' ? [] : (Object.create(opaque ? Object.prototype : prototype) as object);
  return copy(copy(blank, target, layer), members);
}

function copy(onto: object, from: object, layer?: Layer): object {
  for (const key of Reflect.ownKeys(from)) {
    if (layer?.top.rules.settings.hides?.(key)) continue;
    Reflect.defineProperty(onto, key, {
      ...getOwnPropertyDescriptor(from, key),
      configurable: true,
    });
  }
  return onto;
}
