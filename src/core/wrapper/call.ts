// A call's whole way, from the read of the method to the target:
//
//   methodOf     hands out the one wrapper that stands for the method
//   Method.run   finds the place, the function and `this`
//   invoke       makes the op, and counts the call on the leases of its place
//   the plugins  of the member's Pipeline
//   callTarget   runs the function, or gives the call to the next wrapper in
//
// There are three short cuts. Each is this way with steps left out that have nothing to do:
//
//   held     Where it was last used, the method keeps its function, and is not looked up.
//   plain    Where no option changes `this` or the arguments, `run` makes the op itself.
//   direct   Where no plugin, option or lease has a part, the wrapper runs that function itself.
//
// A facade's generated code is a copy of `direct` or of `plain` for each member, to be inlined.

import { getOrCreate, setBounded } from '../../base/bounded.js';
import { DelegateError, quote } from '../../base/errors.js';
import { isPlainPromise } from '../../compat/promises.js';
import {
  apply,
  dataValue,
  findDescriptor,
  getPrototypeOf,
  isFunction,
  isObject,
  type Callable,
  type Key,
} from '../../base/reflect.js';
import type { Pipeline, Step } from '../pipeline/pipeline.js';
import type { CallOp, ConstructOp } from '../pipeline/plugin.js';
import type { Rules } from './config.js';
import { comesBack, staysBare } from './bare.js';
import { registry, type Wrapper, type Wrapped } from './wrapper.js';
import { onLoan, type Loan } from '../../options/children/copied-arguments.js';
import { MethodTable } from './method-table.js';
import { runLeased, isRedirected, redirect } from './redirect.js';
import { keepsArguments, ownValue, withoutChildren } from '../../options/children/nested.js';
import { memberAt, onlyPlaceOf, bindingOf, serves, type Binding, type BoundOp } from './binding.js';
import { isTimer, thisAt, thisFor } from './receiver.js';
import { CallState, callStateOf, markIfBuilder } from './call-state.js';

const STALE = -1;
const NOBODY = {};

/** What the caller gets for a function that was read from `object`, which is behind the layer. */
export function methodOf(wrapper: Wrapper, object: object, key: Key, fn: Callable): Callable {
  const last = wrapper.methods?.get(key);
  return last !== undefined &&
    last.held === fn &&
    (last.epoch === wrapper.slot.version
      ? object === wrapper.slot.object
      : last.wasRead(object, fn))
    ? last.self
    : findOrWrap(wrapper, object, key, fn);
}

/** The wrapper that this very read has given before, if it was the last one to be called there. */
export function lastMethodAt(binding: Binding, key: Key, fn: Callable): Callable | undefined {
  const last = binding.wrapper.methods?.get(key);
  return last !== undefined && last.held === fn && last.serial === binding.serial
    ? last.self
    : undefined;
}

function findOrWrap(wrapper: Wrapper, object: object, key: Key, value: Callable): Callable {
  const fn = withinOwnWrapper(wrapper, value) ?? value;
  let method = wrapper.methodsByFunction?.get(fn)?.get(key);
  if (!method) {
    if (staysBare(wrapper, object, key, fn)) return fn;
    if (comesBack(wrapper, fn, () => callStep(wrapper.pipelineOf(key)) !== callTarget)) return fn;
    method = new Method(wrapper, key);
    method.inherited = findDescriptor(getPrototypeOf(object), key)?.value === fn;
    method.self = wrapper.wrap(method, fn);
    setBounded(
      getOrCreate((wrapper.methodsByFunction ??= new WeakMap()), fn, newTable),
      key,
      method,
    );
  }
  method.readFrom(object, fn);
  return method.self;
}

