import { hasOwnMethod, isPlain } from '../../base/reflect.js';
import { prolong, watch, type CallOp } from '../../contract.js';

/** `'await'`: the call ends when its result, or a builder that is derived from it, has run. */
export function untilRun(op: CallOp, next: (op: CallOp) => unknown): unknown {
  let end: ReturnType<typeof prolong> | undefined = prolong(op, { instead: true });
  return watch(op, next, {
    isBuilder,
    onEnd({ failed, error, dropped }) {
      if (failed) end?.(error ?? new Error('The call failed.'));
      else if (!dropped) end?.();
      // Once it is collected, an `end` that was never called ends the call as dropped for all plugins.
      end = undefined;
    },
  });
}

const DATA = [Array, ArrayBuffer, Date, Error, Map, RegExp, Set];

/** A builder has methods that are not built in. Data, such as the text of a query, has none. */
export function isBuilder(value: object): boolean {
  if (ArrayBuffer.isView(value) || DATA.some((Class) => value instanceof Class)) return false;
  return !isPlain(value) || hasOwnMethod(value);
}
