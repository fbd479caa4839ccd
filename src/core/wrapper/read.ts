import {
  INSPECT,
  isFunction,
  isObject,
  tagOf,
  type Callable,
  type Key,
  type Members,
} from '../../base/reflect.js';
import type { GetOp } from '../pipeline/plugin.js';
import { isChildClass } from './bare.js';
import { lastMethodAt, methodOf } from './call.js';
import { childAt, earlierDelegate, lastChildAt } from '../../options/children/children.js';
import { HIDDEN, wrapperOf, type Wrapper } from './wrapper.js';
import { isRedirected, redirect } from './redirect.js';
import {
  innerOf,
  memberAt,
  onlyPlaceOf,
  bindingOf,
  serves,
  type Binding,
  type BoundOp,
} from './binding.js';
import { thisFor } from './receiver.js';

/** Awaiting and printing neither load a source nor fail on an empty one. */
export const isQuiet = (key: Key): boolean => key === 'then' || key === INSPECT;

/**
 * `read` for a delegate that has no option or plugin for it. It has the signature of a trap, so that
 * the engine calls it with nothing in between.
 */
export function directGet(this: Wrapper, _: unknown, key: Key, receiver: unknown): unknown {
  const { object } = this.slot;
  if (object === undefined || receiver !== this.self) return read(this, key, receiver);
  const value = (object as Members)[key];
  if (typeof value === 'function') return methodOf(this, object, key, value as Callable);
  return value === undefined && key === Symbol.toStringTag ? slotTag(object) : value;
}

/** The same where members are hidden or added. A method that has been the target's stays so. */
export function shapedGet(this: Wrapper, _: unknown, key: Key, receiver: unknown): unknown {
  return this.methods?.get(key)?.isOfTarget
    ? directGet.call(this, _, key, receiver)
    : read(this, key, receiver);
}

export function read(wrapper: Wrapper, key: Key, receiver: unknown): unknown {
  const binding = onlyPlaceOf(wrapper) ?? bindingOf(wrapper, key, isQuiet(key));
  return binding && readAt(binding, key, receiver);
}

export function readAt(binding: Binding, key: Key, receiver: unknown): unknown {
  return present(binding, key, fetch(binding, key, receiver));
}

/** The value of a member as the plugins give it. Where none can hear of a read, it needs no op. */
function fetch(binding: Binding, key: Key, receiver: unknown): unknown {
  const isUnheard = !binding.wrapper.top.rules.watchesReads && receiver === binding.self;
  return isUnheard ? memberAt(binding, key) : fetchByOp(binding, key, receiver);
}

function fetchByOp(binding: Binding, key: Key, receiver: unknown): unknown {
  const { wrapper, object, target, root } = binding;
  const holder = wrapper.holder(object, key);
  const pipeline = wrapper.pipelineOf(key);
  const thisArg = thisFor(binding, key, receiver);
  const { path } = pipeline;
  const op: BoundOp<GetOp> = {
    kind: 'get',
    key,
    path,
    target,
    root,
    self: wrapper.self,
    thisArg,
    $binding: binding,
  };
  // The language looks for these on everything. Where they are absent, no plugin hears of it.
  const isProbe = typeof key === 'symbol' || key === 'then' || key === 'toJSON';
  if (holder === HIDDEN || (isProbe && !(key in holder))) return getTarget(op);
  return pipeline.step('get', getTarget, redirect)(op);
}

/** The last step of every read. */
function getTarget(op: BoundOp<GetOp>): unknown {
  if (isRedirected(op)) return redirect(op, getTarget);
  const { key, thisArg, $binding: binding } = op;
  const object = op.target === binding?.target ? binding.object : op.target;
  const holder = (binding?.wrapper ?? wrapperOf(op.self))?.holder(object, key) ?? object;
  const inner = holder === binding?.object && innerOf(binding);
  if (inner && serves(inner, key)) return inner.wrapper.readAt(inner, key, thisArg);
  return thisArg === object ? (object as Members)[key] : Reflect.get(holder, key, thisArg);
}

/** What the caller gets for a value that the target gave. */
export function present(binding: Binding, key: Key, value: unknown): unknown {
  if (!isObject(value)) {
    return value === undefined && key === Symbol.toStringTag ? slotTag(binding.object) : value;
  }
  const known = isFunction(value)
    ? lastMethodAt(binding, key, value)
    : lastChildAt(binding, key, value);
  return known ?? presentAnew(binding, key, value);
}

function presentAnew(binding: Binding, key: Key, value: object): unknown {
  const { wrapper, object } = binding;
  // The `this` that the target's code gives out, or has stored, is the delegate to a caller.
  const twin =
    wrapper.top.rules.settings.takesDelegate && !wrapper.tiesChildren && wrapperOf(value);
  if (twin && twin.isInside && twin.top === wrapper.top) return twin.twinOf!.self;
  const isDeep = wrapper.top.rules.settings.deep && key !== 'prototype' && key !== '__proto__';
  if (!isFunction(value)) return isDeep ? childAt(binding, key, value, fetch) : value;
  const isBack = isDeep && value === binding.top.object && key !== 'constructor';
  if (isBack) return earlierDelegate(binding, value);
  const method = methodOf(wrapper, object, key, value);
  const isChild = isDeep && method === value && isChildClass(wrapper, key, value);
  return isChild
    ? (lastChildAt(binding, key, value) ?? childAt(binding, key, value, fetch))
    : method;
}

/** A Date or an Error gets its `[object …]` tag from an internal slot, which a Proxy lacks. */
export function slotTag(object: object): string | undefined {
  const tag = tagOf(object);
  return /^(Date|RegExp|Error|Number|String|Boolean|Arguments)$/.test(tag) ? tag : undefined;
}
