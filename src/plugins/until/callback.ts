import { apply, isFunction, copySignature, type Callable } from '../../base/reflect.js';
import { prolong, watch, type CallOp } from '../../contract.js';

/** `'callback'`: the call ends when its last argument is first called. */
export function untilCalledBack(op: CallOp, next: (op: CallOp) => unknown): unknown {
  if (!takesCallback(op)) return next(op);
  const end = prolong(op, { instead: true, callback: true });
  const intercepted = interceptCallback(op, (values) => (end(errorAmong(values), true), values));
  return watch(intercepted, next, { onError: end });
}

export const takesCallback = ({ args }: CallOp): boolean => isFunction(args.at(-1));

/** As in Node's own callbacks, a first argument that is falsy is no error. */
export const errorAmong = (values: unknown[]): unknown => values[0] || undefined;

/** The same op, but at its first call the callback gets the arguments that `intercept` returns. */
export function interceptCallback(op: CallOp, intercept: (values: unknown[]) => unknown[]): CallOp {
  const callback = op.args.at(-1) as Callable;
  let isCalled = false;
  function wrapped(this: unknown, ...values: unknown[]): unknown {
    const isFirst = !isCalled;
    isCalled = true;
    return apply(callback, this, isFirst ? intercept(values) : values);
  }
  // Some libraries distinguish callbacks by their length.
  return { ...op, args: [...op.args.slice(0, -1), copySignature(wrapped, callback)] };
}
