// An iterator is watched by laying methods over its own. A frozen one can take none, so its caller
// gets a delegate of it that can.

import { apply, dataValue, isFunction, type Callable, type Key } from '../../base/reflect.js';
import { shared } from '../../base/shared.js';
import { plainDelegate } from '../proxy/proxy-wrapper.js';
import { Slot } from '../target/slot.js';

/** What gives an iterator. The helpers of an SDK's stream, such as `tee()`, start from `iterator()`. */
export const STARTERS: readonly Key[] = [Symbol.asyncIterator, 'iterator'];

/** For each such delegate, the object that holds its methods. */
const surfaces = /* @__PURE__ */ shared('surfaces', new WeakMap<object, object>());

export const isUnfrozen = (value: object): boolean => surfaces.has(value);

/** Where methods are laid over those of a value. */
export const surfaceOf = (value: object): object => surfaces.get(value) ?? value;

export function unfrozen(value: object): object {
  if (Object.isExtensible(surfaceOf(value))) return value;
  const wrapper = plainDelegate(new Slot(value));
  const members = {};
  for (const key of [...STARTERS, 'next', 'return', 'throw']) {
    const method = dataValue(value, key);
    if (!isFunction(method)) continue;
    const onValue: Callable = (...args) => {
      const result = apply(method, value, args);
      return result === value ? wrapper.self : result;
    };
    Object.defineProperty(members, key, { value: onValue, configurable: true, writable: true });
  }
  wrapper.extension = { members };
  wrapper.adopt(wrapper.rules.with({ extended: true }));
  surfaces.set(wrapper.self, members);
  return wrapper.self;
}
