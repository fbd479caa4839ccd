// Every change to a target: assignment, definition, `delete`, and changes to its shape.

import { DelegateError, quote, quoteMember } from '../../base/errors.js';
import { findDescriptor, isFunction, type Key, type Members } from '../../base/reflect.js';
import { shared } from '../../base/shared.js';
import type { DeleteOp, ReshapeOp, SetOp } from '../pipeline/plugin.js';
import { noteWritten } from './bare.js';
import { HIDDEN, wrapperOf, type Wrapper } from './wrapper.js';
import { isRedirected, redirect } from './redirect.js';
import { ownValue, withoutChildren } from '../../options/children/nested.js';
import { innerOf, bindingOf, serves, type Binding, type BoundOp } from './binding.js';
import { thisAt } from './receiver.js';

type ChangeOp = SetOp | DeleteOp | ReshapeOp;

/**
 * The target would not take a change. Plugins see this as the TypeError that strict code gets, and
 * the trap turns it back into the `false` that the engine expects.
 */
export const Refusal: new (key: Key | undefined) => TypeError = shared(
  'refusal',
  class Refusal extends TypeError {
    constructor(key: Key | undefined) {
      super(`Cannot change ${quoteMember(key)}: the target does not allow it.`);
    }
  },
);

/** `assign` for a delegate that has no option or plugin for it, with the signature of a trap. */
export function directSet(
  this: Wrapper,
  _: unknown,
  key: Key,
  value: unknown,
  receiver: unknown,
): boolean {
  const { object } = this.slot;
  if (object === undefined || receiver !== this.self || typeof value === 'function') {
    return assign(this, key, value, receiver);
  }
  try {
    // Many times faster than Reflect.set, but it throws where a trap has to answer false.
    (object as Members)[key] = value;
    return true;
  } catch (error) {
    // With no setter to run twice, asking again is harmless.
    if (error instanceof TypeError && !findDescriptor(object, key)?.set) {
      return Reflect.set(object, key, value);
    }
    throw error;
  }
}

export function assign(wrapper: Wrapper, key: Key, value: unknown, receiver: unknown): boolean {
  if (receiver === wrapper.self) return write(bindingOf(wrapper, key), key, value);
  // An heir gets the property itself, so nothing passes through the delegate.
  return Reflect.set(wrapper.holder(wrapper.slot.resolve(key), key), key, value, receiver);
}

/** Assigns, or with a descriptor defines. Returns whether the target took it. */
export function write(
  binding: Binding,
  key: Key,
  given: unknown,
  descriptor?: PropertyDescriptor,
): boolean {
  const { wrapper, object } = binding;
  const value = ownValue(wrapper, given);
  if (isFunction(given) && given === value)
    noteWritten(wrapper, wrapper.holder(object, key), key, given, !!descriptor);
  return change(binding, 'set', key, { value, descriptor });
}

export function remove(binding: Binding, key: Key): boolean {
  return change(binding, 'delete', key);
}

export function reshape(
  binding: Binding,
  how: ReshapeOp['change'],
  value?: object | null,
): boolean {
  return change(binding, 'reshape', undefined, { change: how, value });
}

function change(binding: Binding, kind: ChangeOp['kind'], key?: Key, rest?: object): boolean {
  const { wrapper, object, target, root } = binding;
  if (key !== undefined && wrapper.holder(object, key) === HIDDEN) {
    throw new DelegateError(
      'READONLY',
      `Cannot change ${quote(key)}: "pick" or "omit" hides it. Change it on the target.`,
    );
  }
  const pipeline = wrapper.pipelineOf(key);
  const op = {
    kind,
    key,
    path: pipeline.path,
    target,
    root,
    self: wrapper.self,
    $binding: binding,
    ...rest,
  };
  try {
    pipeline.step(kind, changeTarget, redirect)(op as ChangeOp);
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/** The last step of every change. */
function changeTarget(op: BoundOp<ChangeOp>): void {
  if (isRedirected(op)) redirect(op, changeTarget);
  else if (!isTaken(op)) throw new Refusal(op.key);
}

function isTaken(op: BoundOp<ChangeOp>): boolean {
  // A plugin that has changed `target` by hand gets the change there.
  const binding = op.target === op.$binding?.target ? op.$binding : undefined;
  const object = binding?.object ?? op.target;
  if (op.kind === 'reshape') return Reflect[op.change](object, op.value ?? null);

  const { key } = op;
  const wrapper = binding?.wrapper ?? wrapperOf(op.self);
  const holder = wrapper?.holder(object, key) ?? object;
  const below = binding && holder === object ? innerOf(binding) : undefined;
  const inner = below?.wrapper.forwards(key, op.kind) && serves(below, key) && below;
  if (op.kind === 'delete') return inner ? remove(inner, key) : Reflect.deleteProperty(holder, key);

  const { descriptor } = op;
  const value = wrapper?.top.rules.settings.branches
    ? withoutChildren(wrapper, op.value, true)
    : op.value;
  if (descriptor) {
    return Reflect.defineProperty(
      holder,
      key,
      'value' in descriptor ? { ...descriptor, value } : descriptor,
    );
  }
  // Only a setter may get the delegate. With data, the engine would write through it once more.
  const thisArg = binding ? thisAt(binding, key) : holder === object ? object : op.self;
  if (thisArg !== object && findDescriptor(holder, key)?.set) {
    return Reflect.set(holder, key, value, thisArg);
  }
  return inner ? write(inner, key, value) : Reflect.set(holder, key, value);
}
