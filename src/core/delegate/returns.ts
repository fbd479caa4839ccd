import { isPromise, isThenable } from '../base/promises.js';
import { isObject } from '../base/reflect.js';
import { transform } from '../calls/transform.js';
import type { Match } from '../pipeline/match.js';
import type { CallOp, Plugin } from '../pipeline/plugin.js';
import { resultAt } from '../wrapper/children.js';
import type { Placed } from '../wrapper/place.js';
import { recordOf } from '../wrapper/record.js';

/** The option `returns`, as the outermost plugin: the others see the real result. */
export function wrapResults(match: Match): Plugin {
  return {
    match,
    outermost: true,
    call(op: Placed<CallOp>, next) {
      const { self, target, path, $place: place } = op;
      const record = recordOf(op);
      const wrap = (value: unknown): unknown => {
        if (value === self || value === target) return self;
        // A result belongs to the target that gave it, which a plugin may have chosen.
        const at = record.sentTo?.layer === place!.layer ? record.sentTo : place!;
        return isObject(value) ? resultAt(at, path, value) : value;
      };
      const result = next(op);
      if (result === self) return self;
      const transformed = transform(result, wrap);
      // A query builder is both: an object with methods, and the promise of another.
      return isThenable(result) && !isPromise(result) ? wrap(transformed) : transformed;
    },
  };
}
