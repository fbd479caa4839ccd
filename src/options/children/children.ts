import { getOrCreate, setBounded } from '../../base/bounded.js';
import { DelegateError, quote } from '../../base/errors.js';
import { isObject, kindOf, type Key } from '../../base/reflect.js';
import { CUT, joinPath } from '../../core/pipeline/path.js';
import { branchOf, stayingAt, tie, tiedBranch, twinAt } from '../../core/wrapper/branches.js';
import { wrapperBehind, type Wrapper } from '../../core/wrapper/wrapper.js';
import { ownValue } from './nested.js';
import { memberAt, Binding, bindTo, bindingOf } from '../../core/wrapper/binding.js';

/** Reads a member through the plugins, and gives it as they do. */
type Read = (binding: Binding, key: Key, receiver: unknown) => unknown;

/** The child that this very read has given before. */
export function lastChildAt(binding: Binding, key: Key, value: unknown): object | undefined {
  const known = binding.children?.get(value as object);
  return known !== undefined && known.key === key ? known.child : undefined;
}

/** The delegate for an object that was read at a place under `deep`. */
export function childAt(binding: Binding, key: Key, value: object, read: Read): object {
  const { wrapper } = binding;
  const object = ownValue(wrapper, value) as object;
  const path = wrapper.pathTo(key);
  // A path that has been cut no longer says how to find its object.
  const isLive =
    wrapper.top.rules.settings.deep === 'live' && !wrapper.tiesChildren && !path.includes(CUT);
  const earlier = earlierDelegate(binding, object, isLive);
  if (earlier === wrapper.top.self && object !== earlier)
    setBounded((wrapper.top.backKeys ??= new Map<Key, true>()), key, true);
  if (earlier) return earlier;
  const child = isLive
    ? liveChild(binding, key, value, read)
    : tiedChild(binding, key, path, object);
  (binding.children ??= new WeakMap()).set(value, { key, child: child.self });
  return child.self;
}

/** The delegate for what a call of `path` at a place gave, under `returns`. */
export function resultAt(binding: Binding, path: string, value: object): object {
  const object = ownValue(binding.wrapper, value) as object;
  // Each result keeps those before it, so an endless series, as of pages, keeps only its start.
  let above = binding;
  while (above.parent && above.wrapper.path.includes(CUT)) above = above.parent;
  return (
    earlierDelegate(binding, object) ??
    tiedChild(above, undefined, joinPath(path, '()'), object).self
  );
}

/** A path that comes back to an object that is on it already gives the delegate that it has there. */
export function earlierDelegate(
  binding: Binding,
  object: object,
  isLive?: boolean,
): object | undefined {
  const { top } = binding;
  if (object === top.wrapper.self) return object;
  const holds = (one: Binding): boolean => one.object === object || one.target === object;
  // An object that the tree has never seen cannot be on the path, so a long list is not searched.
  let at: Binding | undefined = !holds(top) && (isLive || top.family?.has(object)) ? binding : top;
  while (at && !holds(at)) at = at.parent;
  if (!at) return undefined;
  // After a switch, the earlier delegate stands for another object than this one.
  const isStill = bindingOf(at.wrapper, binding.key, true) === at;
  if (binding.wrapper.isInside) return isStill ? stayingAt(at, true) : twinAt(at, true);
  return isStill && !at.wrapper.isInside ? at.wrapper.self : twinAt(at);
}

/** There is one for each object and path under each root. It stays with its object. */
function tiedChild(above: Binding, key: Key | undefined, path: string, object: object): Wrapper {
  const byPath = getOrCreate((above.top.family ??= new WeakMap()), object, newPaths);
  const child =
    byPath.get(path) ??
    setBounded(byPath, path, tiedBranch(above.wrapper, path, object, !wrapperBehind(object)));
  // Through another parent at the same path, it has other objects above it.
  if (child.top.bindings?.get(child)?.parent !== above)
    tie(new Binding(child, object, undefined, above, key));
  return child;
}

const newPaths = (): Map<string, Wrapper> => new Map();

/** Whether each read of a member makes another object, as that of a query builder often does. */
function isMadeAnew(binding: Binding, key: Key, value: object): boolean {
  const again = memberAt(binding, key);
  return again !== value && again !== memberAt(binding, key);
}

/**
 * There is one for each path. It stands for whatever is at that path now. Where each read makes
 * another object, each has a child of its own, which reads once for each parent.
 */
function liveChild(binding: Binding, key: Key, first: object, read: Read): Wrapper {
  const { wrapper } = binding;
  const path = wrapper.pathTo(key);
  const object = ownValue(wrapper, first) as object;
  const children = (wrapper.liveChildren ??= new Map<Key, Wrapper>());
  const known = children.get(key);
  // A tied child further down finds by this that the object may be on its path.
  getOrCreate((binding.top.family ??= new WeakMap()), object, newPaths);
  const kind = kindOf(object);
  const made =
    isMadeAnew(binding, key, first) && new WeakMap<Binding, unknown>().set(binding, first);
  if (!made && known?.slot.kind === kind) return known;

  let passed: WeakMap<object, Binding> | undefined;
  function valueAt(above: Binding): unknown {
    if (made) return getOrCreate(made, above, () => read(above, key, wrapper.self));
    const value = memberAt(above, key);
    // The plugins hear of the read again only where it would give something that they have not seen.
    if (!wrapper.top.rules.watchesReads || lastChildAt(above, key, value)) return value;
    if (passed?.get(value as object) === above) return value;
    const given = read(above, key, wrapper.self);
    if (given === value && isObject(value)) (passed ??= new WeakMap()).set(value, above);
    return given;
  }

  const child: Wrapper = branchOf(wrapper, path, object, true, (asked, quiet, near) => {
    const above = near?.wrapper === wrapper ? near : bindingOf(wrapper, key, quiet);
    if (!above) return undefined;
    const value = valueAt(above);
    const found = child.bindings?.get(value as object);
    if (found !== undefined && found.parent === above) return found;
    // A child hides nothing, so it must not come to stand for a root that does.
    const isRoot = above.top.hides && (value === above.top.object || value === above.root);
    if (isObject(value) && kindOf(value) === kind && !isRoot) {
      return bindTo(child, ownValue(wrapper, value) as object, asked, quiet, above, key);
    }
    if (quiet) return undefined;
    throw new DelegateError(
      isObject(value) && !isRoot ? 'KIND_MISMATCH' : 'NO_TARGET',
      `Cannot use ${quote(path)}: the current target has ${isRoot ? 'itself' : quote(value)} there. Read it again.`,
      { path },
    );
  });
  return made ? child : setBounded(children, key, child);
}
