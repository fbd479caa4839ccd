// The way of a call, once its binding, function and `this` are known:
//
//   startCall    makes the op, and counts the call on the leases of its binding
//   the plugins  of the member's Pipeline
//   callTarget   runs the function, or passes the call to the next wrapper of the stack
//
// `new` takes the same way through `startConstruct` and `constructTarget`.

import { apply, isObject, type Callable } from '../../base/reflect.js';
import { isPlainPromise, isThenable } from '../../compat/promises.js';
import type { Pipeline, PipelineStep } from '../pipeline/pipeline.js';
import type { CallOp, ConstructOp } from '../pipeline/plugin.js';
import { stillServes, type Binding, type BoundOp } from './binding.js';
import { CallState, callStateOf, markIfBuilder } from './call-state.js';
import type { Invoke } from './hooks.js';
import { runLeased } from './leased.js';
import { isCopyAt } from './pinned.js';
import { isRedirected, redirect } from './redirect.js';
import { registry, type Wrapper } from './wrapper.js';

/** The plugins of a member around `callTarget`. With no plugins, it is `callTarget` itself. */
export const callStep = (pipeline: Pipeline): PipelineStep<CallOp> =>
  pipeline.step('call', callTarget, redirect);

export function callOp(
  { key, path }: Pick<Pipeline, 'key' | 'path'>,
  binding: Binding,
  fn: Callable,
  thisArg: unknown,
  args: readonly unknown[],
  state?: CallState,
): BoundOp<CallOp> {
  const { target, root } = binding;
  const { self } = binding.wrapper;
  return {
    kind: 'call',
    key,
    path,
    target,
    root,
    self,
    args,
    fn,
    thisArg,
    $binding: binding,
    $state: state,
  };
}

/** The arguments as the hook `input` returns them. The list is copied only if one changes. */
export function inputsOf(wrapper: Wrapper, args: readonly unknown[]): readonly unknown[] {
  const { input } = wrapper.top.config.hooks;
  if (input === undefined) return args;
  let changed: unknown[] | undefined;
  for (let at = 0; at < args.length; at++) {
    const value = input(wrapper, args[at]);
    if (value !== args[at]) (changed ??= [...args])[at] = value;
  }
  return changed ?? args;
}

/** With a `state`, the call comes from the wrapper around this one, which has counted it already. */
export function startCall(
  binding: Binding,
  pipeline: Pipeline,
  fn: Callable,
  receiver: unknown,
  args: readonly unknown[],
  state?: CallState,
): unknown {
  const { wrapper, object } = binding;
  const { input } = wrapper.top.config.hooks;
  const isOwn = receiver === wrapper.self || receiver === object || isCopyAt(binding, receiver);
  const thisArg = input && !isOwn && isObject(receiver) ? input(wrapper, receiver) : receiver;
  const op = callOp(pipeline, binding, fn, thisArg, inputsOf(wrapper, args), state);
  // The plugins of all wrappers in a stack share one state, so it is made before any of them runs.
  if (binding.inner) callStateOf(op).front ??= binding;
  const step = callStep(pipeline);
  return state ? step(op) : runLeased(binding, op, step);
}

/** Calls the delegate itself, whose target is a function. */
export function callItself(
  binding: Binding,
  thisArg: unknown,
  args: readonly unknown[],
  state?: CallState,
): unknown {
  const pipeline = binding.wrapper.pipelineOf(undefined);
  return startCall(binding, pipeline, binding.object as Callable, thisArg, args, state);
}

/** The last step of every call. A method that returns its own object returns the delegate. */
export function callTarget(op: BoundOp<CallOp>): unknown {
  if (op.root !== op.$binding?.simpleRoot) return markIfBuilder(op, callThroughHooks(op));
  const result = applyTo(op.fn, op.thisArg, op.args);
  return result === op.target && !isQuery(op) ? op.self : markIfBuilder(op, result);
}

/** Whether the call is on a child that is a lazy query itself, and is declared to return a builder. */
function isQuery({ $state: state, $binding: binding, target }: BoundOp<CallOp>): boolean {
  return !!state?.isBuilder && !!binding?.parent && isThenable(target);
}

/** The engine turns a literal list into a plain call, and has to copy any other. */
function applyTo(fn: Callable, thisArg: unknown, args: readonly unknown[]): unknown {
  return args.length === 1 ? apply(fn, thisArg, [args[0]]) : apply(fn, thisArg, args);
}

function callThroughHooks(op: BoundOp<CallOp>): unknown {
  if (isRedirected(op)) return redirect(op, callTarget);
  return invokerOf(op, (args) => callWith(op, args))(op.args);
}

function invokerOf(op: BoundOp<CallOp | ConstructOp>, invoke: Invoke): Invoke {
  return op.$binding?.wrapper.top.config.hooks.invoke?.(op, invoke) ?? invoke;
}

function callWith(op: BoundOp<CallOp>, args: readonly unknown[]): unknown {
  const { fn, thisArg, target, self, $binding: binding } = op;
  const inner = binding?.inner;
  const result = inner ? callInner(op, inner, args) : applyTo(fn, thisArg, args);
  if (result === (inner ? binding.object : target) && !isQuery(op)) return self;
  if (thisArg === self || !binding || !isCopyAt(binding, thisArg)) return result;
  // A pinned copy was `this` only while the call ran, so a method that returns it returns the delegate.
  const unpin = (value: unknown): unknown => (value === thisArg ? self : value);
  return isObject(result) && result !== thisArg && isPlainPromise(result)
    ? result.then(unpin)
    : unpin(result);
}

/** Passes a call to the next wrapper of the stack, on the binding that was chosen when the call began. */
function callInner(op: BoundOp<CallOp>, inner: Binding, args: readonly unknown[]): unknown {
  const { fn, thisArg, $state: state = new CallState() } = op;
  const wrapped = registry.get(fn);
  const method = wrapped?.method;
  if (method?.wrapper === inner.wrapper && stillServes(inner, method.key)) {
    return method.runAt(inner, thisArg, args, state);
  }
  const isItself = wrapped === inner.wrapper && stillServes(inner, undefined);
  return isItself ? callItself(inner, thisArg, args, state) : applyTo(fn, thisArg, args);
}

export function startConstruct(
  binding: Binding,
  pipeline: Pipeline,
  fn: Callable,
  args: readonly unknown[],
  newTarget: Callable,
): object {
  const { wrapper, target, root } = binding;
  const op: BoundOp<ConstructOp> = {
    kind: 'construct',
    key: pipeline.key,
    path: pipeline.path,
    target,
    root,
    self: wrapper.self,
    args: inputsOf(wrapper, args),
    fn,
    newTarget,
    $binding: binding,
  };
  return pipeline.step('construct', constructTarget, redirect)(op) as object;
}

export function constructTarget(op: BoundOp<ConstructOp>): unknown {
  if (isRedirected(op)) return redirect(op, constructTarget);
  return invokerOf(op, (args) => Reflect.construct(op.fn, args, op.newTarget))(op.args);
}
