// Which object an operation is on. It is decided once, as the operation begins, for every wrapper
// between the caller and the real object, and the answer travels with the op.

import { isObject, type Key, type Members } from '../../base/reflect.js';
import { shared } from '../../base/shared.js';
import type { Op } from '../pipeline/plugin.js';
import { wrapperBehind, registry, type Wrapper } from './wrapper.js';
import type { CallState } from './call-state.js';

/**
 * Finds the place of a child. With `quiet` it loads nothing, and gives nothing for an empty source.
 * `near` is a place of its parent that the wrapper around it has chosen.
 */
export type Locate = (key: Key | undefined, quiet?: boolean, near?: Binding) => Binding | undefined;

/**
 * An op as the core sees it. `{ ...op }` carries these along. They are no symbols, which would make
 * each call 25 ns slower. The ops of `intercept` have no place.
 */
export type BoundOp<O extends Op = Op> = O & {
  readonly $binding?: Binding | undefined;
  $state?: CallState | undefined;
};

export const bindingOfOp = (op: Op): Binding | undefined => (op as BoundOp).$binding;

const NONE: readonly object[] = [];

const serials = shared('serials', { last: 0 });

/** One layer on one real object. It lives as long as that object does, and no longer. */
export class Binding {
  /** Stands for the place where holding that would keep its object alive. */
  readonly serial: number = ++serials.last;
  readonly wrapper: Wrapper;
  readonly self: object;
  /** What lies directly behind the layer: the real object, or another wrapper. */
  readonly object: object;
  /** The place of that other wrapper. */
  readonly inner: Binding | undefined;
  /** For a child, the place of its parent, and the key that leads here. A result has no key. */
  readonly parent: Binding | undefined;
  readonly key: Key | undefined;
  /** The place at the top of the tree. */
  readonly top: Binding;
  /** The real object here, and the one at the top. */
  readonly target: object;
  readonly root: object;
  /** The objects on the way here that came from a source, and so may have a lease. */
  readonly sourced: readonly object[];
  /** Whether the layer's next operation may be on another object. */
  readonly moves: boolean;
  /** The root, if a call needs nothing but the plugins and the target. One test then tells that too. */
  readonly plainRoot: object | undefined;
  /** Whether it is in a tree, whose children must be taken out of the arguments of a call. */
  readonly inTree: boolean;
  /** Whether each member here is simply that of the object. */
  readonly isBare: boolean;
  /** Whether `pick` or `omit` is in force on the way here. */
  readonly hides: boolean;
  /** The delegates that stay here: the one for callers, and the one for the target's own code. */
  twins: object[] | undefined;
  /** The child that was last read here for each object, and the key that gave it. */
  children: WeakMap<object, { readonly key: Key; readonly child: object }> | undefined;
  /** At a top, all children of the tree: by object, then by path. */
  family: WeakMap<object, Map<string, Wrapper>> | undefined;

  constructor(wrapper: Wrapper, object: object, below?: Binding, above?: Binding, key?: Key) {
    const { slot } = wrapper;
    const { hides, takesDelegate, branches } = wrapper.top.rules.settings;
    this.wrapper = wrapper;
    this.self = wrapper.self;
    this.object = object;
    this.inner = below;
    this.parent = above;
    this.key = key;
    this.top = above?.top ?? this;
    this.target = below?.target ?? object;
    this.root = above?.root ?? this.target;
    const own = above?.sourced ?? (slot.resolver || object !== slot.object ? [object] : NONE);
    this.sourced = below ? [...new Set([...own, ...below.sourced])] : own;
    // A composition gives another part for each key, but always the same one.
    const changes = slot.resolver ? slot.canChange && !wrapper.face?.parts : object !== slot.object;
    this.moves = changes || !!below?.moves;
    this.hides = (!wrapper.isInside && !!hides) || !!below?.hides;
    this.plainRoot = !below && !takesDelegate && !branches ? this.root : undefined;
    this.inTree = !!branches;
    this.isBare = !below && !wrapper.shaped;
  }

