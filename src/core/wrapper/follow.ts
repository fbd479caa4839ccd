import { checkArgument, FUNCTION } from '../../base/checks.js';
import type { SwitchListener } from '../target/slot.js';
import { bindingOf, targetsOf } from './binding.js';
import { DELEGATE } from './control.js';
import { wrapperBehind, type Wrapper } from './wrapper.js';

/** Removes a listener. It is `undefined` where no switch can happen. */
type Unsubscribe = (() => void) | undefined;

/**
 * Calls a plugin's listener when a real object behind a delegate has been switched, at any depth, and
 * before the source's own listeners. For a child that follows switches, the arguments are the child's
 * own objects. For any other child they are its root's. Returns the function that removes the listener,
 * or `undefined` if the delegate has no source that announces switches.
 *
 * @example
 * const stop = follow(op.self, (next, previous) => move(previous, next));
 */
export function follow(delegate: object, follower: SwitchListener): (() => void) | undefined {
  checkArgument('the first argument of follow()', delegate, DELEGATE);
  checkArgument('the second argument of follow()', follower, FUNCTION);
  const wrapper = wrapperBehind(delegate)!;
  const { top, path } = wrapper;
  const listener: SwitchListener = (next, previous) =>
    top.isRevoked ? stop?.() : follower(next, previous);
  const stop = (path && followWrapper(wrapper, listener)) || followWrapper(top, listener);
  return stop;
}

function followWrapper(wrapper: Wrapper | undefined, listener: SwitchListener): Unsubscribe {
  if (!wrapper) return undefined;
  const { slot, top } = wrapper;
  const followInner = (object?: object): Unsubscribe =>
    followWrapper(wrapperBehind(object), listener);
  if (slot.parts) return unsubscribeAll(slot.parts.map(followInner));
  if (wrapper !== top && slot.canChange) return followDerived(wrapper, listener);

  let stopInner = followInner(slot.ifLoaded());
  const stopOwn = slot.resolver?.follow?.((next, previous) => {
    stopInner?.();
    stopInner = followInner(next);
    const [now, before] = [targetsOf(next), targetsOf(previous)];
    for (let part = 0; part < Math.max(now.length, before.length); part++) {
      if (now[part] !== before[part]) listener(now[part], before[part]);
    }
  });
  return unsubscribeAll([stopOwn, (stopOwn ?? stopInner) && (() => stopInner?.())]);
}

/** A derived wrapper has no source of its own, so it finds its object again after each switch. */
function followDerived(wrapper: Wrapper, listener: SwitchListener): Unsubscribe {
  const binding = bindingOf(wrapper, undefined, true);
  let last = binding?.target;
  const update = (): void => {
    const previous = last;
    last = bindingOf(wrapper, undefined, true)?.target;
    if (last !== previous) listener(last, previous);
  };
  const sources = [wrapper.top, wrapperBehind(binding?.object)];
  return unsubscribeAll(sources.map((source) => followWrapper(source, update)));
}

function unsubscribeAll(stops: Unsubscribe[]): Unsubscribe {
  return stops.some((stop) => stop) ? () => stops.forEach((stop) => stop?.()) : undefined;
}
