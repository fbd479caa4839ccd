// The option `self`: the target's own code gets a delegate as `this`, so that plugins see its inner calls.

import type { Key } from '../base/reflect.js';
import { refusePrivateMembers, takesDelegate } from '../compat/source-text/private-members.js';
import type { Binding } from '../core/wrapper/binding.js';
import type { Pinning } from '../core/wrapper/derived.js';
import type { Hooks } from '../core/wrapper/hooks.js';
import { isPinnedFor, originalOf, pinnedAs, stayingAt } from '../core/wrapper/pinned.js';
import { wrapperOf, type Wrapper } from '../core/wrapper/wrapper.js';
import { optionsOf } from './options-of.js';
import type { AnyOptions } from './types.js';

/**
 * The target's own code expects `this` to stay one object, to have all its members, and to hold plain
 * references. Where the user's delegate does not behave so, that code gets an internal copy which does.
 */
export const INNER_CALL_PINNING: Pinning = {
  name: 'internal',
  needsCopy: (binding) =>
    hidesMembers(binding) ||
    (optionsOf(binding.wrapper).deep === 'live' && !isFromInternalCopy(binding.wrapper)),
};

export const isInternalCopy = (wrapper: Wrapper): boolean =>
  pinnedAs(wrapper) === INNER_CALL_PINNING.name;

/** Whether a wrapper is an internal copy, or a child that was read from one. `this` is not always a copy. */
export const isFromInternalCopy = (wrapper: Wrapper): boolean =>
  isPinnedFor(wrapper, INNER_CALL_PINNING);

/** Whether `pick` or `omit` applies to a wrapper, or to one behind it in its stack. */
export function hidesMembers({ wrapper, inner }: Binding): boolean {
  const { pick, omit } = optionsOf(wrapper);
  return (!!(pick ?? omit) && !isInternalCopy(wrapper)) || (!!inner && hidesMembers(inner));
}

/** Decides whether a member of `holder` gets a delegate as `this`. `isTop` is false for a child. */
type TakesDelegate = (holder: object, key: Key, isTop: boolean) => boolean;

export function delegateAsThis(test: TakesDelegate): Hooks {
  return {
    thisArg(binding, key, thisArg) {
      const { wrapper, object, target } = binding;
      // If the real object lacks the member, a wrapper in between has added it.
      const holder = key in target ? target : object;
      return test(holder, key, wrapper.path === '')
        ? stayingAt(binding, INNER_CALL_PINNING)
        : thisArg;
    },
    // The target may store its `this`. A caller who reads that gets the delegate and not the copy.
    read({ wrapper }, _, value) {
      const copy = wrapperOf(value);
      const isOwnCopy = copy?.top === wrapper.top && isInternalCopy(copy);
      return isOwnCopy && !isFromInternalCopy(wrapper) ? originalOf(copy).self : value;
    },
  };
}

export function selfHooks({ self }: AnyOptions): Hooks | undefined {
  if (!self) return undefined;
  return {
    ...delegateAsThis(takesDelegate),
    lifecycle({ slot }, event) {
      if (event === 'create' && slot.object) refusePrivateMembers(slot.object);
    },
  };
}