  /** A plugin may write its op out as JSON. */
  toJSON(): void {}
}

/** The place of a layer that has only one. */
export function onlyPlaceOf(wrapper: Wrapper): Binding | undefined {
  return wrapper.isPinned ? wrapper.top.bindings?.get(wrapper) : wrapper.binding;
}

/** Where an operation on `key` is, if it begins now. */
export function bindingOf(wrapper: Wrapper, key?: Key): Binding;
export function bindingOf(wrapper: Wrapper, ...how: Parameters<Locate>): Binding | undefined;
export function bindingOf(
  wrapper: Wrapper,
  key?: Key,
  quiet?: boolean,
  near?: Binding,
): Binding | undefined {
  if (wrapper.binding !== undefined) return wrapper.binding;
  if (wrapper.locate !== undefined) return wrapper.locate(key, quiet, near);
  const object = quiet ? wrapper.slot.ifLoaded(key) : wrapper.slot.resolve(key);
  return object && bindTo(wrapper, object, key, quiet);
}

/** The place of a layer with `object` behind it. If that is a wrapper, it is asked about `key` now. */
export function bindTo(
  wrapper: Wrapper,
  object: object,
  key?: Key,
  quiet?: boolean,
  above?: Binding,
  via?: Key,
): Binding | undefined {
  const known = wrapper.bindings?.get(object);
  if (known !== undefined && known.parent === above) return known;
  const inner = wrapperBehind(object);
  if (!inner) return bindOver(wrapper, object, undefined, above, via);
  const below = bindingOf(inner, registry.get(object)!.method?.key ?? key, quiet, above?.inner);
  return below && bindOver(wrapper, object, below, above, via);
}

/** The same where the place of the inner wrapper is given. */
export function bindOver(
  wrapper: Wrapper,
  object: object,
  below: Binding | undefined,
  above?: Binding,
  via?: Key,
): Binding {
  const known = wrapper.bindings?.get(below ?? object);
  if (known && known.parent === above && known.object === object) return known;
  const binding = new Binding(wrapper, object, below, above, via);
  if (wrapper.top === wrapper) wrapper.rules.settings.paths?.run(wrapper.self);
  if (!binding.moves && !below && object === wrapper.slot.object) wrapper.binding = binding;
  else (wrapper.bindings ??= new WeakMap()).set(below ?? object, binding);
  return binding;
}

/** The place of the inner wrapper, if it is that wrapper's own members that an operation is after. */
export function innerOf({ inner: below, object }: Binding): Binding | undefined {
  return below?.wrapper.self === object ? below : undefined;
}

/**
 * Whether an operation on `key` can still go to a place that was chosen when it began. A plugin may
 * have changed the key to one of another part, or waited while the wrapper was revoked.
 */
export function serves({ wrapper, object, target }: Binding, key: Key | undefined): boolean {
  if (wrapper.top.isRevoked) return false;
  return !wrapper.face?.parts || !key || key in target || wrapper.slot.ifLoaded(key) === object;
}

/** A member of what lies behind a layer. The layer's own plugins have no part in this read. */
export function memberAt(binding: Binding, key: Key): unknown {
  return binding.isBare ? (binding.object as Members)[key] : shownMemberAt(binding, key);
}

function shownMemberAt(binding: Binding, key: Key): unknown {
  const { wrapper, object, inner: below } = binding;
  const holder = wrapper.holder(object, key);
  if (holder !== object) return Reflect.get(holder, key, wrapper.self);
  return below && innerOf(binding)
    ? below.wrapper.readAt(below, key, object)
    : (object as Members)[key];
}

/** The real objects behind a value now: one, or one for each part of a composition. It loads nothing. */
export function targetsOf(value: unknown): (object | undefined)[] {
  const wrapper = wrapperBehind(value);
  if (!wrapper) return [isObject(value) ? value : undefined];
  return wrapper.face?.parts?.flatMap(targetsOf) ?? targetsOf(wrapper.slot.ifLoaded());
}
