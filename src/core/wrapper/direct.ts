// `read` and `assign` for a delegate that has no option or plugin for them. They have the signature
// of a trap, so that the engine calls them with nothing in between.

import type { Layer } from './layer.js';
import { methodOf } from './method.js';
import { assign, read, slotTag } from './operations.js';
import { findDescriptor, type Callable, type Key, type Members } from '../base/reflect.js';

export function directGet(this: Layer, _: unknown, key: Key, receiver: unknown): unknown {
  const { target } = this.slot;
  if (target === undefined || receiver !== this.self) return read(this, key, receiver);
  const value = (target as Members)[key];
  if (typeof value === 'function') return methodOf(this, target, key, value as Callable);
  return value === undefined && key === Symbol.toStringTag ? slotTag(target) : value;
}

export function directSet(
  this: Layer,
  _: unknown,
  key: Key,
  value: unknown,
  receiver: unknown,
): boolean {
  const { target } = this.slot;
  if (target === undefined || receiver !== this.self || typeof value === 'function') {
    return assign(this, key, value, receiver);
  }
  try {
    // Many times faster than Reflect.set, but it throws where a trap has to answer false.
    (target as Members)[key] = value;
    return true;
  } catch (error) {
    // With no setter to run twice, asking again is harmless.
    if (error instanceof TypeError && !findDescriptor(target, key)?.set) {
      return Reflect.set(target, key, value);
    }
    throw error;
  }
}
