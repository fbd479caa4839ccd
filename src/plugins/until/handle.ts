import { quote } from '../../base/errors.js';
import { isThenable } from '../../compat/promises.js';
import { isFunction, isObject, type Key, type Members } from '../../base/reflect.js';
import { DelegateError, prolong, transform, type CallOp } from '../../contract.js';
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
  const handles = new Handles(op, names, end);
  const hasCallback = takesCallback(op);
  /** What the caller's function has been given: a handle to finish, or one to work with meanwhile. */
  let callbackGot: 'handle' | 'work' | undefined;
  let givesPromise = false;

  function handOut(value: unknown): unknown {
    if (!isObject(value) || value === op.self) {
      end();
      return value;
    }
    if (!handles.isHandle(value)) warn(unknownMethods(op.path));
    return handles.wrap(value);
  }

  function onCallback(values: unknown[]): unknown[] {
    const [first, second] = values;
    // The function may be the work itself, as in `transaction((tx) => …)`, and no callback.
    if (first instanceof Error) end(first, true);
    else if (handles.isHandle(first) || (givesPromise && !handles.isHandle(second)))
      callbackGot = 'work';
    else if (first) end(first, true);
    else {
      callbackGot = 'handle';
      return withHandle(values, handOut(second), names);
    }
    return values;
  }

  /** For a value that need not be the handle, since the caller may have had that in another way. */
  function handOutIfHandle(value: unknown): unknown {
    if (handles.isHandle(value)) return handOut(value);
    if (callbackGot !== 'handle') end();
    return value;
  }

  function onError(error: unknown): never {
    end(error);
    throw error;
  }

  const result = endingOnThrow(end, () => next(hasCallback ? tapCallback(op, onCallback) : op));
  givesPromise = result !== op.self && isThenable(result);
  const isHandle = result !== op.self && handles.isHandle(result);
  if (givesPromise) {
    const promised = transform(
      result,
      hasCallback || isHandle ? handOutIfHandle : handOut,
      onError,
    );
    // A knex transaction is both: it can be awaited, and it can be committed.
    return isHandle ? handOut(promised) : promised;
  }
  if (!hasCallback || isHandle) return handOut(result);
  return callbackGot === 'work' ? handOutIfHandle(result) : result;
}

/** As in `pool.connect((error, client, release) => …)`, where `release` is the client's own. */
function withHandle(values: unknown[], handle: unknown, names: readonly Key[]): unknown[] {
  const [error, given, ...rest] = values;
  if (handle === given) return values;
  const ownOf = (value: unknown): unknown => {
    const name = names.find((one) => isFunction(value) && (given as Members)[one] === value);
    return name === undefined ? value : (handle as Members)[name];
  };
  return [error, handle, ...rest.map(ownOf)];
}

function unknownMethods(path: string): Error {
  return new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot see ${quote(path)} end: what it gave has none of the methods that until() lists for it. Check their names.`,
    { path },
  );
}
