import type { Callable, Key } from '../base/reflect.js';
import type { Method } from '../core/wrapper/call.js';
import type { Wrapper } from '../core/wrapper/wrapper.js';
import { directGet, read } from '../core/wrapper/read.js';
import { assign, directSet, Refusal } from '../core/wrapper/write.js';

/** Where a facade keeps its layer. Facades of one class share their accessors, which find it here. */
export const LAYER: unique symbol = Symbol.for('proxy-delegate.layer');

export interface Facade {
  readonly [LAYER]: Wrapper;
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
      const wrapper = this[LAYER];
      return wrapper.rules.directGet
        ? directGet.call(wrapper, this, key, this)
        : read(wrapper, key, this);
    },
    set(value) {
      const wrapper = this[LAYER];
      const done = wrapper.rules.directSet
        ? directSet.call(wrapper, this, key, value, this)
        : assign(wrapper, key, value, this);
      if (!done) throw new Refusal(key);
    },
    makeMethod: (method) =>
      function (...args) {
        return method.run(this, args, new.target);
      },
  };
}
