import { getOrCreate } from '../../base/bounded.js';
import { registry, type Wrapper } from '../../core/wrapper/wrapper.js';
import { bindingOf } from '../../core/wrapper/binding.js';
import { present } from '../../core/wrapper/read.js';
import { write } from '../../core/wrapper/write.js';
import { findDescriptor, type Callable, type Key } from '../../base/reflect.js';

const guards = new WeakMap<Wrapper, WeakMap<Callable, Callable>>();

/**
 * Under `deep`, a descriptor must not be a way around the delegate: its getter gives children, and
 * its setter goes through the plugins. An accessor that the user has just `given` stays as it is.
 */
export function guardAccessors(
  wrapper: Wrapper,
  key: Key,
  descriptor: PropertyDescriptor,
  given?: PropertyDescriptor,
): void {
  const accessors = descriptor as Partial<Record<'get' | 'set', Callable>>;
  for (const side of ['get', 'set'] as const) {
    const real = accessors[side];
    if (!real) continue;
    const known = getOrCreate(guards, wrapper, () => new WeakMap<Callable, Callable>());
    accessors[side] =
      given?.[side] ?? getOrCreate(known, real, () => guard(wrapper, key, side, real));
  }
}

function guard(wrapper: Wrapper, key: Key, side: 'get' | 'set', real: Callable): Callable {
  const guarded = (value?: unknown): unknown => {
    const binding = bindingOf(wrapper, key);
    const holder = wrapper.holder(binding.object, key);
    const thisArg = holder === binding.object ? holder : wrapper.self;
    if (side === 'get') return present(binding, key, real.call(thisArg));
    // Once a spy has taken its place, a write through the delegate would reach the spy again.
    return findDescriptor(holder, key)?.set === real
      ? write(binding, key, value)
      : real.call(thisArg, value);
  };
  registry.set(guarded, {
    top: wrapper.top,
    path: wrapper.pathTo(key),
    method: undefined,
    unwrap: () => real,
  });
  return guarded;
}
