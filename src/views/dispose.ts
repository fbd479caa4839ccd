import { DelegateError, quote, throwAll } from '../base/errors.js';
import { isDelegate, unwrap } from '../core/wrapper/control.js';
import { peek } from '../core/wrapper/print.js';
import { isFunction, type Callable, type Members } from '../base/reflect.js';

const SEVERAL = 'Several parts threw while they were disposed.';

/** For the `dispose` of each composition, the parts that it has yet to close. */
const unclosed = new WeakMap<object, readonly object[]>();

/**
 * The members that dispose all `parts` once, last first, even when some throw. As on the language's
 * `AsyncDisposableStack`, the first disposal takes them all, and any other finds nothing to do.
 */
export function disposerOf(parts: readonly object[]): object {
  const left = [...parts].reverse();

  function dispose(): void {
    if (left.some(mustBeAwaited)) throw cannotWait();
    const errors: unknown[] = [];
    for (const part of left.splice(0)) {
      try {
        close(part);
      } catch (error) {
        errors.push(error);
      }
    }
    throwAll(errors, SEVERAL);
  }

  async function asyncDispose(): Promise<void> {
    const errors: unknown[] = [];
    for (const part of left.splice(0)) {
      try {
        await closeLater(part);
      } catch (error) {
        errors.push(error);
      }
    }
    throwAll(errors, SEVERAL);
  }

  unclosed.set(dispose, left);
  // A runtime that lacks the symbols has no `using` either.
  const members = [
    [Symbol.dispose, dispose],
    [Symbol.asyncDispose, asyncDispose],
  ] as [symbol | undefined, Callable][];
  const prototype = Object.fromEntries(members.filter(([key]) => key) as [symbol, Callable][]);
  return Object.create(prototype) as object;
}

function close(part: object): void {
  const method = methodOf(part, Symbol.dispose);
  if (method) method.call(part);
  else if (methodOf(part, Symbol.asyncDispose)) throw cannotWait();
}

function closeLater(part: object): unknown {
  const method = methodOf(part, Symbol.asyncDispose);
  // The language does not wait for what a synchronous disposer returns.
  return method ? method.call(part) : void methodOf(part, Symbol.dispose)?.call(part);
}

function methodOf(part: object, key: symbol): Callable | undefined {
  // A lazy part that was never built has nothing to close, and is not built for it.
  const method = peek(part) && (part as Members)[key];
  if (method == null || isFunction(method)) return method ?? undefined;
  throw new DelegateError(
    'INVALID_ARGUMENT',
    `Cannot dispose a part of a composition: its ${quote(key)} is ${quote(method)}. Make it a method.`,
  );
}

function mustBeAwaited(part: object): boolean {
  try {
    if (!peek(part)) return false;
    if (!(Symbol.dispose in part)) return !!methodOf(part, Symbol.asyncDispose);
    if (!isDelegate(part)) return false;
    let method = (part as Disposable)[Symbol.dispose];
    while (isDelegate(method)) method = unwrap(method);
    return !!unclosed.get(method)?.some(mustBeAwaited);
  } catch {
    // A part that cannot be asked, as a revoked one, throws again in its turn and stops no other.
    return false;
  }
}

function cannotWait(): DelegateError {
  return new DelegateError(
    'INVALID_ARGUMENT',
    'Cannot dispose a composition at once: a part can only be disposed asynchronously. Write `await using`.',
  );
}
