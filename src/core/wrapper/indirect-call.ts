// Calls that reach a function through one of its properties, and that plugins must see as calls of the
// function itself: `call`, `apply` and `bind` of an RPC stub, and the form that `util.promisify` takes.

import { apply, isFunction, type Callable, type Members } from '../../base/reflect.js';
import { bindingOf } from './binding.js';
import { startCall } from './call.js';
import { Method } from './method.js';
import { thisFor } from './receiver.js';
import type { Wrapped, Wrapper } from './wrapper.js';

/** Runs the plugins of a method or a function's delegate, and at the end `replace(fn)` in place of `fn`. */
export function callIndirectly(
  callee: Wrapped,
  receiver: unknown,
  args: readonly unknown[],
  replace: (fn: Members) => unknown,
): unknown {
  const { method } = callee;
  const wrapper = method?.wrapper ?? (callee as Wrapper);
  const binding = bindingOf(wrapper, method?.key);
  const fn = replace((method?.functionAt(binding) ?? binding.object) as Members) as Callable;
  const thisArg = method ? thisFor(binding, method.key, receiver) : receiver;
  return startCall(binding, wrapper.pipelineOf(method?.key), fn, thisArg, args);
}

/**
 * The `call`, `apply` or `bind` of a function that makes its members on demand, as the stubs of tRPC and
 * Comlink do. It may be a remote method of that name, so the stub's own member still runs at the end.
 */
export class CallHelper extends Method {
  override run(receiver: unknown, args: unknown[], newTarget?: unknown): unknown {
    const { wrapper, key } = this;
    const passed = key === 'apply' ? (args[1] ?? []) : args.slice(1);
    if (receiver !== wrapper.self || newTarget || !Array.isArray(passed) || this.#isNamedMethod()) {
      return super.run(receiver, args, newTarget);
    }
    const runOn = (stub: Members, list: unknown[]): unknown =>
      apply(stub[key] as Callable, stub, list);
    if (key === 'bind') {
      const result = runOn(wrapper.unwrap() as Members, args);
      return isFunction(result) ? apply(Function.prototype.bind, receiver, args) : result;
    }
    return callIndirectly(wrapper, args[0], passed, (stub) => (...given: unknown[]) => {
      if (args.length < 2 && !given.length) return runOn(stub, args);
      return runOn(
        stub,
        key === 'apply' ? [args[0], given, ...args.slice(2)] : [args[0], ...given],
      );
    });
  }

  /** A plugin that names `'eth.call'`, where none names `'eth'`, shows that it is a remote method. */
  #isNamedMethod(): boolean {
    const { namedPaths } = this.top.config;
    return namedPaths.includes(this.path) && !namedPaths.includes(this.wrapper.path);
  }
}
