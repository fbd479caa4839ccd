import { ignore } from '../base/callbacks.js';
import { checkArgument, OBJECT, type Check } from '../base/checks.js';
import { DelegateError, quote, quoteMember } from '../base/errors.js';
import { registry } from '../core/wrapper/wrapper.js';
import { isPromise } from '../compat/promises.js';
import { isObject, kindOf, tryOr, type Key, type Kind } from '../base/reflect.js';
import { shared } from '../base/shared.js';
import { slots, type Slot, type Source } from '../core/target/slot.js';
import { shapeSupport } from '../options/shape/shape.js';
import { ShapedWrapper } from '../options/shape/shaped-wrapper.js';

export interface KindOption {
  /** Whether the target will be an object, an array or a function. The default is `'object'`. */
  kind?: Kind | undefined;
}

export const KIND: Check = [
  '"object", "array" or "function"',
  (value) => value === 'object' || value === 'array' || value === 'function',
];

/** For each slot, a function that returns the run of an async factory that is in flight behind it. */
export const loadsBySlot: WeakMap<Slot, () => Promise<unknown> | undefined> =
  /* @__PURE__ */ shared('loads', new WeakMap());

/** The run of an async factory that a source is waiting for, if any. This starts no run. */
export function loadOf(source: object): Promise<unknown> | undefined {
  return loadsBySlot.get(slots.get(source)!)?.();
}

/** Turns the object `members` into the public source for `slot`. */
export function createSource<M extends { readonly current: unknown }>(
  slot: Slot,
  members: M,
): M & Source<M['current']> {
  shapeSupport.createWrapper ??= (...args) => new ShapedWrapper(...args);
  slots.set(members, slot);
  return Object.defineProperty(members, Symbol.toStringTag, { value: 'Source' }) as M &
    Source<M['current']>;
}

/** The kind of a target, or of what a source stands for. */
export function kindBehind(member: object): Kind {
  return slots.get(member)?.kind ?? kindOf(member);
}

/** Refuses what cannot stand behind `slot`: a primitive, another kind, or a way back to the slot. */
export function checkMember(slot: Slot, member: unknown, action: string): asserts member is object {
  checkArgument('a target', member, OBJECT);
  const { kind } = slot;
  const actual = kindBehind(member as object);
  if (actual !== kind) {
    throw new DelegateError(
      'KIND_MISMATCH',
      `Cannot ${action}: the source is of kind "${kind}" and the target of kind "${actual}". A delegate cannot change its kind: pass a target of the same kind, or make the source with that kind.`,
    );
  }
  if (leadsTo(slot, member as object)) {
    throw new DelegateError(
      'CYCLE',
      `Cannot ${action}: the target leads back to this source. Pass the real object, as unwrap() returns it.`,
    );
  }
}

function leadsTo(slot: Slot, member: object): boolean {
  const wrapping = registry.get(member);
  // A child stays with the object that it was read from, so it leads to no source.
  const behind = wrapping?.path === '' ? wrapping.top.slot : slots.get(member);
  if (!behind) return false;
  if (behind === slot) return true;
  const parts = behind.resolver?.members?.() ?? (behind.object ? [behind.object] : []);
  return [...parts].some((part) => leadsTo(slot, part));
}

/** Checks what a user's function returned as the target for `key`. `hint` says how to fill the source. */
export function checkResolved(
  slot: Slot,
  value: unknown,
  key: Key | undefined,
  hint: string,
): object {
  if (value === undefined || value === null) {
    throw new DelegateError(
      'NO_TARGET',
      `Cannot use ${quoteMember(key)}: the source is empty. ${hint}`,
    );
  }
  if (isObject(value) && !slots.has(value)) {
    // The message is built only for what may fail, since `dynamic` calls this at every operation.
    if (kindOf(value) !== slot.kind || registry.has(value)) {
      checkMember(slot, value, `use ${quoteMember(key)}`);
    }
    return value;
  }
  throw new DelegateError(
    'INVALID_ARGUMENT',
    isObject(value)
      ? `Cannot use ${quoteMember(key)}: the source returned another source. Return delegate(thatSource) instead.`
      : `Cannot use ${quoteMember(key)}: the source gave ${quote(value)}, and a delegate needs an object. Read source.current instead.`,
  );
}

/** Wraps a user's function that finds a target, so that it throws `CYCLE` if it needs its own result. */
export function refusingReentry<T>(caller: string, find: () => T): () => T {
  let running = false;
  return () => {
    if (running) {
      throw new DelegateError(
        'CYCLE',
        `Cannot run the function of ${caller}(): it needs its own result. Keep the delegate there if you must, but use it only later.`,
      );
    }
    running = true;
    try {
      return find();
    } finally {
      running = false;
    }
  };
}

export function isPromisedTarget(value: unknown): value is Promise<unknown> {
  // Inspecting a delegate would load its target.
  return !registry.has(value) && isPromise(value);
}

export function refusePromise<T>(caller: string, value: T): T {
  if (!isPromisedTarget(value)) return value;
  // The caller never receives this promise, so its rejection would be unhandled.
  value.then(undefined, ignore);
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot use a promise as the target of ${caller}(): a member is read at once and cannot wait. Await the object first, then pass it to swappable() or return it from ${caller}().`,
  );
}

/** Returns what `find` returns if that is an object, and `undefined` if it is not or `find` throws. */
export function tryFindObject(find: () => unknown): object | undefined {
  const value = tryOr(find, undefined);
  return isObject(value) ? value : undefined;
}
