import { once } from '../../base/callbacks.js';
import { DelegateError, quote } from '../../base/errors.js';
import { apply, isFunction, type Callable, type Key } from '../../base/reflect.js';
import { defer } from '../../core/calls/defer.js';
import type { CallOp } from '../../core/pipeline/plugin.js';
import type { Slot } from '../../core/target/slot.js';
import { wrapperOf, type Wrapper } from '../../core/wrapper/wrapper.js';
import { read } from '../../core/wrapper/read.js';

/** Loads the target behind a slot. It returns a promise only if that takes time, as for an async `lazy`. */
export function startLoading(slot: Slot, key?: Key): Promise<void> | undefined {
  const waiting = slot.resolver?.load?.(key);
  if (waiting) return waiting.then(() => startLoading(slot, key));
  const inner = wrapperOf(slot.object);
  return inner && startLoading(inner.slot, key);
}

/** Makes a call once there is a target. No plugin sees it earlier, since an op needs a target. */
export function callWhenLoaded(
  loading: Promise<void>,
  { self }: Wrapper,
  fn: Callable | undefined,
  call: () => unknown,
): unknown {
  const op = { kind: 'call', self, fn: fn ?? call } as CallOp;
  // A caller that awaits a failed query again gets the same query, which knows whether it may run twice.
  return defer(op, once(call), (run) => loading.then(() => run()));
}

/** The function for a method of a target that is not loaded yet. `fn` is that method, if `shape` has its class. */
export function earlyMethod(wrapper: Wrapper, key: Key, fn?: Callable): Callable {
  function early(this: unknown, ...args: unknown[]): unknown {
    const call = (): unknown => {
      const method = read(wrapper, key, wrapper.self);
      if (!isFunction(method)) refuseAsMethod(wrapper, key);
      return apply(method, this ?? wrapper.self, args);
    };
    const loading = startLoading(wrapper.slot, key);
    return loading ? callWhenLoaded(loading, wrapper, fn, call) : call();
  }
  if (fn) return early;
  // A field that was listed as a method must not pass for text or data.
  const refuse = (): never => refuseAsMethod(wrapper, key);
  return Object.assign(early, { [Symbol.toPrimitive]: refuse, toJSON: refuse });
}

function refuseAsMethod(wrapper: Wrapper, key: Key): never {
  throw new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot use ${quote(key)} so: "shape" has it as a method. Correct the name, or list it beside a class if it is a field.`,
    { path: wrapper.pathTo(key) },
  );
}
