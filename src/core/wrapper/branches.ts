// The delegates that belong to another one's tree: its children, and its twins.

import { kindOf, hasMember, type Key } from '../../base/reflect.js';
import { Slot } from '../target/slot.js';
import type { Wrapper } from './wrapper.js';
import { innerOf, Binding, bindTo, type Locate } from './binding.js';

/** A further delegate in the tree of `parent`, whose place `locate` finds. It looks like `sample`. */
export function branchOf(
  parent: Wrapper,
  path: string,
  sample: object,
  changes: boolean,
  locate: Locate,
): Wrapper {
  const resolve = (key?: Key): object => wrapper.locate!(key)!.object;
  const ifLoaded = (key?: Key): object | undefined => wrapper.locate!(key, true)?.object;
  const slot = new Slot(sample, { kind: kindOf(sample), resolve, ifLoaded }, changes);
  const wrapper: Wrapper = parent.branch(slot, path);
  slot.set(undefined);
  wrapper.locate = locate;
  wrapper.tiesChildren = parent.tiesChildren;
  return wrapper;
}

/**
 * A branch that stays with one object. Only the top of its tree knows which, so a top that is
 * revoked lets go of them all. Unless it is `pinned`, a wrapper that it stays with may still switch.
 */
export function tiedBranch(
  parent: Wrapper,
  path: string,
  sample: object,
  pinned: boolean,
): Wrapper {
  const { top } = parent;
  const wrapper: Wrapper = branchOf(parent, path, sample, false, (key, quiet) => {
    const binding = top.bindings?.get(wrapper);
    if (binding === undefined) return quiet ? undefined : (top.slot.resolve(key) as never);
    return pinned
      ? binding
      : bindTo(wrapper, binding.object, key, quiet, binding.parent, binding.key);
  });
  wrapper.isPinned = pinned;
  return wrapper;
}

export function tie(binding: Binding): void {
  const { wrapper } = binding;
  // A result may arrive after its tree has been revoked.
  if (!wrapper.top.isRevoked) (wrapper.top.bindings ??= new WeakMap()).set(wrapper, binding);
}

/**
 * A delegate like the one at `place`, with its plugins and options, which never leaves that place.
 * One for `inside` is what the target's own code gets as `this`, so nothing is hidden from it.
 */
export function twinAt(binding: Binding, inside = false): object {
  const twins = (binding.twins ??= []);
  return (twins[+inside] ??= newTwin(binding, inside).self);
}

function newTwin(binding: Binding, inside: boolean): Wrapper {
  const { wrapper, inner: below, parent: above, key } = binding;
  const object = below && innerOf(binding) ? stayingAt(below, inside) : binding.object;
  const twin = tiedBranch(wrapper, wrapper.path, object, !below);
  twin.face = wrapper.face;
  twin.twinOf = wrapper.twinOf ?? wrapper;
  twin.isInside = inside;
  twin.tiesChildren ||= inside;
  tie(new Binding(twin, object, undefined, above, key));
  if (wrapper.face?.parts) {
    // A method of one part of a composition still reaches the others.
    const locate = twin.locate!;
    const { slot } = wrapper;
    twin.isPinned = false;
    twin.locate = (asked, quiet) => {
      const here = locate(asked, quiet);
      const part = here && (quiet ? slot.ifLoaded(asked) : slot.resolve(asked));
      if (!part || part === binding.object) return here;
      // What no part has now may be a member of the object that the twin has stayed with.
      const isLeft = asked !== undefined && !hasMember(part, asked) && hasMember(object, asked);
      return isLeft ? here : bindTo(twin, part, asked, quiet);
    };
  }
  return twin;
}

/** The delegate for code that has to stay at `place`, whatever is switched while it runs. */
export function stayingAt(binding: Binding, inside = false): object {
  const { wrapper } = binding;
  const differs =
    binding.hides || (wrapper.top.rules.settings.deep === 'live' && !wrapper.tiesChildren);
  return binding.moves || (inside && differs) ? twinAt(binding, inside) : wrapper.self;
}
