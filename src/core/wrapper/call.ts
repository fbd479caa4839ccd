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

import { entryOf, remember } from '../base/bounded.js';
import { DelegateError, quote } from '../base/errors.js';
import { isBarePromise } from '../base/promises.js';
import {
  apply,
  dataOf,
  findDescriptor,
  getPrototypeOf,
  isFunction,
  isObject,
  type Callable,
  type Key,
} from '../base/reflect.js';
import type { Pipeline, Step } from '../pipeline/pipeline.js';
import type { CallOp, ConstructOp } from '../pipeline/plugin.js';
import type { Rules } from '../pipeline/rules.js';
import { comesBack, staysBare } from './bare.js';
import { wrappings, type Layer, type Wrapping } from './layer.js';
import { onLoan, type Loan } from '../base/loans.js';
import { MethodTable } from './method-table.js';
import { counted, isMoved, move } from './move.js';
import { keepsArguments, ownValue, withoutChildren } from './own-values.js';
import { memberAt, onlyPlaceOf, placeOf, serves, type Place, type Placed } from './place.js';
import { isTimer, thisAt, thisFor } from './receiver.js';
import { CallRecord, recordOf } from './record.js';

const STALE = -1;
const NOBODY = {};

/** What the caller gets for a function that was read from `object`, which is behind the layer. */
export function methodOf(layer: Layer, object: object, key: Key, fn: Callable): Callable {
  const last = layer.methods?.get(key);
  return last !== undefined &&
    last.held === fn &&
    (last.epoch === layer.slot.epoch ? object === layer.slot.object : last.wasRead(object, fn))
    ? last.wrapper
    : findOrWrap(layer, object, key, fn);
}

/** The wrapper that this very read has given before, if it was the last one to be called there. */
export function lastMethodAt(place: Place, key: Key, fn: Callable): Callable | undefined {
  const last = place.layer.methods?.get(key);
  return last !== undefined && last.held === fn && last.serial === place.serial
    ? last.wrapper
    : undefined;
}

function findOrWrap(layer: Layer, object: object, key: Key, value: Callable): Callable {
  const fn = withinOwnWrapper(layer, value) ?? value;
  let method = layer.wrappers?.get(fn)?.get(key);
  if (!method) {
    if (staysBare(layer, object, key, fn)) return fn;
    if (comesBack(layer, fn, () => callStep(layer.pipelineOf(key)) !== callTarget)) return fn;
    method = new Method(layer, key);
    method.inherited = findDescriptor(getPrototypeOf(object), key)?.value === fn;
    method.wrapper = layer.wrap(method, fn);
    remember(entryOf((layer.wrappers ??= new WeakMap()), fn, newTable), key, method);
  }
  method.readFrom(object, fn);
  return method.wrapper;
}

/** A wrapper that got onto the target, even inside others, must not gain a layer at each read. */
function withinOwnWrapper(layer: Layer, fn: object): Callable | undefined {
  const wrapping = wrappings.get(fn);
  if (!wrapping?.path || !wrapping.top.slot.atHand()) return undefined;
  const inner = wrapping.unwrap() as Callable;
  return wrapping.top === layer.top ? inner : withinOwnWrapper(layer, inner);
}

const newTable = (): Map<Key, Method> => new Map();

/**
 * The state behind a method wrapper. On an object that it was read from, it runs the function that
 * was read, so a spy can call the original. On any other, it runs the method of that name.
 */
export class Method implements Wrapping {
  wrapper!: Callable;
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
  readonly layer: Layer;
  readonly key: Key;
  /** On a prototype, and so not a closure that could keep a replaced target alive. */
  inherited = false;
  #originals: WeakMap<object, Callable> | undefined;

  constructor(layer: Layer, key: Key) {
    this.layer = layer;
    this.key = key;
  }

  get top(): Layer {
    return this.layer.top;
  }

  get path(): string {
    return this.layer.pathTo(this.key);
  }

  get method(): Method {
    return this;
  }

