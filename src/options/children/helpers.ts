// A profile's `helpers`: methods that work by calling the client's other methods. They get a delegate as
// `this`, so those calls pass the plugins and follow a switch.
//
// A closed source refuses every call, but a helper that began before `close()` must still finish. So where
// a source waits for the helper, `this` is a copy of the delegate that can fall back on the first target.

import { getOrCreate } from '../../base/bounded.js';
import type { Key } from '../../base/reflect.js';
import type { Match } from '../../core/pipeline/match.js';
import type { Plugin } from '../../core/pipeline/plugin.js';
import { leases } from '../../core/target/lease.js';
import {
  bindingOf,
  bindOver,
  canMove,
  type Binding,
  type BoundOp,
} from '../../core/wrapper/binding.js';
import { derive, Locator } from '../../core/wrapper/derived.js';
import { originalOf, pinnedCopy } from '../../core/wrapper/pinned.js';
import { isBorrowed } from '../../core/wrapper/receiver.js';
import { wrapperOf } from '../../core/wrapper/wrapper.js';
import type { ClientLocator } from './client.js';

export function runOnDelegate(match: Match): Plugin {
  return {
    name: 'helpers',
    match,
    call(op, next) {
      const { $binding: binding, $state: state } = op as BoundOp;
      // In a stack, a wrapper further out may have passed itself, and its plugins must see the calls too.
      const isInner = !!state?.front && state.front.wrapper !== binding?.wrapper;
      if (isBorrowed(op) || (isInner && op.thisArg !== binding?.object)) return next(op);
      const thisArg =
        (binding && needsCopy(binding) && bindingInCopy(binding)?.wrapper.self) || op.self;
      const result = next({ ...op, thisArg });
      return result === thisArg ? op.self : result;
    },
  };
}

/** A helper that another helper has called is on a copy already. */
function needsCopy({ top, sourced }: Binding): boolean {
  const { locator, slot } = top.wrapper;
  return !locator && !slot.parts && canMove(top) && sourced.some((object) => leases.has(object));
}

const copies = /* @__PURE__ */ new WeakMap<Binding, Binding | undefined>();

/** The same binding in a copy of its tree. A child that stays with its object needs no copy, and gets none. */
function bindingInCopy(binding: Binding): Binding | undefined {
  return getOrCreate(copies, binding, () => {
    const { wrapper, object, parent } = binding;
    if (!parent) {
      const locator = new FallbackLocator(binding);
      derive(wrapper, wrapper.path, object, wrapper.slot.canChange, locator);
      locator.original = originalOf(wrapper);
      return locator.bindLike(binding);
    }
    // In the CommonJS build, each entry point has its own copy of the class, so `instanceof` would fail.
    const above = 'copyFor' in wrapper.locator! ? bindingInCopy(parent) : undefined;
    if (!above) return undefined;
    const locator = (wrapper.locator as ClientLocator).copyFor(above.wrapper);
    return bindingOf(locator.createChild(above, wrapper.path, object), undefined, true, above);
  });
}

/** Follows a delegate. While that has no target, it uses the first one, unless that has been retired. */
class FallbackLocator extends Locator {
  readonly #first: Binding;

  constructor(first: Binding) {
    super();
    this.#first = first;
  }

  locate(key?: Key, quiet?: boolean): Binding | undefined {
    const { wrapper, sourced } = this.#first;
    const isGone = wrapper.isRevoked || sourced.some((object) => leases.get(object)?.isRetired);
    let found = bindingOf(wrapper, key, quiet || !isGone);
    // The closed source may be further down in a stack, so the wrappers on the way there are pinned.
    if (!found && !isGone) found = bindingOf(wrapperOf(pinnedCopy(this.#first))!, key, quiet);
    return found && this.bindLike(found);
  }

  bindLike({ object, inner }: Binding): Binding {
    return bindOver(this.wrapper, object, inner);
  }
}
