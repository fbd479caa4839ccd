import { checkOptions, demand, FUNCTION } from '../core/base/checks.js';
import { Slot, type Source } from '../core/target/slot.js';
import {
  checkResolved,
  guarded,
  KIND,
  publish,
  quietly,
  refusePromise,
  type KindOption,
} from './source.js';

const HINT = 'Use it where the function of dynamic() finds an object, such as inside a request.';

/**
 * A source that asks `resolve` at every operation. `undefined` or `null` means that it is empty.
 *
 * @example
 * const db = delegate(dynamic(() => requests.getStore()?.db));
 */
export function dynamic<T extends object>(
  resolve: () => T | null | undefined,
  options: KindOption = {},
): Source<T> {
  demand('the first argument of dynamic()', resolve, FUNCTION);
  checkOptions('dynamic', options, { kind: KIND });
  const find = guarded('dynamic', () => refusePromise('dynamic', resolve()));
  const slot: Slot = new Slot(undefined, {
    kind: options.kind ?? 'object',
    resolve: (key) => checkResolved(slot, find(), key, HINT),
    atHand: () => quietly(() => slot.resolve()),
  });
  return publish(slot, {
    get current(): T {
      return slot.resolve() as T;
    },
  });
}
