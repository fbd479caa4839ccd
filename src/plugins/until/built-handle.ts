import { isObject, type Key } from '../../base/reflect.js';
import { prolong, transform, watch, type CallOp } from '../../contract.js';
import type { Next } from '../next.js';
import { isBuilder } from './builder.js';
import { HandlePlugin } from './finishers.js';
import { unknownMethods } from './handle.js';

/** HandlePlugin whose methods return builders, as in `commit().execute()`. */
class BuiltHandlePlugin extends HandlePlugin {
  override call(op: CallOp, next: Next): unknown {
    return super.call(op, (given) => {
      const result = next(given);
      if (this.isHandle(result)) return result;
      // Running a builder may return a further handle for the same work, as making a savepoint does.
      const builder = watch(given, () => result, { isBuilder });
      return transform(builder, (value) => (this.isHandle(value) ? this.wrap(value) : value));
    });
  }
}

/** `{ await: names }`: the call returns a builder, and running that returns a handle with these methods. */
export function untilBuiltAndFinished(
  op: CallOp,
  next: Next,
  names: readonly Key[],
  warn: (error: Error) => void,
): unknown {
  const end = prolong(op, { instead: true });
  const handles = new BuiltHandlePlugin(op, names, end);
  // A builder that is run again may return the same handle.
  let last: readonly [handle: object, wrapped: object] | undefined;
  return transform(watch(op, next, { isBuilder, onError: end }), (value) => {
    if (handles.isHandle(value))
      return (last = last?.[0] === value ? last : [value, handles.wrap(value)])[1];
    if (isObject(value)) warn(unknownMethods(op.path));
    end();
    return value;
  });
}
