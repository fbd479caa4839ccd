// A derived wrapper belongs to the tree of another, and shares its plugins and hooks. Children and
// pinned copies are derived. Each has a locator, which finds its object.

import { isObject, kindOf, type Key, type Kind } from '../../base/reflect.js';
import { Slot, type Resolver } from '../target/slot.js';
import { bindTo, memberAt, type Binding } from './binding.js';
import type { Wrapper } from './wrapper.js';

/** One purpose for which wrappers are pinned to an object. See pinned.ts. */
export interface Pinning {
  readonly name: string;
  /** Whether a wrapper needs a copy though it cannot move. */
  needsCopy?(binding: Binding): boolean;
  /** Called before each operation, and may throw to refuse it. */
  check?(binding: Binding, key: Key | undefined): void;
  /** Returns what a copy uses in place of each other part. Without it, those parts still switch. */
  pinPart?(part: object): object;
}

const NOT_PINNED: readonly Pinning[] = [];

export abstract class Locator implements Resolver {
  // `derive` sets these three.
  wrapper!: Wrapper;
  kind!: Kind;
  /** How this wrapper, or one that it was derived from, has been pinned. The latest comes last. */
  pins: readonly Pinning[] = NOT_PINNED;
  /** For a copy: the wrapper that was copied. */
  original: Wrapper | undefined;
  parts: readonly object[] | undefined;

  /** Does the work of `bindingOf`, with the same arguments. */
  abstract locate(key?: Key, quiet?: boolean, parent?: Binding): Binding | undefined;

  /**
   * Binds the wrapper below a parent on another target, for a redirected operation on `key`. It returns
   * nothing if that parent has no object at `keyInParent`.
   */
  bindBelow(parent: Binding, keyInParent: Key, key?: Key): Binding | undefined {
    const value = memberAt(parent, keyInParent);
    return isObject(value)
      ? bindTo(this.wrapper, value, key, false, parent, keyInParent)
      : undefined;
  }

  resolve(key?: Key): object {
    return this.locate(key)!.object;
  }

  ifLoaded(key?: Key): object | undefined {
    return this.locate(key, true)?.object;
  }
}

/** Creates a wrapper in the tree of `from`. `sample` decides whether it is an array or a function. */
export function derive(
  from: Wrapper,
  path: string,
  sample: object,
  canChange: boolean,
  locator: Locator,
): Wrapper {
  locator.kind = kindOf(sample);
  locator.pins = pinsOf(from);
  const slot = new Slot(sample, locator, canChange);
  const wrapper = (locator.wrapper = from.createDerived(slot, path));
  slot.set(undefined);
  wrapper.locator = locator;
  return wrapper;
}

export const pinsOf = (wrapper: Wrapper): readonly Pinning[] => wrapper.locator?.pins ?? NOT_PINNED;

/**
 * Keeps a wrapper on one object, which `fix` sets. If that object is itself a wrapper, it can still
 * switch. The binding is stored on the top, so that revoking the top releases every such object.
 */
export class FixedLocator extends Locator {
  readonly #isOverWrapper: boolean;

  constructor(isOverWrapper: boolean) {
    super();
    this.#isOverWrapper = isOverWrapper;
  }

  locate(key?: Key, quiet?: boolean): Binding | undefined {
    const { wrapper, pins } = this;
    const fixed = fixedBindingOf(wrapper);
    // The top has been revoked, and its slot throws the error for that.
    if (fixed === undefined) return quiet ? undefined : (wrapper.top.slot.resolve(key) as never);
    if (pins !== NOT_PINNED && !quiet) for (const pin of pins) pin.check?.(fixed, key);
    return this.#isOverWrapper
      ? bindTo(wrapper, fixed.object, key, quiet, fixed.parent, fixed.key)
      : fixed;
  }
}

export const fixedBindingOf = (wrapper: Wrapper): Binding | undefined =>
  wrapper.top.bindings?.get(wrapper);

export function fix(binding: Binding): void {
  const { wrapper } = binding;
  // The result of a call may arrive after its tree has been revoked.
  if (!wrapper.isRevoked) (wrapper.top.bindings ??= new WeakMap()).set(wrapper, binding);
}
