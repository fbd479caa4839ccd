// Which object an operation runs on. That is decided once, as the operation begins, for every wrapper
// between the caller and the real object. The op carries the answer, so a later switch cannot move it.

import { isObject, type Key, type Members } from '../../base/reflect.js';
import { shared } from '../../base/shared.js';
import type { Op } from '../pipeline/plugin.js';
import type { CallState } from './call-state.js';
import { registry, wrapperBehind, type Wrapper } from './wrapper.js';

/**
 * An op with the kernel's own fields, which `{ ...op }` carries along. Symbols as their keys would make
 * each call 25 ns slower. The ops of `intercept` have no binding.
 */
export type BoundOp<O extends Op = Op> = O & {
  readonly $binding?: Binding | undefined;
  $state?: CallState | undefined;
};

export const bindingOfOp = (op: Op): Binding | undefined => (op as BoundOp).$binding;

const NO_OBJECTS: readonly object[] = [];

const bindingIds = shared('bindingIds', { last: 0 });

/** One wrapper, bound to one real object. If that can be switched, only weak tables hold the binding. */
export class Binding {
  /** Identifies the binding where a reference to it would keep its object alive. */
  readonly id: number = ++bindingIds.last;
  readonly wrapper: Wrapper;
  /** What is directly behind the wrapper: the real object, or another wrapper in a stack. */
  readonly object: object;
  /** In a stack, the binding of that other wrapper. */
  readonly inner: Binding | undefined;
  /** For a child: the binding of its parent, and the key that leads from there to it, if one does. */
  readonly parent: Binding | undefined;
  readonly key: Key | undefined;
  /** The first in the chain of parents. */
  readonly top: Binding;
  /** The real object here, and the real object of `top`. */
  readonly target: object;
  readonly root: object;
  /** The objects on the way here that came from a source, and so may have a lease. */
  readonly sourced: readonly object[];
  /**
   * The same as `root` if a call needs no hook and no inner wrapper, and otherwise `undefined`. So
   * `op.root === simpleRoot` means that `callTarget` can just run the function.
   */
  readonly simpleRoot: object | undefined;
  /** Whether every member is read straight from `object`. */
  readonly isTransparent: boolean;
  /** The copies of the wrapper that are pinned here, one for each purpose. */
  pinned: Wrapper[] | undefined;

  constructor(wrapper: Wrapper, object: object, inner?: Binding, parent?: Binding, key?: Key) {
    const { slot } = wrapper;
    const { thisArg, invoke } = wrapper.top.config.hooks;
    this.wrapper = wrapper;
    this.object = object;
    this.inner = inner;
    this.parent = parent;
    this.key = key;
    this.top = parent?.top ?? this;
    this.target = inner?.target ?? object;
    this.root = parent?.root ?? this.target;
    const own =
      parent?.sourced ?? (slot.resolver || object !== slot.object ? [object] : NO_OBJECTS);
    this.sourced = inner ? [...new Set([...own, ...inner.sourced])] : own;
    this.simpleRoot = inner || thisArg || invoke ? undefined : this.root;
    this.isTransparent = !inner && !wrapper.changesMembers;
  }

  /** Keeps the binding out of the text when a plugin writes its op as JSON. */
  toJSON(): void {}
}

/**
 * The binding for an operation on `key` that begins now. With `quiet` it loads nothing, and returns
 * nothing for an empty source. `parent` is a binding of a child's parent that is chosen already.
 */
export function bindingOf(wrapper: Wrapper, key?: Key): Binding;
export function bindingOf(
  wrapper: Wrapper,
  key?: Key,
  quiet?: boolean,
  parent?: Binding,
): Binding | undefined;
export function bindingOf(
  wrapper: Wrapper,
  key?: Key,
  quiet?: boolean,
  parent?: Binding,
): Binding | undefined {
  if (wrapper.binding !== undefined) return wrapper.binding;
  if (wrapper.locator !== undefined) return wrapper.locator.locate(key, quiet, parent);
  const object = quiet ? wrapper.slot.ifLoaded(key) : wrapper.slot.resolve(key);
  return object && bindTo(wrapper, object, key, quiet);
}

/** Binds a wrapper to `object`. If that is a wrapper too, it is bound for `key` now. */
export function bindTo(
  wrapper: Wrapper,
  object: object,
  key?: Key,
  quiet?: boolean,
  parent?: Binding,
  keyInParent?: Key,
): Binding | undefined {
  const known = wrapper.bindings?.get(object);
  if (known !== undefined && known.parent === parent) return known;
  const next = wrapperBehind(object);
  if (!next) return bindOver(wrapper, object, undefined, parent, keyInParent);
  const inner = bindingOf(next, registry.get(object)!.method?.key ?? key, quiet, parent?.inner);
  return inner && bindOver(wrapper, object, inner, parent, keyInParent);
}

/** Like `bindTo`, with the binding of the inner wrapper given. */
export function bindOver(
  wrapper: Wrapper,
  object: object,
  inner: Binding | undefined,
  parent?: Binding,
  keyInParent?: Key,
): Binding {
  const known = wrapper.bindings?.get(inner ?? object);
  if (known && known.parent === parent && known.object === object) return known;
  const binding = new Binding(wrapper, object, inner, parent, keyInParent);
  if (wrapper.top === wrapper) wrapper.config.hooks.checkTarget?.(wrapper, false);
  if (!inner && !canMove(binding) && object === wrapper.slot.object) wrapper.binding = binding;
  else (wrapper.bindings ??= new WeakMap()).set(inner ?? object, binding);
  return binding;
}

/** Whether the wrapper's next operation on the same key may run on another object. */
export function canMove({ wrapper: { slot }, object, inner }: Binding): boolean {
  const isOwnMove = slot.resolver ? canSwitch(slot) : object !== slot.object;
  return isOwnMove || (!!inner && canMove(inner));
}

/** A slot with parts stands for another object for each key, but always for the same one. */
export const canSwitch = (slot: Wrapper['slot']): boolean => slot.canChange && !slot.parts;

/** `binding.inner`, unless the object behind the wrapper is only a method of the inner one. */
export function innerWrapperAt({ inner, object }: Binding): Binding | undefined {
  return inner?.wrapper.self === object ? inner : undefined;
}

/**
 * Whether an operation on `key` can still use a binding that was chosen when it began. A plugin may
 * have changed the key to one of another part, or waited while the wrapper was revoked.
 */
export function stillServes({ wrapper, object, target }: Binding, key: Key | undefined): boolean {
  if (wrapper.isRevoked) return false;
  return !wrapper.slot.parts || !key || key in target || wrapper.slot.ifLoaded(key) === object;
}

/** Reads a member of the object behind a wrapper, without that wrapper's own plugins. */
export function memberAt(binding: Binding, key: Key): unknown {
  return binding.isTransparent ? (binding.object as Members)[key] : heldMemberAt(binding, key);
}

function heldMemberAt(binding: Binding, key: Key): unknown {
  const { wrapper, object } = binding;
  const holder = wrapper.holder(object, key);
  if (holder !== object) return Reflect.get(holder, key, wrapper.self);
  const inner = innerWrapperAt(binding);
  return inner ? inner.wrapper.readAt(inner, key, object) : (object as Members)[key];
}

/** The real objects behind a value now: one, or one for each part. It loads nothing. */
export function targetsOf(value: unknown): (object | undefined)[] {
  const slot = wrapperBehind(value)?.slot;
  if (!slot) return [isObject(value) ? value : undefined];
  return slot.parts?.flatMap(targetsOf) ?? targetsOf(slot.ifLoaded());
}
