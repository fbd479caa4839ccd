import { registry, wrapperOf } from './wrapper.js';

/** Node prints a Proxy's own target and skips its traps, so that target carries this inspect method. */
export function print(this: object): unknown {
  return registry.has(this) ? (peek(this) ?? '[delegate with no target]') : this;
}

/**
 * Returns what printing a delegate shows: its target, or a copy of the visible members if options hide
 * or add some. It loads nothing, runs no plugin, and returns `undefined` for an empty source. A value
 * that is no delegate is returned as it is.
 *
 * @example
 * const audit: Plugin = { set: (op, next) => (console.log(peek(op.value)), next(op)) };
 */
export function peek(value: unknown): unknown {
  const wrapped = registry.get(value);
  if (!wrapped) return value;
  const wrapper = wrapperOf(value);
  if (!wrapper) return wrapped.top.slot.ifLoaded() && peek(wrapped.unwrap());
  const shown = peek(wrapper.slot.ifLoaded());
  const hook = wrapper.top.config.hooks.print;
  return hook && wrapper.path === '' ? hook(wrapper, shown) : shown;
}
