// A facade with a `shape` over an async `lazy`: a call that comes before the target waits for it.

import type { Callable, Key } from '../core/base/reflect.js';
import { callAfter, earlyMethod, loadingOf } from '../core/delegate/loading.js';
import { Method } from '../core/wrapper/call.js';
import type { Layer } from '../core/wrapper/layer.js';
import type { Facade, Parts } from './parts.js';

export class WaitingMethod extends Method {
  readonly #fn: Callable;

  constructor(layer: Layer, key: Key, fn: Callable) {
    super(layer, key);
    this.#fn = fn;
  }

  override run(receiver: unknown, args: unknown[], newTarget?: unknown): unknown {
    const loading = newTarget === undefined && loadingOf(this.layer.slot, this.key);
    if (!loading) return super.run(receiver, args, newTarget);
    return callAfter(loading, this.layer, this.#fn, () => super.run(receiver, args));
  }
}

/** The getter of a key that is listed with no class. Until the target has come, it is taken for a method. */
export function waitingGetter(layer: Layer, key: Key, get: Parts['get']): Parts['get'] {
  return function (this: Facade) {
    const loading = loadingOf(layer.slot, key);
    // If it fails, the call that needs it says so.
    loading?.catch(() => {});
    return loading ? earlyMethod(layer, key) : get.call(this);
  };
}
