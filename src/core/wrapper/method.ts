// The state behind the function that a caller gets for a method. `run` finds the binding, the function
// and `this`, and starts the call. It caches three decisions, each of which skips steps with no work:
//
//   cached   The function last read is still the one to run, so it is not looked up.
//   simple   `this` is the target, so `run` makes the op itself.
//   direct   No plugin, hook or lease applies, so the caller's function runs the target's at once.

import { DelegateError, quote } from '../../base/errors.js';
import {
  apply,
  dataValue,
  findDescriptor,
  isFunction,
  type Callable,
  type Key,
} from '../../base/reflect.js';
import { isTimer } from '../../compat/node.js';
import type { Pipeline, PipelineStep } from '../pipeline/pipeline.js';
import type { CallOp } from '../pipeline/plugin.js';
import { bindingOf, memberAt, type Binding } from './binding.js';
import { callOp, callStep, callTarget, inputsOf, startCall, startConstruct } from './call.js';
import type { CallState } from './call-state.js';
import type { Config } from './config.js';
import { runLeased } from './leased.js';
import { MethodTable } from './method-table.js';
import { thisAt, thisFor } from './receiver.js';
import { registry, type Wrapped, type Wrapper } from './wrapper.js';

const STALE = -1;
/** Equals no receiver. */
const OFF = {};

/**
 * On an object that the method was read from, it runs the function that was read, so a spy can call
 * the original. On any other object, as after a switch, it runs the method of the same name.
 */
export class Method implements Wrapped {
  /** The function that the caller holds. */
  self!: Callable;
  /** The function that was last read, if holding it can keep no target alive. */
  cached: Callable | undefined;
  /** `cached` is valid while the slot has this version, and on the binding with this id. */
  slotVersion: number = STALE;
  bindingId: number = STALE;
  /** Whether the target is known to serve its key: it is neither hidden nor added by an option. */
  isOfTarget = false;
  /** The receiver for which a call is `direct`, and the one for which it is `simple`: the delegate, or OFF. */
  direct: object = OFF;
  simple: object = OFF;
  pipeline!: Pipeline;
  step!: PipelineStep<CallOp>;
  /** The next method in the wrapper's MethodTable. */
  next: Method | undefined;
  readonly wrapper: Wrapper;
  readonly key: Key;
  /** Whether the function is on a prototype, and so is no closure that holds the target. */
  isInherited = false;
  /** The config that `pipeline` and `step` come from. */
  #config: Config | undefined;
  /** The function that was read on each object. */
  #functions: WeakMap<object, Callable> | undefined;

  constructor(wrapper: Wrapper, key: Key) {
    this.wrapper = wrapper;
    this.key = key;
  }

  get top(): Wrapper {
    return this.wrapper.top;
  }

  get path(): string {
    return this.wrapper.pathTo(this.key);
  }

  get method(): Method {
    return this;
  }

  unwrap(): Callable {
    return this.functionAt(bindingOf(this.wrapper, this.key));
  }

  /** Calls the method, or with a `newTarget` constructs it. */
  run(receiver: unknown, args: unknown[], newTarget?: unknown): unknown {
    const { wrapper } = this;
    const binding = bindingOf(wrapper, this.key);
    if (receiver !== this.simple || binding.inner || this.#config !== wrapper.top.config) {
      return newTarget
        ? this.#construct(binding, args, newTarget)
        : this.runAt(binding, receiver, args);
    }
    const fn = this.functionAt(binding);
    const op = callOp(this.pipeline, binding, fn, binding.object, inputsOf(wrapper, args));
    return runLeased(binding, op, this.step);
  }

