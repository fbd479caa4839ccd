// The way of a read: `read` finds the binding, `fetchMember` gets the value through the plugins, and
// `present` turns it into what the caller gets.

import { INSPECT, tagOf, type Callable, type Key, type Members } from '../../base/reflect.js';
import type { GetOp } from '../pipeline/plugin.js';
import {
  bindingOf,
  innerWrapperAt,
  memberAt,
  stillServes,
  type Binding,
  type BoundOp,
} from './binding.js';
import { cachedMethodAt, methodOf } from './method-of.js';
import { thisFor } from './receiver.js';
import { isRedirected, redirect } from './redirect.js';
import { HIDDEN, wrapperOf, type Wrapper } from './wrapper.js';

/** Awaiting and printing a delegate neither load its source nor fail on an empty one. */
export const isQuietKey = (key: Key): boolean => key === 'then' || key === INSPECT;

export function read(wrapper: Wrapper, key: Key, receiver: unknown): unknown {
  const binding = wrapper.binding ?? bindingOf(wrapper, key, isQuietKey(key));
  return binding && readAt(binding, key, receiver);
}

export function readAt(binding: Binding, key: Key, receiver: unknown): unknown {
  return present(binding, key, fetchMember(binding, key, receiver));
}

/** The value of a member as the plugins return it. If no plugin sees reads, no op is made. */
export function fetchMember(binding: Binding, key: Key, receiver: unknown): unknown {
  const { wrapper } = binding;
  const needsOp = wrapper.top.config.interceptsReads || receiver !== wrapper.self;
  return needsOp ? fetchThroughPlugins(binding, key, receiver) : memberAt(binding, key);
}

function fetchThroughPlugins(binding: Binding, key: Key, receiver: unknown): unknown {
  const { wrapper, object, target, root } = binding;
  const holder = wrapper.holder(object, key);
  const pipeline = wrapper.pipelineOf(key);
  const op: BoundOp<GetOp> = {
    kind: 'get',
    key,
    path: pipeline.path,
    target,
    root,
    self: wrapper.self,
    thisArg: thisFor(binding, key, receiver),
    $binding: binding,
  };
  // The language looks for these keys on every object. Plugins see the read only if the member exists.
  const isProtocol = typeof key === 'symbol' || key === 'then' || key === 'toJSON';
  if (holder === HIDDEN || (isProtocol && !(key in holder))) return getTarget(op);
  return pipeline.step('get', getTarget, redirect)(op);
}

/** The last step of every read. */
function getTarget(op: BoundOp<GetOp>): unknown {
  if (isRedirected(op)) return redirect(op, getTarget);
  const { key, thisArg, $binding: binding } = op;
  const object = op.target === binding?.target ? binding.object : op.target;
  const holder = (binding?.wrapper ?? wrapperOf(op.self))?.holder(object, key) ?? object;
  const inner = holder === binding?.object && innerWrapperAt(binding);
  if (inner && stillServes(inner, key)) return inner.wrapper.readAt(inner, key, thisArg);
  return thisArg === object ? (object as Members)[key] : Reflect.get(holder, key, thisArg);
}

/** What the caller gets for a member's value: what the hook `read` makes of it, a method, or the value. */
export function present(binding: Binding, key: Key, value: unknown): unknown {
  const method = typeof value === 'function' && cachedMethodAt(binding, key, value as Callable);
  if (method) return method;
  const { wrapper, object } = binding;
  const hook = wrapper.top.config.hooks.read;
  const shown = hook === undefined ? value : hook(binding, key, value);
  if (shown !== value) return shown;
  if (typeof value === 'function') return methodOf(wrapper, object, key, value as Callable);
  return value === undefined && key === Symbol.toStringTag ? builtInTag(object) : value;
}

/** `read` for a config with `directGet`. It has the signature of a trap, so it can be the trap itself. */
export function directGet(this: Wrapper, _: unknown, key: Key, receiver: unknown): unknown {
  const { object } = this.slot;
  if (object === undefined || receiver !== this.self) return read(this, key, receiver);
  const value = (object as Members)[key];
  if (typeof value === 'function') return methodOf(this, object, key, value as Callable);
  return value === undefined && key === Symbol.toStringTag ? builtInTag(object) : value;
}

/** The trap where only the hook `holder` prevents `directGet`. A method of the target skips that hook. */
export function holderGet(this: Wrapper, _: unknown, key: Key, receiver: unknown): unknown {
  return this.methods?.get(key)?.isOfTarget
    ? directGet.call(this, _, key, receiver)
    : read(this, key, receiver);
}

/** A Date or an Error gets its `[object …]` tag from an internal slot, which a Proxy lacks. */
export function builtInTag(object: object): string | undefined {
  const tag = tagOf(object);
  return /^(Date|RegExp|Error|Number|String|Boolean|Arguments)$/.test(tag) ? tag : undefined;
}
