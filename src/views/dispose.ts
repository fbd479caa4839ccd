import { DelegateError, quote, throwAll } from '../base/errors.js';
import { isDelegate, unwrap } from '../core/wrapper/control.js';
import { peek } from '../core/wrapper/print.js';
import { isFunction, tryOr, type Callable, type Members } from '../base/reflect.js';

const SEVERAL_PARTS_THREW = 'Several parts threw while they were disposed.';

/** Maps the `Symbol.dispose` method of each composition to the parts that are not disposed yet. */
const undisposed = new WeakMap<object, readonly object[]>();

/**
 * Returns an object whose `Symbol.dispose` and `Symbol.asyncDispose` dispose all `parts` in reverse
 * order, even if some throw. As with `AsyncDisposableStack`, only the first call does anything.
 */
export function disposerOf(parts: readonly object[]): object {
  const left = [...parts].reverse();

  function dispose(): void {
    if (left.some(mustBeAwaited)) throw asyncOnlyError();
    const errors: unknown[] = [];
    for (const part of left.splice(0)) {
      try {
        disposeSync(part);
      } catch (error) {
        errors.push(error);
      }
    }
    throwAll(errors, SEVERAL_PARTS_THREW);
  }

  async function asyncDispose(): Promise<void> {
    const errors: unknown[] = [];
    for (const part of left.splice(0)) {
      try {
        await disposeAsync(part);
      } catch (error) {
        errors.push(error);
      }
    }
    throwAll(errors, SEVERAL_PARTS_THREW);
  }

  undisposed.set(dispose, left);
  // A runtime that lacks the symbols has no `using` either.
  const members = [
    [Symbol.dispose, dispose],
    [Symbol.asyncDispose, asyncDispose],
  ] as [symbol | undefined, Callable][];
  const prototype = Object.fromEntries(members.filter(([key]) => key) as [symbol, Callable][]);
  return Object.create(prototype) as object;
}

function disposeSync(part: object): void {
  const method = disposeMethodOf(part, Symbol.dispose);
  if (method) method.call(part);
  else if (disposeMethodOf(part, Symbol.asyncDispose)) throw asyncOnlyError();
}

function disposeAsync(part: object): unknown {
  const method = disposeMethodOf(part, Symbol.asyncDispose);
  // The language does not wait for what a synchronous disposer returns.
  return method ? method.call(part) : void disposeMethodOf(part, Symbol.dispose)?.call(part);
}

function disposeMethodOf(part: object, key: symbol): Callable | undefined {
  // A lazy part that was never built has nothing to close, and is not built for it.
  const method = peek(part) && (part as Members)[key];
  if (method == null || isFunction(method)) return method ?? undefined;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot dispose a part of a composition: its ${quote(key)} is ${quote(method)}. Make it a method.`,
  );
}

/** Whether a part, or a part of a nested composition, can only be disposed asynchronously. */
function mustBeAwaited(part: object): boolean {
  // A part that throws here, such as a revoked one, throws again when it is disposed.
  return tryOr(() => {
    if (!peek(part)) return false;
    if (!(Symbol.dispose in part)) return !!disposeMethodOf(part, Symbol.asyncDispose);
    if (!isDelegate(part)) return false;
    let method = (part as Disposable)[Symbol.dispose];
    while (isDelegate(method)) method = unwrap(method);
    return !!undisposed.get(method)?.some(mustBeAwaited);
  }, false);
}

function asyncOnlyError(): DelegateError {
  return new DelegateError(
    'INVALID_ARGUMENT',
    'Cannot dispose a composition at once: a part can only be disposed asynchronously. Write `await using`.',
  );
}
