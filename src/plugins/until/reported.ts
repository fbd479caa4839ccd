import { isObject } from '../../base/reflect.js';
import { prolong, watch, type CallOp, type EndSubscriber } from '../../contract.js';

/** `{ subscribe }`: the call lasts at least until its value has reported an end. */
export function untilReported(
  op: CallOp,
  next: (op: CallOp) => unknown,
  subscriber: EndSubscriber,
): unknown {
  const end = prolong(op);
  return watch(op, next, {
    onError: end,
    onValue(value) {
      if (!isObject(value)) return end();
      try {
        subscriber.subscribe(value, (error) => end(error));
      } catch (error) {
        end(error);
        throw error;
      }
    },
  });
}