/** A wrapper that got onto the target, even inside others, must not gain a layer at each read. */
function withinOwnWrapper(wrapper: Wrapper, fn: object): Callable | undefined {
  const wrapping = registry.get(fn);
  if (!wrapping?.path || !wrapping.top.slot.ifLoaded()) return undefined;
  const inner = wrapping.unwrap() as Callable;
  return wrapping.top === wrapper.top ? inner : withinOwnWrapper(wrapper, inner);
}

const newTable = (): Map<Key, Method> => new Map();

/**
 * The state behind a method wrapper. On an object that it was read from, it runs the function that
 * was read, so a spy can call the original. On any other, it runs the method of that name.
 */
export class Method implements Wrapped {
  self!: Callable;
  /** The function that was last read, where holding it can keep no target alive. */
  held: Callable | undefined;
  /** `held` is the function to run while the slot is at this epoch, and at the place with this number. */
  epoch: number = STALE;
  serial: number = STALE;
  /** Whether its key is known to be neither hidden nor of the extension. */
  isOfTarget = false;
  /** The delegate, while a call on it is nothing more than a call on the target. Else nobody. */
  direct: object = NOBODY;
  /** The delegate, while the method gets the target as `this` and its arguments as they are. */
  plain: object = NOBODY;
  pipeline!: Pipeline;
  step!: Step<CallOp>;
  /** The rules that those two were made under. */
  rules: Rules | undefined;
  /** The next one in the layer's table. */
  next: Method | undefined;
  readonly wrapper: Wrapper;
  readonly key: Key;
  /** On a prototype, and so not a closure that could keep a replaced target alive. */
  inherited = false;
  #originals: WeakMap<object, Callable> | undefined;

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

