import { getOrCreate } from '../../base/bounded.js';
import { findDescriptor, type Callable, type Key } from '../../base/reflect.js';
import { bindingOf } from '../../core/wrapper/binding.js';
import { present } from '../../core/wrapper/read.js';
import { registry, type Wrapper } from '../../core/wrapper/wrapper.js';
import { write } from '../../core/wrapper/write.js';

type Side = 'get' | 'set';

/** For each wrapper, the accessor that it reports for each real one. */
const accessors = new WeakMap<Wrapper, WeakMap<Callable, Callable>>();

/**
 * Under `deep`, a descriptor must not be a way around the delegate. Its value is a child, its getter
 * returns children, and its setter passes the plugins.
 */
export function describeWithChildren(
  wrapper: Wrapper,
  key: Key,
  descriptor: PropertyDescriptor,
): PropertyDescriptor {
  if (descriptor.value) descriptor.value = present(bindingOf(wrapper, key), key, descriptor.value);
  const sides = descriptor as Partial<Record<Side, Callable>>;
  for (const side of ['get', 'set'] as const) {
    const real = sides[side];
    if (!real) continue;
    const known = getOrCreate(accessors, wrapper, () => new WeakMap<Callable, Callable>());
    sides[side] = getOrCreate(known, real, () => wrapAccessor(wrapper, key, side, real));
  }
  return descriptor;
}

function wrapAccessor(wrapper: Wrapper, key: Key, side: Side, real: Callable): Callable {
  const accessor = (value?: unknown): unknown => {
    const binding = bindingOf(wrapper, key);
    const holder = wrapper.holder(binding.object, key);
    const thisArg = holder === binding.object ? holder : wrapper.self;
    if (side === 'get') return present(binding, key, real.call(thisArg));
    // If a spy has replaced the setter, a write through the delegate would call the spy again.
    const isReplaced = findDescriptor(holder, key)?.set !== real;
    return isReplaced ? real.call(thisArg, value) : write(binding, key, value);
  };
  const path = wrapper.pathTo(key);
  registry.set(accessor, { top: wrapper.top, path, method: undefined, unwrap: () => real });
  return accessor;
}
