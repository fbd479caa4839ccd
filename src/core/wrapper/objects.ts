// What a plugin may ask about the real objects behind a delegate.

import { checkArgument, FUNCTION } from '../../base/checks.js';
import type { Op } from '../pipeline/plugin.js';
import type { SwitchListener } from '../target/slot.js';
import { DELEGATE } from './control.js';
import { wrapperBehind, type Wrapper } from './wrapper.js';
import { bindingOf, targetsOf, type Binding, type BoundOp } from './binding.js';

type Stop = (() => void) | undefined;

/**
 * The real objects whose state an operation shares, its target first: the objects on the path to it,
 * its root, and the other parts of a composition. A change to one may show through the others.
 *
 * @example
 * set: (op, next) => (ownersOf(op).forEach((owner) => cache.delete(owner)), next(op));
 */
export function ownersOf(op: Op): object[] {
  const binding = (op as BoundOp).$binding;
  if (!binding?.parent && !binding?.inner && !binding?.wrapper.face) return [op.target];
  const owners = new Set([op.target]);
  const bindings = new Set<Binding | undefined>([binding]);
  for (const at of bindings) {
    if (!at) continue;
    owners.add(at.target);
    for (const part of at.wrapper.face?.parts?.flatMap(targetsOf) ?? []) if (part) owners.add(part);
    bindings.add(at.parent).add(at.inner);
  }
  return [...owners];
}

/**
 * The wrappers between an operation's delegate and its target, the outermost first. Each may have a
 * part in the answer, so two operations on one target can differ if these do.
 *
 * @example
 * const key = [op.target, ...wrappersOf(op), ...op.args];
 */
export function wrappersOf(op: Op): object[] {
  const wrappers: object[] = [];
  for (let at = (op as BoundOp).$binding; at?.inner; at = at.inner) wrappers.push(at.object);
  return wrappers;
}

/**
 * Tells a plugin when a real object behind a delegate has been switched, at any depth, before the
 * source's own listeners hear of it. A child under `deep: 'live'` is told of its own objects, and any
 * other child of its root's. Returns the remover, or `undefined` if there are no switches to announce.
 *
 * @example
 * const stop = follow(op.self, (next, previous) => move(previous, next));
 */
export function follow(delegate: object, follower: SwitchListener): (() => void) | undefined {
  checkArgument('the first argument of follow()', delegate, DELEGATE);
  checkArgument('the second argument of follow()', follower, FUNCTION);
  const wrapper = wrapperBehind(delegate)!;
  const { top } = wrapper;
  const { slot } = top;
  // A revoked delegate has another slot.
  const tell: SwitchListener = (next, previous) =>
    top.slot === slot ? follower(next, previous) : stop?.();
  const stop = (wrapper.path && followLayer(wrapper, tell)) || followLayer(top, tell);
  return stop;
}

function followLayer(wrapper: Wrapper | undefined, follower: SwitchListener): Stop {
  if (!wrapper) return undefined;
  const { slot, face, top } = wrapper;
  const followInner = (object?: object): Stop => followLayer(wrapperBehind(object), follower);
  if (face?.parts) return all(face.parts.map(followInner));
  if (wrapper !== top && slot.canChange) return followPath(wrapper, follower);

  let stopInner = followInner(slot.ifLoaded());
  const stopOwn = slot.resolver?.follow?.((next, previous) => {
    stopInner?.();
    stopInner = followInner(next);
    const [now, before] = [targetsOf(next), targetsOf(previous)];
    for (let part = 0; part < Math.max(now.length, before.length); part++) {
      if (now[part] !== before[part]) follower(now[part], before[part]);
    }
  });
  return all([stopOwn, (stopOwn ?? stopInner) && (() => stopInner?.())]);
}

/** A live child has no source of its own, so it looks at its path again after each switch. */
function followPath(wrapper: Wrapper, follower: SwitchListener): Stop {
  const binding = bindingOf(wrapper, undefined, true);
  let last = binding?.target;
  const look = (): void => {
    const previous = last;
    last = bindingOf(wrapper, undefined, true)?.target;
    if (last !== previous) follower(last, previous);
  };
  return all([followLayer(wrapper.top, look), followLayer(wrapperBehind(binding?.object), look)]);
}

function all(stops: Stop[]): Stop {
  return stops.some((stop) => stop) ? () => stops.forEach((stop) => stop?.()) : undefined;
}
