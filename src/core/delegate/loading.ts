import { DelegateError, quote } from '../base/errors.js';
import { apply, isFunction, type Callable, type Key } from '../base/reflect.js';
import { defer } from '../calls/defer.js';
import type { CallOp } from '../pipeline/plugin.js';
import type { Slot } from '../target/slot.js';
import { layerOf, type Layer } from '../wrapper/layer.js';
import { read } from '../wrapper/read.js';

/** Loads what lies behind a slot. It gives a promise only where that takes time, as an async `lazy` does. */
export function loadingOf(slot: Slot, key?: Key): Promise<void> | undefined {
  const waiting = slot.supplier?.load?.(key);
  if (waiting) return waiting.then(() => loadingOf(slot, key));
  const inner = layerOf(slot.object);
  return inner && loadingOf(inner.slot, key);
}

/** Makes a call once there is a target. No plugin sees it before, since there is nothing for it to be on. */
export function callAfter(
  loading: Promise<void>,
  { self }: Layer,
  fn: Callable | undefined,
  call: () => unknown,
): unknown {
  const op = { kind: 'call', self, fn: fn ?? call } as CallOp;
  return defer(op, call, (run) => loading.then(() => run()));
}

/** Stands for a method of a target that is not there yet. `fn` is that method, if a class shows it. */
export function earlyMethod(layer: Layer, key: Key, fn?: Callable): Callable {
  function early(this: unknown, ...args: unknown[]): unknown {
    const call = (): unknown => {
      const method = read(layer, key, layer.self);
      if (!isFunction(method)) refuseAsMethod(layer, key);
      return apply(method, this ?? layer.self, args);
    };
    const loading = loadingOf(layer.slot, key);
    return loading ? callAfter(loading, layer, fn, call) : call();
  }
  if (fn) return early;
  // A field that was listed as a method must not pass for text or data.
  const refuse = (): never => refuseAsMethod(layer, key);
  return Object.assign(early, { [Symbol.toPrimitive]: refuse, toJSON: refuse });
}

function refuseAsMethod(layer: Layer, key: Key): never {
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot use ${quote(key)} so: "shape" has it as a method. Correct the name, or list it beside a class if it is a field.`,
    { path: layer.pathTo(key) },
  );
}
