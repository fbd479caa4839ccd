// A facade with a `shape` over an async `lazy`: a call that comes before the target waits for it.

import type { Callable, Key } from '../base/reflect.js';
import { callWhenLoaded, earlyMethod, startLoading } from '../options/shape/loading.js';
import { Method } from '../core/wrapper/method.js';
import type { Wrapper } from '../core/wrapper/wrapper.js';
import type { Accessors, Facade } from './accessors.js';

export class WaitingMethod extends Method {
  readonly #fn: Callable;

  constructor(wrapper: Wrapper, key: Key, fn: Callable) {
    super(wrapper, key);
    this.#fn = fn;
  }

  override run(receiver: unknown, args: unknown[], newTarget?: unknown): unknown {
    const loading = newTarget === undefined && startLoading(this.wrapper.slot, this.key);
    if (!loading) return super.run(receiver, args, newTarget);
    return callWhenLoaded(loading, this.wrapper, this.#fn, () => super.run(receiver, args));
  }
}

/** The getter of a key that is listed with no class. Until the target has come, it is taken for a method. */
export function waitingGetter(wrapper: Wrapper, key: Key, get: Accessors['get']): Accessors['get'] {
  return function (this: Facade) {
    const loading = startLoading(wrapper.slot, key);
    // If the load fails, the call that waits for it rejects.
    loading?.catch(() => {});
    return loading ? earlyMethod(wrapper, key) : get.call(this);
  };
}