  #refresh(): void {
    const { rules } = this.wrapper.top;
    if (rules === this.rules) return;
    this.pipeline = this.wrapper.pipelineOf(this.key);
    this.step = callStep(this.pipeline);
    this.rules = rules;
  }

  /** Enters the layer's table, and goes `direct` if it may. The table takes that back. */
  activate(): void {
    const { wrapper } = this;
    const { slot, top } = wrapper;
    const { rules } = top;
    const { takesDelegate, branches, paths } = rules.settings;
    // The short cut `direct` makes no place, which is where this check is otherwise run.
    if (slot.object) paths?.run(wrapper.self);
    this.#refresh();
    (wrapper.methods ??= new MethodTable()).add(this);
    const isAlone = this.step === callTarget && top === wrapper && !branches && !slot.countsCalls;
    this.isOfTarget = wrapper.holder(NOBODY, this.key) === NOBODY;
    this.plain = this.isOfTarget && !takesDelegate ? wrapper.self : NOBODY;
    this.direct =
      isAlone && !registry.has(slot.object) && !paths?.mayRefuse() ? this.plain : NOBODY;
  }

  release(): void {
    this.held = undefined;
    this.epoch = this.serial = STALE;
    this.isOfTarget = false;
    this.direct = this.plain = NOBODY;
  }

  wasRead(object: object, fn: Callable): boolean {
    return object !== this.wrapper.slot.object && this.#originals?.get(object) === fn;
  }

  /** Notes that a read of the key gave `fn` on `object`. */
  readFrom(object: object, fn: Callable): void {
    const { slot } = this.wrapper;
    const isCurrent = object === slot.object;
    (this.#originals ??= new WeakMap()).set(object, fn);
    if (!this.inherited && (slot.canChange || !isCurrent)) return;
    this.activate();
    this.held = fn;
    this.epoch = isCurrent ? slot.version : STALE;
  }

  unwrap(): Callable {
    return this.functionAt(bindingOf(this.wrapper, this.key));
  }

  functionAt(binding: Binding): Callable {
    return this.serial === binding.serial ? this.held! : this.#lookUp(binding);
  }

  #lookUp(binding: Binding): Callable {
    const original = this.#originals?.get(binding.object);
    if (original && original === this.held) this.serial = binding.serial;
    const fn = original ?? memberAt(binding, this.key);
    if (isFunction(fn)) return fn;
    throw new DelegateError(
      'UNKNOWN_MEMBER',
      `Cannot call ${quote(this.key)}: the current target has no such method. Switch to one that has.`,
    );
  }

  /** Calls the method, or with a `newTarget` constructs it. */
  run(receiver: unknown, args: unknown[], newTarget?: unknown): unknown {
    const binding = onlyPlaceOf(this.wrapper) ?? bindingOf(this.wrapper, this.key);
    if (receiver !== this.plain || !this.#isPlainAt(binding, args)) {
      return newTarget
        ? this.#construct(binding, args, newTarget)
        : this.runAt(binding, receiver, args);
    }
    const op = callOp(this.pipeline, binding, this.functionAt(binding), binding.object, args);
    return runLeased(binding, op, this.step);
  }

  #isPlainAt(binding: Binding, args: unknown[]): boolean {
    if (binding.plainRoot !== undefined) return true;
    // Only the methods of a top are told when its rules change.
    return (
      !binding.inner && this.rules === this.wrapper.top.rules && !mayHoldChildren(binding, args)
    );
  }

  #construct(binding: Binding, args: unknown[], newTarget: unknown): object {
    const fn = this.functionAt(binding);
    this.#refresh();
    const actual = newTarget === this.self ? fn : (newTarget as Callable);
    return instantiate(binding, this.pipeline, fn, args, actual);
  }

  /** With a `record`, the call comes from the wrapper around this one, which has chosen the place. */
  runAt(binding: Binding, receiver: unknown, args: unknown[], record?: CallState): unknown {
    const { key } = this;
    const fn = this.functionAt(binding);
    // A spy that calls the original it has replaced has come through the plugins already.
    if (receiver === binding.target && this.#isReplacedOn(binding.target, fn))
      return apply(fn, receiver, args);
    const isOurs = receiver === this.wrapper.self || isTimer(receiver);
    const thisArg = isOurs ? thisAt(binding, key) : thisFor(binding, key, receiver);
    this.#refresh();
    return invoke(binding, this.pipeline, this.step, fn, thisArg, args, record);
  }

  #isReplacedOn(object: object, fn: Callable): boolean {
    const member = dataValue(object, this.key);
    const inner = registry.get(fn)?.unwrap() as Callable | undefined;
    if (inner) return this.#isReplacedOn(object, inner);
    return isFunction(member) && member !== fn && !registry.has(member);
  }
}

/** Calls the delegate itself. */
export function callItself(
  binding: Binding,
  thisArg: unknown,
  args: unknown[],
  record?: CallState,
  fn = binding.object as Callable,
): unknown {
  const pipeline = binding.wrapper.pipelineOf(undefined);
  return invoke(binding, pipeline, callStep(pipeline), fn, thisArg, args, record);
}

export const callStep = (pipeline: Pipeline): Step<CallOp> =>
  pipeline.step('call', callTarget, redirect);

export function callOp(
  { key, path }: Pipeline,
  binding: Binding,
  fn: Callable,
  thisArg: unknown,
  args: unknown[],
  record?: CallState,
): BoundOp<CallOp> {
  const { target, root, self } = binding;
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
    $state: record,
  };
}

export function invoke(
  binding: Binding,
  pipeline: Pipeline,
  step: Step<CallOp>,
  fn: Callable,
  thisArg: unknown,
  args: unknown[],
  record?: CallState,
): unknown {
  const { wrapper } = binding;
  const { self, top } = wrapper;
  if (binding.inTree) {
    if (mayHoldChildren(binding, args)) args = args.map((arg) => ownValue(wrapper, arg));
    if (
      thisArg !== self &&
      thisArg !== binding.object &&
      !binding.twins?.includes(thisArg as object)
    ) {
      thisArg = ownValue(wrapper, thisArg);
    }
  }
  const op = callOp(pipeline, binding, fn, thisArg, args, record);
  // The plugins of all wrappers in a stack must hear of one another, so its record is made at once.
  if (binding.inner) callStateOf(op).front ??= binding;
  // The outermost wrapper has counted the call on every lease below it.
  const result = record ? step(op) : runLeased(binding, op, step);
  return top.extension?.base && result === top.extension.base ? self : result;
}

