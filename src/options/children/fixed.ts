import { setBounded } from '../../base/bounded.js';
import type { Key } from '../../base/reflect.js';
import { Binding } from '../../core/wrapper/binding.js';
import { derive, fix, fixedBindingOf, FixedLocator, pinsOf } from '../../core/wrapper/derived.js';
import { wrapperBehind, type Wrapper } from '../../core/wrapper/wrapper.js';
import { markSeen } from './tree.js';

/**
 * A child that stays with its object. There is one for each object and path under each root. The result
 * of a call has no `key`.
 */
export function fixedChild(
  parent: Binding,
  key: Key | undefined,
  path: string,
  object: object,
): Wrapper {
  const { wrapper } = parent;
  const children = markSeen(parent, object);
  // The child of a pinned copy is pinned too, so it must not be shared with the original.
  const id = pinsOf(wrapper).reduce((text, { name }) => `${name} ${text}`, path);
  const locator = new FixedLocator(!!wrapperBehind(object));
  const child =
    children.get(id) ?? setBounded(children, id, derive(wrapper, path, object, false, locator));
  // The same object can be reached at the same path through another parent.
  if (fixedBindingOf(child)?.parent !== parent) {
    fix(new Binding(child, object, undefined, parent, key));
  }
  return child;
}
