// The way of every change to a target: assignment, definition, `delete`, and changes to its shape.
// `change` makes the op and runs the plugins, and `changeTarget` applies it.

import { DelegateError, quote, quoteMember } from '../../base/errors.js';
import { findDescriptor, isFunction, type Key, type Members } from '../../base/reflect.js';
import { shared } from '../../base/shared.js';
import type { DeleteOp, ReshapeOp, SetOp } from '../pipeline/plugin.js';
import { bindingOf, innerWrapperAt, stillServes, type Binding, type BoundOp } from './binding.js';
import { recordWritten } from './functions.js';
import { thisAt } from './receiver.js';
import { isRedirected, redirect } from './redirect.js';
import { HIDDEN, unwrapOwn, wrapperOf, type Wrapper } from './wrapper.js';

type ChangeOp = SetOp | DeleteOp | ReshapeOp;

/**
 * Thrown when the target does not allow a change. Plugins see it as the TypeError that strict code
 * gets, and `change` turns it back into the `false` that a trap must return.
 */
export const ChangeRefused: new (key: Key | undefined) => TypeError = shared(
  'ChangeRefused',
  class extends TypeError {
    constructor(key: Key | undefined) {
      super(`Cannot change ${quoteMember(key)}: the target does not allow it.`);
    }
  },
);

export function assign(wrapper: Wrapper, key: Key, value: unknown, receiver: unknown): boolean {
  if (receiver === wrapper.self) return write(bindingOf(wrapper, key), key, value);
  // The receiver inherits from the delegate, and gets the property itself. No plugin sees that.
  return Reflect.set(wrapper.holder(wrapper.slot.resolve(key), key), key, value, receiver);
}

/** `assign` for a config with `directSet`. It has the signature of a trap, so it can be the trap itself. */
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
    // This is many times faster than Reflect.set, but it throws where a trap has to return false.
    (object as Members)[key] = value;
    return true;
  } catch (error) {
    // Trying again is harmless if there is no setter that would run twice.
    if (error instanceof TypeError && !findDescriptor(object, key)?.set) {
      return Reflect.set(object, key, value);
    }
    throw error;
  }
}

/** A written value as the plugins see it. A saved method that is written back restores the real function. */
export function inputOf(wrapper: Wrapper, value: unknown): unknown {
  const { input } = wrapper.top.config.hooks;
  const real = unwrapOwn(wrapper, value);
  return input ? input(wrapper, real) : real;
}

/** Assigns a value, and returns whether the target allowed it. */
export function write(binding: Binding, key: Key, given: unknown): boolean {
  const value = inputOf(binding.wrapper, given);
  if (given === value) recordIfFunction(binding, key, value, false);
  return change(binding, 'set', key, { value, descriptor: undefined });
}

/** Defines a property, and returns whether the target allowed it. */
export function define(binding: Binding, key: Key, given: PropertyDescriptor): boolean {
  const descriptor: Members = { ...given };
  for (const field of ['value', 'get', 'set']) {
    if (field in given) descriptor[field] = inputOf(binding.wrapper, descriptor[field]);
  }
  recordIfFunction(binding, key, descriptor.value, true);
  return change(binding, 'set', key, { value: descriptor.value, descriptor });
}

function recordIfFunction(binding: Binding, key: Key, value: unknown, isDefined: boolean): void {
  const { wrapper, object } = binding;
  if (isFunction(value)) recordWritten(wrapper, wrapper.holder(object, key), key, value, isDefined);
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

function change(binding: Binding, kind: ChangeOp['kind'], key?: Key, fields?: object): boolean {
  const { wrapper, object, target, root } = binding;
  if (key !== undefined && wrapper.holder(object, key) === HIDDEN) {
    throw new DelegateError(
      'READONLY',
      `Cannot change ${quote(key)}: "pick" or "omit" hides it. Change it on the target.`,
    );
  }
  const pipeline = wrapper.pipelineOf(key);
  const { path } = pipeline;
  const op = { kind, key, path, target, root, self: wrapper.self, $binding: binding, ...fields };
  try {
    pipeline.step(kind, changeTarget, redirect)(op as ChangeOp);
    return true;
  } catch (error) {
    if (error instanceof ChangeRefused) return false;
    throw error;
  }
}

/** The last step of every change. */
function changeTarget(op: BoundOp<ChangeOp>): void {
  if (isRedirected(op)) redirect(op, changeTarget);
  else if (!applyChange(op)) throw new ChangeRefused(op.key);
}

function applyChange(op: BoundOp<ChangeOp>): boolean {
  // If a plugin has replaced `op.target`, the change goes to that object and not through the binding.
  const binding = op.target === op.$binding?.target ? op.$binding : undefined;
  const object = binding?.object ?? op.target;
  if (op.kind === 'reshape') return Reflect[op.change](object, op.value ?? null);

  const { key } = op;
  const wrapper = binding?.wrapper ?? wrapperOf(op.self);
  const holder = wrapper?.holder(object, key) ?? object;
  const next = binding && holder === object ? innerWrapperAt(binding) : undefined;
  const inner = next?.wrapper.forwards(key, op.kind) && stillServes(next, key) && next;
  if (op.kind === 'delete') return inner ? remove(inner, key) : Reflect.deleteProperty(holder, key);

  const { descriptor } = op;
  const store = !descriptor || 'value' in descriptor ? wrapper?.top.config.hooks.store : undefined;
  const value = store ? store(wrapper!, key, op.value) : op.value;
  if (descriptor) {
    const stored = 'value' in descriptor ? { ...descriptor, value } : descriptor;
    return Reflect.defineProperty(holder, key, stored);
  }
  // Only a setter may get the delegate as its receiver. For data, the engine would write through it again.
  const thisArg = binding ? thisAt(binding, key) : holder === object ? object : op.self;
  if (thisArg !== object && findDescriptor(holder, key)?.set) {
    return Reflect.set(holder, key, value, thisArg);
  }
  return inner ? write(inner, key, value) : Reflect.set(holder, key, value);
}
