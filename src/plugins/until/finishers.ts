import { isThenable } from '../../compat/promises.js';
import {
  getPrototypeOf,
  isFunction,
  isObject,
  type Key,
  type Members,
} from '../../base/reflect.js';
import {
  delegate,
  observe,
  prolong,
  warnIfRetired,
  watch,
  type CallOp,
  type Plugin,
} from '../../contract.js';
import type { Next } from '../next.js';
import { errorAmong, interceptCallback, takesCallback } from './callback.js';

type EndCall = (error?: unknown) => void;

/** The plugin on the handles of one call. Only they hold it, so the call is dropped when they are. */
export class HandlePlugin implements Plugin {
  /** The call that returned the handles. */
  readonly #origin: CallOp;
  readonly #names: readonly Key[];
  readonly #end: EndCall;
  #isFinishing = false;

  constructor(origin: CallOp, names: readonly Key[], end: EndCall) {
    this.#origin = origin;
    this.#names = names;
    this.#end = end;
  }

  isHandle(value: unknown): value is object {
    return (
      isObject(value) &&
      this.#names.some((name) => name in value && isFunction((value as Members)[name]))
    );
  }

  wrap(handle: object): object {
    return delegate(handle, { plugins: [this] });
  }

  call(op: CallOp, next: Next): unknown {
    const { key } = op;
    const isFinisher =
      key !== undefined &&
      (key === Symbol.dispose || key === Symbol.asyncDispose || this.#names.includes(key));
    // A handle is often finished twice, as by `commit()` and then by `close()` in a `finally` block.
    if (!isFinisher || !this.#isFinishing) warnIfRetired(this.#origin, key);
    if (isFinisher) return this.#finish(op, next);
    const result = next(op);
    // A handle that never changes returns a new one of its class at each step.
    const isNext =
      result !== op.self &&
      this.isHandle(result) &&
      getPrototypeOf(result) === getPrototypeOf(op.target);
    return isNext ? this.wrap(result) : result;
  }

  #finish(op: CallOp, next: Next): unknown {
    this.#isFinishing = true;
    return watch(op, takesCallback(op) ? (inner) => withCallback(inner, next) : next, {
      onEnd: ({ failed, error }) => this.#end(failed ? error : undefined),
    });
  }
}

/** A function that a finishing method takes is its callback, unless the method returns a promise too. */
function withCallback(op: CallOp, next: Next): unknown {
  const end = prolong(op);
  let early: unknown[] | undefined;
  let onCalled = (values: unknown[]): void => void (early = values);
  const intercepted = interceptCallback(op, (values) => (onCalled(values), values));
  const result = endingOnThrow(end, () => next(intercepted));
  if (result !== op.self && isThenable(result)) {
    onCalled = ([error]) => void (error instanceof Error && end(error, true));
    return observe(result, () => end(), end);
  }
  onCalled = (values) => end(errorAmong(values));
  if (early) onCalled(early);
  return result;
}

export function endingOnThrow(end: EndCall, run: () => unknown): unknown {
  try {
    return run();
  } catch (error) {
    end(error);
    throw error;
  }
}
