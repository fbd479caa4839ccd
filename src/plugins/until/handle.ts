import { quote } from '../../core/base/errors.js';
import {
  isFunction,
  isObject,
  isThenable,
  type Key,
  type Members,
} from '../../core/base/reflect.js';
import { DelegateError, prolong, transform, type CallOp } from '../../core/contract.js';
import { takesCallback, tapCallback } from './callback.js';
import { endingOnThrow, Handles } from './finishers.js';

/** A list of methods: the call ends when one of them, on the handle that it gave, has settled. */
export function untilFinished(
  op: CallOp,
  next: (op: CallOp) => unknown,
  names: readonly Key[],
  warn: (error: Error) => void,
): unknown {
  const end = prolong(op, { instead: true });
  const handles = new Handles(names, end);
  const onError = (error: unknown): never => {
    end(error);
    throw error;
  };

  function handOut(value: unknown): unknown {
    if (!isObject(value) || value === op.self) {
      end();
      return value;
    }
    if (!handles.isHandle(value)) warn(unknownMethods(op.path));
    return handles.wrap(value);
  }

  let [givesPromise, isHandedOut] = [false, false];

  /** As in `pool.connect((error, client, release) => …)`, where `release` is the client's own. */
  function handOutAmong(values: unknown[]): unknown[] {
    const [error, given, ...rest] = values;
    if (error) {
      // Beside a promise, the function may be the work itself, as in `transaction((tx) => …)`.
      if (!givesPromise || error instanceof Error) end(error, true);
      return values;
    }
    if (givesPromise && !handles.isHandle(given)) return values;
    isHandedOut = true;
    const handle = handOut(given);
    if (handle === given) return values;
    const ownOf = (value: unknown): unknown => {
      const name = names.find((one) => isFunction(value) && (given as Members)[one] === value);
      return name === undefined ? value : (handle as Members)[name];
    };
    return [error, handle, ...rest.map(ownOf)];
  }

  /** What a call that takes a function gives may be no handle, and the callback may have had that. */
  function besideCallback(value: unknown): unknown {
    if (handles.isHandle(value)) return handOut(value);
    if (!isHandedOut) end();
    return value;
  }

  const hasCallback = takesCallback(op);
  const result = endingOnThrow(end, () => next(hasCallback ? tapCallback(op, handOutAmong) : op));
  const isGiven = result !== op.self && handles.isHandle(result);
  givesPromise = !isGiven && result !== op.self && isThenable(result);
  if (givesPromise) return transform(result, hasCallback ? besideCallback : handOut, onError);
  return hasCallback && !isGiven ? result : handOut(result);
}

function unknownMethods(path: string): Error {
  return new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot see ${quote(path)} end: what it gave has none of the methods that until() lists for it. Check their names.`,
    { path },
  );
}