  /** With a `state`, the call comes from the wrapper around this one, which has chosen the binding. */
  runAt(binding: Binding, receiver: unknown, args: readonly unknown[], state?: CallState): unknown {
    const { key } = this;
    const fn = this.functionAt(binding);
    // A spy is calling the original that it replaced. That call has passed the plugins already.
    if (receiver === binding.target && this.#isReplacedOn(binding.target, fn)) {
      return apply(fn, receiver, args);
    }
    const isOnDelegate = receiver === this.wrapper.self || isTimer(receiver);
    const thisArg = isOnDelegate ? thisAt(binding, key) : thisFor(binding, key, receiver);
    this.#updatePipeline();
    return startCall(binding, this.pipeline, fn, thisArg, args, state);
  }

  functionAt(binding: Binding): Callable {
    return this.bindingId === binding.id ? this.cached! : this.#lookUp(binding);
  }

  /** Records that a read of the key on `object` returned `fn`. */
  recordRead(object: object, fn: Callable): void {
    const { slot } = this.wrapper;
    const isCurrent = object === slot.object;
    (this.#functions ??= new WeakMap()).set(object, fn);
    if (!this.isInherited && (slot.canChange || !isCurrent)) return;
    this.activate();
    this.cached = fn;
    this.slotVersion = isCurrent ? slot.version : STALE;
  }

  /** Whether `recordRead` would change nothing, for an object that is not the one in the slot. */
  wasRead(object: object, fn: Callable): boolean {
    return object !== this.wrapper.slot.object && this.#functions?.get(object) === fn;
  }

  /** Enters the wrapper's table, and turns on `simple` and `direct` where they are safe. */
  activate(): void {
    const { wrapper } = this;
    const { slot, top } = wrapper;
    const { thisArg, input, invoke, checkTarget } = top.config.hooks;
    // A direct call makes no binding, which is where the target is otherwise checked.
    const mayRefuse = checkTarget && (!slot.object || checkTarget(top, false));
    this.#updatePipeline();
    (wrapper.methods ??= new MethodTable<Method>()).add(this);
    this.isOfTarget = wrapper.holder(OFF, this.key) === OFF;
    this.simple = this.isOfTarget && !thisArg ? wrapper.self : OFF;
    const hasWork = this.step !== callTarget || !!(input ?? invoke) || slot.countsCalls;
    const isAlone = top === wrapper && !registry.has(slot.object);
    this.direct = isAlone && !hasWork && !mayRefuse ? this.simple : OFF;
  }

  deactivate(): void {
    this.cached = undefined;
    this.slotVersion = this.bindingId = STALE;
    this.isOfTarget = false;
    this.direct = this.simple = OFF;
  }

  #updatePipeline(): void {
    const { config } = this.wrapper.top;
    if (config === this.#config) return;
    this.pipeline = this.wrapper.pipelineOf(this.key);
    this.step = callStep(this.pipeline);
    this.#config = config;
  }

  #lookUp(binding: Binding): Callable {
    const { key } = this;
    const read = this.#functions?.get(binding.object);
    if (read && read === this.cached) this.bindingId = binding.id;
    if (read) return read;
    const fn = memberAt(binding, key);
    if (!isFunction(fn)) {
      throw new DelegateError(
        'UNKNOWN_MEMBER',
        `Cannot call ${quote(key)}: the current target has no such method. Switch to one that has.`,
      );
    }
    // A getter runs once for each target, as if the caller had read the method there.
    if (this.#functions && binding.isTransparent && findDescriptor(binding.object, key)?.get)
      this.#functions.set(binding.object, fn);
    return fn;
  }

  #construct(binding: Binding, args: unknown[], newTarget: unknown): object {
    const fn = this.functionAt(binding);
    this.#updatePipeline();
    const actual = newTarget === this.self ? fn : (newTarget as Callable);
    return startConstruct(binding, this.pipeline, fn, args, actual);
  }

  #isReplacedOn(object: object, fn: Callable): boolean {
    const member = dataValue(object, this.key);
    const inner = registry.get(fn)?.unwrap() as Callable | undefined;
    if (inner) return this.#isReplacedOn(object, inner);
    return isFunction(member) && member !== fn && !registry.has(member);
  }
}
