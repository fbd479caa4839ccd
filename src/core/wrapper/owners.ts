// What a plugin can ask about the objects and wrappers that an operation passes.

import type { Op } from '../pipeline/plugin.js';
import { bindingOfOp, targetsOf, type Binding } from './binding.js';

/**
 * The real objects whose state an operation shares, its target first: the objects on the path to it,
 * its root, and the other parts of a composition. A change to one may show through the others.
 *
 * @example
 * set: (op, next) => (ownersOf(op).forEach((owner) => cache.delete(owner)), next(op));
 */
export function ownersOf(op: Op): object[] {
  const binding = bindingOfOp(op);
  if (!binding?.parent && !binding?.inner && !binding?.wrapper.slot.parts) return [op.target];
  const owners = new Set([op.target]);
  const bindings = new Set<Binding | undefined>([binding]);
  for (const at of bindings) {
    if (!at) continue;
    owners.add(at.target);
    for (const part of at.wrapper.slot.parts?.flatMap(targetsOf) ?? []) if (part) owners.add(part);
    bindings.add(at.parent).add(at.inner);
  }
  return [...owners];
}

/**
 * The wrappers between an operation's delegate and its target, the outermost first. Each may change
 * the result, so two operations on one target can differ if their wrappers do.
 *
 * @example
 * const key = [op.target, ...wrappersOf(op), ...op.args];
 */
export function wrappersOf(op: Op): object[] {
  const wrappers: object[] = [];
  for (let at = bindingOfOp(op); at?.inner; at = at.inner) wrappers.push(at.object);
  return wrappers;
}
