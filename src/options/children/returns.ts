import { isPromise, isThenable } from '../../compat/promises.js';
import { isObject } from '../../base/reflect.js';
import { isDeclaredBuilder } from '../../core/calls/result-proxy.js';
import { transform } from '../../core/calls/transform.js';
import type { Match } from '../../core/pipeline/match.js';
import type { CallOp, Plugin } from '../../core/pipeline/plugin.js';
import { resultAt } from './children.js';
import type { BoundOp } from '../../core/wrapper/binding.js';
import { callStateOf } from '../../core/wrapper/call-state.js';

/** The option `returns`, as the outermost plugin: the others see the real result. */
export function wrapResults(match: Match): Plugin {
  return {
    match,
    outermost: true,
    call(op: BoundOp<CallOp>, next) {
      const { self, target, path, $binding: binding } = op;
      const record = callStateOf(op);
      const wrap = (value: unknown): unknown => {
        if (value === self || value === target) return self;
        // A result belongs to the target that gave it, which a plugin may have chosen.
        const at = record.sentTo?.wrapper === binding!.wrapper ? record.sentTo : binding!;
        return isObject(value) ? resultAt(at, path, value) : value;
      };
      const result = next(op);
      if (result === self) return self;
      if (isDeclaredBuilder(result) && !isThenable(result)) return wrap(result);
      const transformed = transform(result, wrap);
      // A query builder is both: an object with methods, and the promise of another.
      return isThenable(result) && !isPromise(result) ? wrap(transformed) : transformed;
    },
  };
}
