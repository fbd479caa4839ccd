import { quote } from '../../base/errors.js';
import { isThenable } from '../../compat/promises.js';
import { isFunction, isObject, type Key, type Members } from '../../base/reflect.js';
import { DelegateError, prolong, transform, type CallOp } from '../../contract.js';
import { interceptCallback, takesCallback } from './callback.js';
import { endingOnThrow, HandlePlugin } from './finishers.js';

/** A list of methods: the call ends when one of them, on the handle that it returned, has settled. */
export function untilFinished(
  op: CallOp,
  next: (op: CallOp) => unknown,
  names: readonly Key[],
  warn: (error: Error) => void,
  Handles: typeof HandlePlugin = HandlePlugin,
): unknown {
  const hasCallback = takesCallback(op);
  const end = prolong(op, { instead: true, callback: hasCallback });
  const handles = new Handles(op, names, end);
  /** What the caller's function has received: a handle to finish, or one to work with meanwhile. */
  let received: 'handle' | 'work' | undefined;
  let returnsPromise = false;

  function wrapOrEnd(value: unknown): unknown {
    // A client's own `connect()` may resolve to that client, where a pool's resolves to a handle.
    const isClient = value === op.self || (value === op.target && !handles.isHandle(value));
    if (!isObject(value) || isClient) {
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
    else if (handles.isHandle(first) || (returnsPromise && !handles.isHandle(second)))
      received = 'work';
    else if (first) end(first, true);
    else {
      received = 'handle';
      return withHandle(values, wrapOrEnd(second), names);
    }
    return values;
  }

  /** For a value that need not be the handle, since the caller may have had that in another way. */
  function wrapIfHandle(value: unknown): unknown {
    if (handles.isHandle(value)) return wrapOrEnd(value);
    if (received !== 'handle') end();
    return value;
  }

  function onError(error: unknown): never {
    end(error);
    throw error;
  }

  const result = endingOnThrow(end, () =>
    next(hasCallback ? interceptCallback(op, onCallback) : op),
  );
  returnsPromise = result !== op.self && isThenable(result);
  const isHandle = result !== op.self && handles.isHandle(result);
  if (returnsPromise) {
    const promised = transform(result, hasCallback || isHandle ? wrapIfHandle : wrapOrEnd, onError);
    // A knex transaction is both: it can be awaited, and it can be committed.
    return isHandle ? wrapOrEnd(promised) : promised;
  }
  if (!hasCallback || isHandle) return wrapOrEnd(result);
  return received === 'work' ? wrapIfHandle(result) : result;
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

export function unknownMethods(path: string): Error {
  return new DelegateError(
    'UNKNOWN_MEMBER',
    `Cannot see ${quote(path)} end: its result has none of the methods that until() lists for it. Check their names.`,
    { path },
  );
}
