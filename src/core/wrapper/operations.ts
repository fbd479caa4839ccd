import { childOf, ownValue } from './children.js';
import { DelegateError, quote } from '../base/errors.js';
import { HIDDEN, type Layer } from './layer.js';
import { methodOf } from './method.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { CallOp, ReshapeOp } from '../pipeline/plugin.js';
import { isFunction, isObject, tagOf, type Callable, type Key } from '../base/reflect.js';
import { trackers } from '../target/slot.js';
import { LAST, Refusal } from './steps.js';
import { thisFor } from './receiver.js';

/** The pipeline of a member, or with no key that of the delegate itself. */
export function pipelineOf(layer: Layer, key: Key | undefined): Pipeline {
  return layer.root.rules.pipeline(LAST, key, key === undefined ? layer.path : layer.pathTo(key));
}

export function read(layer: Layer, key: Key, receiver: unknown): unknown {
  const target = layer.targetFor(key);
  if (!target) return undefined;
  const holder = layer.holder(target, key);
  const { get, path } = pipelineOf(layer, key);
  const thisArg = thisFor(layer, target, key, receiver);
  // The language looks for these on everything. Where they are absent, no plugin hears of it.
  const isProbe = typeof key === 'symbol' || key === 'then' || key === 'toJSON';
  const step = holder === HIDDEN || (isProbe && !(key in holder)) ? LAST.get : get;
  const root = layer.originOf(target);
  const value = step({ kind: 'get', key, path, target, root, self: layer.self, thisArg });
  return present(layer, target, key, value);
}

/** What the caller gets for a value that the target gave. */
export function present(layer: Layer, target: object, key: Key, value: unknown): unknown {
  if (isFunction(value)) return methodOf(layer, target, key, value);
  if (value === undefined && key === Symbol.toStringTag) return slotTag(target);
  const isChild =
    layer.root.rules.settings.deep && isObject(value) && key !== 'prototype' && key !== '__proto__';
  return isChild ? childOf(layer, layer.originOf(target), layer.pathTo(key), value) : value;
}

/** A Date or an Error gets its `[object …]` tag from an internal slot, which a Proxy lacks. */
export function slotTag(target: object): string | undefined {
  const tag = tagOf(target);
  return /^(Date|RegExp|Error|Number|String|Boolean|Arguments)$/.test(tag) ? tag : undefined;
}

export function assign(layer: Layer, key: Key, value: unknown, receiver: unknown): boolean {
  if (receiver === layer.self) return write(layer, key, value);
  // An heir gets the property itself, so nothing passes through the delegate.
  return Reflect.set(layer.holder(layer.slot.resolve(key), key), key, value, receiver);
}

/** Assigns, or with a descriptor defines. Returns whether the target took it. */
export function write(
  layer: Layer,
  key: Key,
  given: unknown,
  descriptor?: PropertyDescriptor,
): boolean {
  const { set, path } = pipelineOf(layer, key);
  const value = ownValue(layer, given);
  return attempt(set, { kind: 'set', key, path, ...placeOf(layer, key), value, descriptor });
}

export function remove(layer: Layer, key: Key): boolean {
  const pipeline = pipelineOf(layer, key);
  return attempt(pipeline.delete, {
    kind: 'delete',
    key,
    path: pipeline.path,
    ...placeOf(layer, key),
  });
}

export function reshape(layer: Layer, change: ReshapeOp['change'], value?: object | null): boolean {
  const { reshape, path } = pipelineOf(layer, undefined);
  return attempt(reshape, {
    kind: 'reshape',
    key: undefined,
    path,
    ...placeOf(layer),
    change,
    value,
  });
}

/** Where a change would land. A change to a hidden member is refused. */
function placeOf(layer: Layer, key?: Key): { target: object; root: object; self: object } {
  const target = layer.slot.resolve(key);
  if (key !== undefined && layer.holder(target, key) === HIDDEN) {
    throw new DelegateError(
      'READONLY',
      `Cannot change ${quote(key)}: "pick" or "omit" hides it. Change it on the target.`,
    );
  }
  return { target, root: layer.originOf(target), self: layer.self };
}

function attempt<O>(step: (op: O) => unknown, op: NoInfer<O>): boolean {
  try {
    step(op);
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

export function callOp(
  { key, path }: Pipeline,
  target: object,
  root: object,
  self: object,
  fn: Callable,
  thisArg: unknown,
  args: unknown[],
): CallOp {
  return { kind: 'call', key, path, target, root, self, args, fn, thisArg };
}

export function invoke(
  layer: Layer,
  pipeline: Pipeline,
  target: object,
  fn: Callable,
  thisArg: unknown,
  args: unknown[],
): unknown {
  const { self, extension } = layer;
  if (layer.root.rules.settings.branches) {
    args = args.map((arg) => ownValue(layer, arg));
    if (thisArg !== self) thisArg = ownValue(layer, thisArg);
  }
  const root = layer.originOf(target);
  const op = callOp(pipeline, target, root, self, fn, thisArg, args);
  const track = layer.root.slot.supplier && trackers.get(root);
  const result = track ? track(pipeline.call, op) : pipeline.call(op);
  return extension?.base && result === extension.base ? self : result;
}

export function instantiate(
  layer: Layer,
  { construct, key, path }: Pipeline,
  target: object,
  fn: Callable,
  args: unknown[],
  newTarget: Callable,
): object {
  if (layer.root.rules.settings.branches) args = args.map((arg) => ownValue(layer, arg));
  const { self } = layer;
  const root = layer.originOf(target);
  return construct({
    kind: 'construct',
    key,
    path,
    target,
    root,
    self,
    args,
    fn,
    newTarget,
  }) as object;
}
