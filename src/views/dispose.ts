import { DelegateError, throwAll } from '../core/base/errors.js';
import { peek } from '../core/wrapper/print.js';
import { isFunction, type Callable, type Members } from '../core/base/reflect.js';

const SEVERAL = 'Several parts threw while they were disposed.';

/** The members that dispose all `parts` once, last first, even when some throw. */
export function disposerOf(parts: readonly object[]): object {
  const left = [...parts];

  /** A lazy part that was never built has nothing to close, and is not built for it. */
  function* remaining(): Generator<Members> {
    for (let part = left.pop(); part; part = left.pop()) if (peek(part)) yield part as Members;
  }

  function dispose(): void {
    if (
      left.some((part) => peek(part) && Symbol.asyncDispose in part && !(Symbol.dispose in part))
    ) {
      throw new DelegateError(
        'INVALID_ARGUMENT',
        'Cannot dispose a composition at once: a part can only be disposed asynchronously. Write `await using`.',
      );
    }
    const errors: unknown[] = [];
    for (const part of remaining()) {
      try {
        close(part, part[Symbol.dispose]);
      } catch (error) {
        errors.push(error);
      }
    }
    throwAll(errors, SEVERAL);
  }

  async function asyncDispose(): Promise<void> {
    const errors: unknown[] = [];
    for (const part of remaining()) {
      try {
        await close(part, part[Symbol.asyncDispose] ?? part[Symbol.dispose]);
      } catch (error) {
        errors.push(error);
      }
    }
    throwAll(errors, SEVERAL);
  }

  // A runtime that lacks the symbols has no `using` either.
  const members = [
    [Symbol.dispose, dispose],
    [Symbol.asyncDispose, asyncDispose],
  ] as [symbol | undefined, Callable][];
  const prototype = Object.fromEntries(members.filter(([key]) => key) as [symbol, Callable][]);
  return Object.create(prototype) as object;
}

function close(part: object, method: unknown): unknown {
  return isFunction(method) ? method.call(part) : undefined;
}
