// The option `extend`: members that are added to the target's, or replace them.

import { checkArgument, RECORD } from '../base/checks.js';
import { DelegateError, quote } from '../base/errors.js';
import { getPrototypeOf, hasMember, isFunction, isIndex, ownKeys } from '../base/reflect.js';
import { shared } from '../base/shared.js';
import { takesDelegate } from '../compat/source-text/private-members.js';
import type { CallOp, GetOp } from '../core/pipeline/plugin.js';
import { ProxyWrapper } from '../core/proxy/proxy-wrapper.js';
import type { Slot } from '../core/target/slot.js';
import { bindingOf } from '../core/wrapper/binding.js';
import { Config, EMPTY_CONFIG } from '../core/wrapper/config.js';
import { revoke } from '../core/wrapper/control.js';
import { combineHooks, type Hooks } from '../core/wrapper/hooks.js';
import { stayingAt } from '../core/wrapper/pinned.js';
import { isBorrowed } from '../core/wrapper/receiver.js';
import type { Wrapper } from '../core/wrapper/wrapper.js';
import { optionsOf } from './options-of.js';
import { INNER_CALL_PINNING } from './self.js';
import { copyProperties, printsHiddenState, snapshotOf } from './snapshot.js';
import type { AnyOptions } from './types.js';

interface Extension {
  /** This delegate's own copy of the members. */
  readonly members: object;
  /** The delegate that an `extend` function was called with. */
  readonly base: object | undefined;
}

const extensions = shared('extensions', new WeakMap<Wrapper, Extension>());

/** The object that holds the members which `extend` has added to a delegate. */
export const addedMembersOf = ({ top }: Wrapper): object | undefined =>
  extensions.get(top)?.members;

/** For a source that has members of its own, as a `ref` has `value`: the slot that serves those too. */
export const extensionSlots: WeakMap<object, () => Slot> = shared('extensionSlots', new WeakMap());

export const slotToExtend = (source: object): Slot | undefined => extensionSlots.get(source)?.();

export function addMembers(wrapper: Wrapper, members: object): void {
  extensions.set(wrapper, { members, base: undefined });
}

/** The hooks that serve added members. */
export const ADDED_MEMBERS: Hooks = {
  holder(wrapper, key, holder) {
    const members = addedMembersOf(wrapper);
    return members && hasMember(members, key) ? members : holder;
  },
  keys: (wrapper, keys) => [...new Set([...keys, ...ownKeys(addedMembersOf(wrapper) ?? {})])],
  print: (wrapper, shown) => shown && withMembers(shown, addedMembersOf(wrapper) ?? {}),
  lifecycle(wrapper, event) {
    const { members, base } = extensions.get(wrapper) ?? {};
    if (event === 'lock' && members) Reflect.preventExtensions(members);
    if (event === 'revoke' && extensions.delete(wrapper) && base) revoke(base);
  },
};

export function extendHooks({ extend }: AnyOptions): Hooks | undefined {
  if (!extend) return undefined;
  return combineHooks(ADDED_MEMBERS, {
    lifecycle(wrapper, event) {
      if (event === 'create') extensions.set(wrapper, createExtension(wrapper, extend));
    },
    invoke: isFunction(extend) ? returnDelegateForBase : undefined,
  });
}

/** `return base.add(x)` in an added method must keep a fluent chain on the extended delegate. */
const returnDelegateForBase: Hooks['invoke'] = (op, invoke) => (args) => {
  const result = invoke(args);
  const base = extensions.get(op.$binding!.wrapper.top)?.base;
  return base && result === base ? op.self : result;
};

function withMembers(shown: object, members: object): object {
  const copy = printsHiddenState(shown) ? { target: shown } : snapshotOf(shown);
  return copyProperties(copy, members);
}

function createExtension(wrapper: Wrapper, extend: NonNullable<AnyOptions['extend']>): Extension {
  const base = isFunction(extend)
    ? new ProxyWrapper(wrapper.slot, configOfBase(wrapper)).self
    : undefined;
  const given = (isFunction(extend) ? extend(base) : extend) as object;
  checkArgument('an extension', given, RECORD);
  const members = Object.create(getPrototypeOf(given)) as object;
  for (const key of ownKeys(given)) {
    if (isIndex(key) && Array.isArray(wrapper.self)) {
      throw new DelegateError(
        'INVALID_ARGUMENT',
        `Cannot extend an array with ${quote(key)}: its length would not know of it. Copy the array.`,
      );
    }
    // The copy is writable even if many delegates share one frozen original.
    const descriptor = Object.getOwnPropertyDescriptor(given, key)!;
    const writable = 'value' in descriptor && { writable: true };
    Object.defineProperty(members, key, { ...descriptor, ...writable, configurable: true });
  }
  return { members, base };
}

/** Under `self`, `base` works as `super` does: the target's code runs on the extended delegate. */
function configOfBase(wrapper: Wrapper): Config {
  if (!optionsOf(wrapper).self) return EMPTY_CONFIG;
  const onExtended = <O extends GetOp | CallOp>(op: O, next: (op: O) => unknown): unknown => {
    if (op.key === undefined || isBorrowed(op) || !takesDelegate(op.target, op.key, true)) {
      return next(op);
    }
    const thisArg = stayingAt(bindingOf(wrapper, op.key), INNER_CALL_PINNING);
    const result = next({ ...op, thisArg });
    return result === thisArg ? wrapper.self : result;
  };
  return new Config([{ plugin: { get: onExtended, call: onExtended } }]);
}
