import { directGet, directSet } from '../core/wrapper/direct.js';
import { quote } from '../core/base/errors.js';
import type { Layer } from '../core/wrapper/layer.js';
import type { Method } from '../core/wrapper/method.js';
import { assign, read } from '../core/wrapper/operations.js';
import type { Callable, Key } from '../core/base/reflect.js';

/** Where a facade keeps its layer. Facades of one class share their accessors, which find it here. */
export const LAYER: unique symbol = Symbol('layer');

export interface Facade {
  readonly [LAYER]: Layer;
}

/** The functions that serve one key. */
export interface Parts {
  readonly get: (this: Facade) => unknown;
  readonly set: (this: Facade, value: unknown) => void;
  readonly makeMethod: (method: Method) => Callable;
}

/** The whole behaviour of a member. Generated code only puts short cuts in front of these. */
export function closuresFor(key: Key): Parts {
  return {
    get() {
      const layer = this[LAYER];
      return layer.rules.directGet
        ? directGet.call(layer, this, key, this)
        : read(layer, key, this);
    },
    set(value) {
      const layer = this[LAYER];
      const done = layer.rules.directSet
        ? directSet.call(layer, this, key, value, this)
        : assign(layer, key, value, this);
      if (!done) throw new TypeError(`Cannot change ${quote(key)}: the target does not allow it.`);
    },
    makeMethod: (method) =>
      function (...args) {
        return method.run(this, args, new.target);
      },
  };
}