  #refresh(): void {
    const { rules } = this.layer.top;
    if (rules === this.rules) return;
    this.pipeline = this.layer.pipelineOf(this.key);
    this.step = callStep(this.pipeline);
    this.rules = rules;
  }

  /** Enters the layer's table, and goes `direct` if it may. The table takes that back. */
  activate(): void {
    const { layer } = this;
    const { slot, top } = layer;
    const { rules } = top;
    const { takesDelegate, branches, paths } = rules.settings;
    // The short cut `direct` makes no place, which is where this check is otherwise run.
    if (slot.object) paths?.run(layer.self);
    this.#refresh();
    (layer.methods ??= new MethodTable()).add(this);
    const isAlone = this.step === callTarget && top === layer && !branches && !slot.counts;
    this.isOfTarget = layer.holder(NOBODY, this.key) === NOBODY;
    this.plain = this.isOfTarget && !takesDelegate ? layer.self : NOBODY;
    this.direct =
      isAlone && !wrappings.has(slot.object) && !paths?.mayRefuse() ? this.plain : NOBODY;
  }

  release(): void {
    this.held = undefined;
    this.epoch = this.serial = STALE;
    this.isOfTarget = false;
    this.direct = this.plain = NOBODY;
  }

  wasRead(object: object, fn: Callable): boolean {
    return object !== this.layer.slot.object && this.#originals?.get(object) === fn;
  }

  /** Notes that a read of the key gave `fn` on `object`. */
  readFrom(object: object, fn: Callable): void {
    const { slot } = this.layer;
    const isCurrent = object === slot.object;
    (this.#originals ??= new WeakMap()).set(object, fn);
    if (!this.inherited && (slot.changes || !isCurrent)) return;
    this.activate();
    this.held = fn;
    this.epoch = isCurrent ? slot.epoch : STALE;
  }

  unwrap(): Callable {
    return this.functionAt(placeOf(this.layer, this.key));
  }

  functionAt(place: Place): Callable {
    return this.serial === place.serial ? this.held! : this.#lookUp(place);
  }

  #lookUp(place: Place): Callable {
    const original = this.#originals?.get(place.object);
    if (original && original === this.held) this.serial = place.serial;
    const fn = original ?? memberAt(place, this.key);
    if (isFunction(fn)) return fn;
    throw new DelegateError(
      'UNKNOWN_MEMBER',
      `Cannot call ${quote(this.key)}: the current target has no such method. Switch to one that has.`,
    );
  }

  /** Calls the method, or with a `newTarget` constructs it. */
  run(receiver: unknown, args: unknown[], newTarget?: unknown): unknown {
    const place = onlyPlaceOf(this.layer) ?? placeOf(this.layer, this.key);
    if (receiver !== this.plain || !this.#isPlainAt(place, args)) {
      return newTarget
        ? this.#construct(place, args, newTarget)
        : this.runAt(place, receiver, args);
    }
    const op = callOp(this.pipeline, place, this.functionAt(place), place.object, args);
    return counted(place, op, this.step);
  }

  #isPlainAt(place: Place, args: unknown[]): boolean {
    if (place.plainRoot !== undefined) return true;
    // Only the methods of a top are told when its rules change.
    return !place.below && this.rules === this.layer.top.rules && !mayHoldChildren(place, args);
  }

  #construct(place: Place, args: unknown[], newTarget: unknown): object {
    const fn = this.functionAt(place);
    this.#refresh();
    const actual = newTarget === this.wrapper ? fn : (newTarget as Callable);
    return instantiate(place, this.pipeline, fn, args, actual);
  }

  /** With a `record`, the call comes from the wrapper around this one, which has chosen the place. */
  runAt(place: Place, receiver: unknown, args: unknown[], record?: CallRecord): unknown {
    const { key } = this;
    const fn = this.functionAt(place);
    // A spy that calls the original it has replaced has come through the plugins already.
    if (receiver === place.target && this.#isReplacedOn(place.target, fn))
      return apply(fn, receiver, args);
    const isOurs = receiver === this.layer.self || isTimer(receiver);
    const thisArg = isOurs ? thisAt(place, key) : thisFor(place, key, receiver);
    this.#refresh();
    return invoke(place, this.pipeline, this.step, fn, thisArg, args, record);
  }

  #isReplacedOn(object: object, fn: Callable): boolean {
    const member = dataOf(object, this.key);
    const inner = wrappings.get(fn)?.unwrap() as Callable | undefined;
    if (inner) return this.#isReplacedOn(object, inner);
    return isFunction(member) && member !== fn && !wrappings.has(member);
  }
}

/** Calls the delegate itself. */
export function callItself(
  place: Place,
  thisArg: unknown,
  args: unknown[],
  record?: CallRecord,
  fn = place.object as Callable,
): unknown {
  const pipeline = place.layer.pipelineOf(undefined);
  return invoke(place, pipeline, callStep(pipeline), fn, thisArg, args, record);
}

export const callStep = (pipeline: Pipeline): Step<CallOp> =>
  pipeline.step('call', callTarget, move);

