// A pinned copy of a wrapper has the same plugins and hooks, but stays on one real object through every
// wrapper of its stack. Jobs run on one, and so does a redirected call that needs a delegate as `this`.

import type { Key, Members } from '../../base/reflect.js';
import { leases } from '../target/lease.js';
import type { Resolver } from '../target/slot.js';
import { Binding, bindTo, canMove, innerWrapperAt } from './binding.js';
import { derive, fix, FixedLocator, Locator, pinsOf, type Pinning } from './derived.js';
import { registry, type Wrapper } from './wrapper.js';

/** For a copy that needs nothing but to stay on its object. */
export const STAY: Pinning = { name: 'stay' };

/** Returns a delegate that stays at `binding`: the wrapper's own if that cannot move, or else a copy. */
export function stayingAt(binding: Binding, pinning = STAY): object {
  const needsCopy = canMove(binding) || pinning.needsCopy?.(binding);
  return needsCopy ? pinnedCopy(binding, pinning) : binding.wrapper.self;
}

/** Returns the copy of a wrapper that is pinned at `binding`. There is one for each purpose. */
export function pinnedCopy(binding: Binding, pinning = STAY): object {
  // The other parts may have switched since an earlier copy was made.
  if (pinning.pinPart) return createCopy(binding, pinning).self;
  const copies = (binding.pinned ??= []);
  let copy = copies.find((one) => pinnedAs(one) === pinning.name);
  if (!copy) copies.push((copy = createCopy(binding, pinning)));
  return copy.self;
}

/** The purpose of a pinned copy. It returns nothing for any other wrapper, such as a child of a copy. */
export function pinnedAs({ locator }: Wrapper): string | undefined {
  return locator?.original && locator.pins.at(-1)?.name;
}

/** Whether a wrapper is a copy that was pinned for this purpose, or was derived from one. */
export function isPinnedFor(wrapper: Wrapper, { name }: Pinning): boolean {
  for (const pin of pinsOf(wrapper)) if (pin.name === name) return true;
  return false;
}

export function isCopyAt({ pinned }: Binding, value: unknown): boolean {
  return pinned !== undefined && pinned.some(({ self }) => self === value);
}

export const originalOf = (wrapper: Wrapper): Wrapper => wrapper.locator?.original ?? wrapper;

function createCopy(binding: Binding, pinning: Pinning): Wrapper {
  const { wrapper, inner, parent, key } = binding;
  const object = inner ? pinnedObject(binding, inner, pinning) : binding.object;
  const { resolver } = wrapper.slot;
  const locator = resolver?.withParts
    ? new PartsLocator(resolver.withParts(pinnedParts(binding, object, pinning)))
    : new FixedLocator(!!inner);
  const copy = derive(wrapper, wrapper.path, object, !!locator.parts, locator);
  locator.pins = [...locator.pins, pinning];
  locator.original = originalOf(wrapper);
  fix(new Binding(copy, object, undefined, parent, key));
  return copy;
}

/** Pins the next wrapper of the stack, which may be represented by one of its methods. */
function pinnedObject(binding: Binding, inner: Binding, pinning: Pinning): object {
  const pinned = stayingAt(inner, pinning);
  if (pinned === inner.wrapper.self) return binding.object;
  const key = innerWrapperAt(binding) ? undefined : registry.get(binding.object)!.method!.key;
  const object = key === undefined ? pinned : ((pinned as Members)[key] as object);
  // A source may retire the wrapper itself, so calls on its copy must count as calls on it.
  const lease = leases.get(binding.object);
  if (lease) leases.set(object, lease);
  return object;
}

function pinnedParts({ wrapper, object }: Binding, pinned: object, pinning: Pinning): object[] {
  const parts = wrapper.slot.parts!;
  // A redirected call may be bound to an object that is not one of the parts.
  return (parts.includes(object) ? parts : [object, ...parts]).map((part) =>
    part === object ? pinned : (pinning.pinPart?.(part) ?? part),
  );
}

/** The locator of a copy that stands for several parts, and so chooses one for each key. */
class PartsLocator extends Locator {
  readonly #resolver: Resolver;

  constructor(resolver: Resolver) {
    super();
    this.#resolver = resolver;
    this.parts = resolver.parts;
  }

  withParts(parts: readonly object[]): Resolver {
    return this.#resolver.withParts!(parts);
  }

  locate(key?: Key, quiet?: boolean): Binding | undefined {
    const { wrapper } = this;
    const from = wrapper.isRevoked ? wrapper.top.slot : this.#resolver;
    const part = quiet ? from.ifLoaded(key) : from.resolve(key);
    return part && bindTo(wrapper, part, key, quiet);
  }
}
