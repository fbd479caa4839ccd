import type { Callable, Key } from '../base/reflect.js';
import type { Method } from '../core/wrapper/method.js';
import { directGet, read } from '../core/wrapper/read.js';
import type { Wrapper } from '../core/wrapper/wrapper.js';
import { assign, ChangeRefused, directSet } from '../core/wrapper/write.js';

/** The key of a facade's wrapper. Facades of one class share their accessors, which find it there. */
export const WRAPPER: unique symbol = Symbol.for('proxy-delegate.layer');

export interface Facade {
  readonly [WRAPPER]: Wrapper;
}

/** The functions that serve one key of a facade. */
export interface Accessors {
  readonly get: (this: Facade) => unknown;
  readonly set: (this: Facade, value: unknown) => void;
  readonly makeMethod: (method: Method) => Callable;
}

/** These handle every case. Generated code handles the simplest ones, and calls these for the rest. */
export function closuresFor(key: Key): Accessors {
  return {
    get() {
      const wrapper = this[WRAPPER];
      return wrapper.config.directGet
        ? directGet.call(wrapper, this, key, this)
        : read(wrapper, key, this);
    },
    set(value) {
      const wrapper = this[WRAPPER];
      const done = wrapper.config.directSet
        ? directSet.call(wrapper, this, key, value, this)
        : assign(wrapper, key, value, this);
      if (!done) throw new ChangeRefused(key);
    },
    makeMethod: (method) =>
      function (...args) {
        return method.run(this, args, new.target);
      },
  };
}
