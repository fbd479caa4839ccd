import { wrapperOf, registry, type Wrapper } from './wrapper.js';
import { getOwnPropertyDescriptor, getPrototypeOf, INSPECT, tagOf } from '../../base/reflect.js';

/** Node prints a Proxy's own target and skips the traps, so each stand-in carries this hook. */
export function print(this: object): unknown {
  return registry.has(this) ? (peek(this) ?? '[delegate with no target]') : this;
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
  const wrapping = registry.get(value);
  if (!wrapping) return value;
  const wrapper = wrapperOf(value);
  if (!wrapper) return wrapping.top.slot.ifLoaded() && peek(wrapping.unwrap());
  const shown = (wrapper.face?.print?.() ?? peek(wrapper.slot.ifLoaded())) as object | undefined;
  return shown && wrapper.shaped ? snapshot(wrapper, shown) : shown;
}

function snapshot(wrapper: Wrapper, target: object): object {
  const { hides } = wrapper.top.rules.settings;
  const members = wrapper.top.extension?.members ?? {};
  const tag = tagOf(target);
  // A Map or a URL shows state that no copy can have, so the two sides are shown apart.
  const opaque = (tag !== 'Object' && tag !== 'Array') || INSPECT in target;
  if (opaque && !hides) return { target, ...copy({}, members) };
  const prototype = wrapper.face?.prototype ?? getPrototypeOf(target);
  const blank =
    tag === 'Array' ? [] : (Object.create(opaque ? Object.prototype : prototype) as object);
  return copy(copy(blank, target, wrapper), members);
}

function copy(onto: object, from: object, wrapper?: Wrapper): object {
  for (const key of Reflect.ownKeys(from)) {
    if (wrapper?.top.rules.settings.hides?.(key)) continue;
    Reflect.defineProperty(onto, key, {
      ...getOwnPropertyDescriptor(from, key),
      configurable: true,
    });
  }
  return onto;
}
