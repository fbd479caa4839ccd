// What all kinds of children share: the cache of reads, cycles, and unwrapping.

import { getOrCreate } from '../../base/bounded.js';
import { DelegateError, quote } from '../../base/errors.js';
import { isObject, kindOf, type Key } from '../../base/reflect.js';
import { bindingOf, type Binding } from '../../core/wrapper/binding.js';
import { pinnedCopy, stayingAt } from '../../core/wrapper/pinned.js';
import type { Wrapper } from '../../core/wrapper/wrapper.js';
import { hidesMembers, INNER_CALL_PINNING, isInternalCopy } from '../self.js';

const READS = Symbol('reads');
const SEEN = Symbol('seen');

/** A binding, with what this file stores on it. A WeakMap would cost one more look-up at each read. */
type TreeBinding = Binding & {
  /** The child that was last read here for each value, and the key of that read. */
  [READS]?: WeakMap<object, { readonly key: Key; readonly child: object }>;
  /** On a top: every object that has had a child in its tree, with the fixed children by path. */
  [SEEN]?: WeakMap<object, Map<string, Wrapper>>;
};

/** The child that the same read has returned before. */
export function cachedChild(binding: TreeBinding, key: Key, value: unknown): object | undefined {
  const known = binding[READS]?.get(value as object);
  return known !== undefined && known.key === key ? known.child : undefined;
}

export function cacheChild(binding: TreeBinding, key: Key, value: object, child: Wrapper): void {
  (binding[READS] ??= new WeakMap()).set(value, { key, child: child.self });
}

const newPathTable = (): Map<string, Wrapper> => new Map();

/** Records that an object has a child in this tree, and returns the table of its fixed children. */
export function markSeen(binding: Binding, object: object): Map<string, Wrapper> {
  return getOrCreate(((binding.top as TreeBinding)[SEEN] ??= new WeakMap()), object, newPathTable);
}

/**
 * If an object is already on the path to `binding`, returns the delegate that it has there. So cycles
 * close, and the root's plugins still match behind a back reference. The path is walked only for an
 * object that the tree has seen, or with `always`, since a linked list makes a long one.
 */
export function ancestorFor(binding: Binding, object: object, always = false): object | undefined {
  const top: TreeBinding = binding.top;
  if (object === top.wrapper.self) return object;
  const holds = (one: Binding): boolean => one.object === object || one.target === object;
  let at: Binding | undefined = !holds(top) && (always || top[SEEN]?.has(object)) ? binding : top;
  while (at && !holds(at)) at = at.parent;
  if (!at) return undefined;
  // After a switch, the ancestor's own delegate stands for another object, so a pinned copy is needed.
  const isCurrent = bindingOf(at.wrapper, binding.key, true) === at;
  if (isInternalCopy(binding.wrapper)) {
    return isCurrent ? stayingAt(at, INNER_CALL_PINNING) : pinnedCopy(at, INNER_CALL_PINNING);
  }
  return isCurrent && !isInternalCopy(at.wrapper) ? at.wrapper.self : pinnedCopy(at);
}

/**
 * Whether a child can stand for the value that is now at its path below `parent`. If not, it throws, or
 * with `quiet` returns false.
 */
export function canStandFor(
  child: Wrapper,
  parent: Binding,
  value: unknown,
  quiet: boolean | undefined,
): value is object {
  const { path, slot } = child;
  // A child hides no members, so it must not come to stand for a root that does.
  const isRoot = (value === parent.top.object || value === parent.root) && hidesMembers(parent.top);
  if (isObject(value) && kindOf(value) === slot.kind && !isRoot) return true;
  if (quiet) return false;
  throw new DelegateError(
    isObject(value) && !isRoot ? 'KIND_MISMATCH' : 'NO_TARGET',
    `Cannot use ${quote(path)}: the current target has ${isRoot ? 'itself' : quote(value)} there. Read it again.`,
    { path },
  );
}