export function callOp(
  { key, path }: Pipeline,
  place: Place,
  fn: Callable,
  thisArg: unknown,
  args: unknown[],
  record?: CallRecord,
): Placed<CallOp> {
  const { target, root, self } = place;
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
    $place: place,
    $record: record,
  };
}

export function invoke(
  place: Place,
  pipeline: Pipeline,
  step: Step<CallOp>,
  fn: Callable,
  thisArg: unknown,
  args: unknown[],
  record?: CallRecord,
): unknown {
  const { layer } = place;
  const { self, top } = layer;
  if (place.inTree) {
    if (mayHoldChildren(place, args)) args = args.map((arg) => ownValue(layer, arg));
    if (thisArg !== self && thisArg !== place.object && !place.twins?.includes(thisArg as object)) {
      thisArg = ownValue(layer, thisArg);
    }
  }
  const op = callOp(pipeline, place, fn, thisArg, args, record);
  // The plugins of all wrappers in a stack must hear of one another, so its record is made at once.
  if (place.below) recordOf(op).front ??= place;
  // The outermost wrapper has counted the call on every lease below it.
  const result = record ? step(op) : counted(place, op, step);
  return top.extension?.base && result === top.extension.base ? self : result;
}

/** The last step of every call. */
export function callTarget(op: Placed<CallOp>): unknown {
  if (op.root !== op.$place?.plainRoot) return callInGeneral(op);
  const result = callOn(op.fn, op.thisArg, op.args);
  return result === op.target ? op.self : result;
}

/** The engine turns a literal list into a plain call, and has to copy any other. */
function callOn(fn: Callable, thisArg: unknown, args: readonly unknown[]): unknown {
  return args.length === 1 ? apply(fn, thisArg, [args[0]]) : apply(fn, thisArg, args);
}

function callInGeneral(op: Placed<CallOp>): unknown {
  if (isMoved(op)) return move(op, callTarget);
  return withArguments(op, callWith);
}

function callWith(op: Placed<CallOp>, args: unknown[]): unknown {
  const { fn, thisArg, target, self, $place: place } = op;
  const below = place?.below;
  const inner = below && wrappings.get(fn);
  let result: unknown;
  if (inner && inner.method?.layer === below.layer && serves(below, inner.method.key)) {
    result = inner.method.runAt(below, thisArg, args, op.$record ?? new CallRecord());
  } else if (inner && inner === below.layer && serves(below, undefined)) {
    result = callItself(below, thisArg, args, op.$record ?? new CallRecord());
  } else {
    result = callOn(fn, thisArg, args);
  }
  if (result === (below ? place.object : target)) return self;
  if (thisArg === self || !place?.twins?.includes(thisArg as object)) return result;
  // The twin stood in for the delegate only while the call ran.
  const back = (value: unknown): unknown => (value === thisArg ? self : value);
  return isObject(result) && result !== thisArg && isBarePromise(result)
    ? result.then(back)
    : back(result);
}

function mayHoldChildren(place: Place, args: readonly unknown[]): boolean {
  if (!place.inTree) return false;
  for (let at = 0; at < args.length; at++) if (isObject(args[at])) return true;
  return false;
}

/** Runs the last step with arguments in which no child of the tree is left. */
function withArguments<O extends Placed<CallOp | ConstructOp>>(
  op: O,
  last: (op: O, args: unknown[]) => unknown,
): unknown {
  const place = op.$place;
  if (!place || !mayHoldChildren(place, op.args)) return last(op, op.args as unknown[]);
  const keeps = keepsArguments(place.target, op.key);
  const loans: Loan[] = [];
  const args = op.args.map((arg) => withoutChildren(place.layer, arg, keeps, loans));
  return loans.length ? onLoan(loans, () => last(op, args)) : last(op, args);
}

export function instantiate(
  place: Place,
  pipeline: Pipeline,
  fn: Callable,
  given: unknown[],
  newTarget: Callable,
): object {
  const { layer, target, root } = place;
  const { key, path } = pipeline;
  const args = layer.top.rules.settings.branches ? given.map((arg) => ownValue(layer, arg)) : given;
  const op: Placed<ConstructOp> = {
    kind: 'construct',
    key,
    path,
    target,
    root,
    self: layer.self,
    args,
    fn,
    newTarget,
    $place: place,
  };
  return pipeline.step('construct', constructTarget, move)(op) as object;
}

export function constructTarget(op: Placed<ConstructOp>): unknown {
  if (isMoved(op)) return move(op, constructTarget);
  return withArguments(op, ({ fn, newTarget }, args) => Reflect.construct(fn, args, newTarget));
}
