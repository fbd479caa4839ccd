import { childOf } from '../wrapper/children.js';
import { layerOf } from '../wrapper/layer.js';
import type { Match } from '../pipeline/match.js';
import { transform } from '../calls/observe.js';
import type { Plugin } from '../pipeline/plugin.js';
import { isObject, isPromise, isThenable } from '../base/reflect.js';

/** The option `returns`, as the outermost plugin: the others see the real result. */
export function wrapResults(match: Match): Plugin {
  return {
    match,
    call(op, next) {
      const { self, target, root, path } = op;
      const wrap = (value: unknown): unknown => {
        if (value === self || value === target) return self;
        return isObject(value) ? childOf(layerOf(self)!, root, `${path}()`, value) : value;
      };
      const result = next(op);
      if (result === self) return self;
      const transformed = transform(result, wrap);
      // A query builder is both: an object with methods, and the promise of another.
      return isThenable(result) && !isPromise(result) ? wrap(transformed) : transformed;
    },
  };
}
