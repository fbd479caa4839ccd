import { staysBare } from './bare.js';
import { entryOf, remember } from '../base/bounded.js';
import { DelegateError, quote } from '../base/errors.js';
import { wrapperFor } from '../proxy/method-wrapper.js';
import { wrappings, type Layer, type Wrapping } from './layer.js';
import { MethodTable } from './method-table.js';
import { callOp, instantiate, invoke, pipelineOf } from './operations.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import {
  findDescriptor,
  getPrototypeOf,
  isFunction,
  type Callable,
  type Key,
  type Members,
} from '../base/reflect.js';
import type { Rules } from '../pipeline/rules.js';
import { LAST } from './steps.js';
import { isTimer, thisFor } from './receiver.js';

const STALE = -1;
const NOBODY = {};

/**
 * The state behind a method wrapper. On a target that it was read from, it runs the function that
 * was read, so a spy can call the original. On any other, it runs the method of that name.
 */
export class Method implements Wrapping {
  wrapper!: Callable;
  /** The function to run while the slot is at `epoch`. It saves the look-up in `#originals`. */
  held: Callable | undefined;
  epoch: number = STALE;
  /** The delegate, while a call on it is nothing more than a call on the target. Else nobody. */
  direct: object = NOBODY;
  /** The delegate, while only plugins have a part in such a call, and no option or source. */
  plain: object = NOBODY;
  pipeline!: Pipeline;
  /** The next one in the layer's table. */
  next: Method | undefined;
  readonly layer: Layer;
  readonly key: Key;
  /** On a prototype, and so not a closure that could keep a replaced target alive. */
  inherited = false;
  #originals: WeakMap<object, Callable> | undefined;
  #rules: Rules | undefined;

  constructor(layer: Layer, key: Key) {
    this.layer = layer;
    this.key = key;
  }

  get root(): Layer {
    return this.layer.root;
  }

  get path(): string {
    return this.layer.pathTo(this.key);
  }

  /** Brings the pipeline up to date, and returns it. */
  #refresh(): Pipeline {
    const { rules } = this.layer.root;
    if (rules !== this.#rules) this.pipeline = pipelineOf(this.layer, this.key);
    this.#rules = rules;
    return this.pipeline;
  }

  /** Opens the short cuts that the rules allow. The layer's table closes them again. */
  activate(): void {
    const { layer } = this;
    const { call } = this.#refresh();
    (layer.methods ??= new MethodTable()).add(this);
    if (!layer.rules.plainCall || layer.slot.supplier?.retires) return;
    this.plain = layer.self;
    if (call === LAST.call) this.direct = layer.self;
  }

  release(): void {
    this.held = this.next = undefined;
    this.epoch = STALE;
    this.direct = this.plain = NOBODY;
  }

  /** Notes that a read of the key gave `fn` on `target`. */
  readFrom(target: object, fn: Callable): void {
    const { slot } = this.layer;
    (this.#originals ??= new WeakMap()).set(target, fn);
    if (slot.target !== target || (slot.changes && !this.inherited)) return;
    this.activate();
    this.held = fn;
    this.epoch = slot.epoch;
  }

  unwrap(): Callable {
    return this.#functionOn(this.layer.slot.resolve(this.key));
  }

  /** Calls the method, or with a `newTarget` constructs it. */
  run(receiver: unknown, args: unknown[], newTarget?: unknown): unknown {
    const { layer, key } = this;
    const target = layer.slot.resolve(key);
    const fn = this.#functionOn(target);
    if (receiver === this.plain && target === layer.slot.target) {
      return this.pipeline.call(
        callOp(this.pipeline, target, target, layer.self, fn, target, args),
      );
    }
    const pipeline = this.#refresh();
    if (newTarget) {
      const actual = newTarget === this.wrapper ? fn : (newTarget as Callable);
      return instantiate(layer, pipeline, target, fn, args, actual);
    }
    const isOurs = receiver === layer.self || isTimer(receiver);
    const thisArg = thisFor(layer, target, key, isOurs ? layer.self : receiver);
    return invoke(layer, pipeline, target, fn, thisArg, args);
  }

  #functionOn(target: object): Callable {
    const { layer, key } = this;
    if (this.epoch === layer.slot.epoch) return this.held!;
    const fn = this.#originals?.get(target) ?? (layer.holder(target, key) as Members)[key];
    if (isFunction(fn)) return fn;
    throw new DelegateError(
      'UNKNOWN_MEMBER',
      `Cannot call ${quote(key)}: the current target has no such method. Switch to one that has.`,
    );
  }
}

/** What the caller gets for a function that was read from the target. */
export function methodOf(layer: Layer, target: object, key: Key, fn: Callable): Callable {
  const last = layer.methods?.get(key, fn);
  return last !== undefined && last.held === fn && last.epoch === layer.slot.epoch
    ? last.wrapper
    : findOrWrap(layer, target, key, fn);
}

function findOrWrap(layer: Layer, target: object, key: Key, value: Callable): Callable {
  const fn = withinOwnWrapper(layer, value) ?? value;
  let method = layer.wrappers?.get(fn)?.get(key);
  if (!method) {
    if (staysBare(layer, target, key, fn)) return fn;
    method = new Method(layer, key);
    method.inherited = findDescriptor(getPrototypeOf(target), key)?.value === fn;
    method.wrapper = wrapperFor(method, fn);
    remember(entryOf((layer.wrappers ??= new WeakMap()), fn, newTable), key, method);
  }
  method.readFrom(target, fn);
  return method.wrapper;
}

/** A wrapper that got onto the target, even inside others, must not gain a layer at each read. */
function withinOwnWrapper(layer: Layer, fn: object): Callable | undefined {
  const wrapping = wrappings.get(fn);
  if (!wrapping?.path || !wrapping.root.slot.peek()) return undefined;
  const inner = wrapping.unwrap() as Callable;
  return wrapping.root === layer.root ? inner : withinOwnWrapper(layer, inner);
}

const newTable = (): Map<Key, Method> => new Map();
