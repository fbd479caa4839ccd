import { Handler } from '../proxy/handler.js';
import type { CallOp } from '../pipeline/plugin.js';
import { isFunction, isThenable, type Members } from '../base/reflect.js';
import { Rules } from '../pipeline/rules.js';
import { Slot } from '../target/slot.js';

export type Reaction = (outcome: unknown) => unknown;

/**
 * A delegate for a thenable that must not be subscribed to yet. The reactions ride on the caller's
 * own subscriptions. `onOther` sees the results of its other methods.
 */
export function viewOf(
  thenable: object,
  onValue: Reaction,
  onError: Reaction,
  onOther?: (result: unknown, key: CallOp['key']) => unknown,
): object {
  function call(op: CallOp, next: (op: CallOp) => unknown): unknown {
    if (op.key === 'then') {
      const [resolve, reject] = op.args.map((arg) => (isFunction(arg) ? arg : undefined));
      return next({
        ...op,
        args: [relay(onValue, resolve, reject), relay(onError, resolve, reject)],
      });
    }
    if (op.key === 'catch' || op.key === 'finally') {
      // On the real object these would subscribe behind the view's back.
      const settled = (op.self as PromiseLike<unknown>).then() as unknown;
      const derived = isFunction((settled as Members | undefined)?.[op.key])
        ? settled
        : Promise.resolve(settled);
      return (derived as Record<typeof op.key, Reaction>)[op.key](...(op.args as [unknown]));
    }
    const result = next(op);
    return onOther && result !== op.self ? onOther(result, op.key) : result;
  }
  return new Handler(new Slot(thenable), new Rules({ uses: [{ plugin: { call } }] })).self;
}

/** Runs a reaction, and hands how it ended to the caller's callbacks. */
function relay(reaction: Reaction, resolve?: Reaction, reject?: Reaction): Reaction {
  return (outcome) => {
    let result: unknown;
    try {
      result = reaction(outcome);
    } catch (error) {
      if (reject) return reject(error);
      throw error;
    }
    if (result !== outcome && isThenable(result)) return result.then(resolve, reject);
    return resolve ? resolve(result) : result;
  };
}
