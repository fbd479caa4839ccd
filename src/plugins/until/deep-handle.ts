import { delegate, type CallOp } from '../../contract.js';
import { HandlePlugin } from './finishers.js';

/** `{ deep: names }`: the methods of a handle's members return that handle, as in `multi().json.set()`. */
export class DeepHandlePlugin extends HandlePlugin {
  override wrap(handle: object): object {
    const call = (op: CallOp, next: (op: CallOp) => unknown): unknown => {
      if (op.target === op.root) return this.call(op, next);
      const result = next(op);
      return result === op.root ? wrapped : result;
    };
    const wrapped: object = delegate(handle, { deep: 'client', plugins: [{ call }] });
    return wrapped;
  }
}