/** The last step of every call. */
export function callTarget(op: BoundOp<CallOp>): unknown {
  if (op.root !== op.$binding?.plainRoot) return markIfBuilder(op, callInGeneral(op));
  const result = callOn(op.fn, op.thisArg, op.args);
  return result === op.target ? op.self : markIfBuilder(op, result);
}

/** The engine turns a literal list into a plain call, and has to copy any other. */
function callOn(fn: Callable, thisArg: unknown, args: readonly unknown[]): unknown {
  return args.length === 1 ? apply(fn, thisArg, [args[0]]) : apply(fn, thisArg, args);
}

function callInGeneral(op: BoundOp<CallOp>): unknown {
  if (isRedirected(op)) return redirect(op, callTarget);
  return withArguments(op, callWith);
}

function callWith(op: BoundOp<CallOp>, args: unknown[]): unknown {
  const { fn, thisArg, target, self, $binding: binding } = op;
  const below = binding?.inner;
  const inner = below && registry.get(fn);
  let result: unknown;
  if (inner && inner.method?.wrapper === below.wrapper && serves(below, inner.method.key)) {
    result = inner.method.runAt(below, thisArg, args, op.$state ?? new CallState());
  } else if (inner && inner === below.wrapper && serves(below, undefined)) {
    result = callItself(below, thisArg, args, op.$state ?? new CallState());
  } else {
    result = callOn(fn, thisArg, args);
  }
  if (result === (below ? binding.object : target)) return self;
  if (thisArg === self || !binding?.twins?.includes(thisArg as object)) return result;
  // The twin stood in for the delegate only while the call ran.
  const back = (value: unknown): unknown => (value === thisArg ? self : value);
  return isObject(result) && result !== thisArg && isPlainPromise(result)
    ? result.then(back)
    : back(result);
}

function mayHoldChildren(binding: Binding, args: readonly unknown[]): boolean {
  if (!binding.inTree) return false;
  for (let at = 0; at < args.length; at++) if (isObject(args[at])) return true;
  return false;
}

/** Runs the last step with arguments in which no child of the tree is left. */
function withArguments<O extends BoundOp<CallOp | ConstructOp>>(
  op: O,
  last: (op: O, args: unknown[]) => unknown,
): unknown {
  const binding = op.$binding;
  if (!binding || !mayHoldChildren(binding, op.args)) return last(op, op.args as unknown[]);
  const keeps = keepsArguments(binding.target, op.key);
  const loans: Loan[] = [];
  const args = op.args.map((arg) => withoutChildren(binding.wrapper, arg, keeps, loans));
  return loans.length ? onLoan(loans, () => last(op, args)) : last(op, args);
}

export function instantiate(
  binding: Binding,
  pipeline: Pipeline,
  fn: Callable,
  given: unknown[],
  newTarget: Callable,
): object {
  const { wrapper, target, root } = binding;
  const { key, path } = pipeline;
  const args = wrapper.top.rules.settings.branches
    ? given.map((arg) => ownValue(wrapper, arg))
    : given;
  const op: BoundOp<ConstructOp> = {
    kind: 'construct',
    key,
    path,
    target,
    root,
    self: wrapper.self,
    args,
    fn,
    newTarget,
    $binding: binding,
  };
  return pipeline.step('construct', constructTarget, redirect)(op) as object;
}

export function constructTarget(op: BoundOp<ConstructOp>): unknown {
  if (isRedirected(op)) return redirect(op, constructTarget);
  return withArguments(op, ({ fn, newTarget }, args) => Reflect.construct(fn, args, newTarget));
}
