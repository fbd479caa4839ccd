import { checkOptions, checkArgument, FUNCTION } from '../base/checks.js';
import { Slot, type Source } from '../core/target/slot.js';
import { registry } from '../core/wrapper/wrapper.js';
import {
  checkResolved,
  refusingReentry,
  KIND,
  createSource,
  tryFindObject,
  refusePromise,
  type KindOption,
} from './source.js';

const EMPTY_DYNAMIC_HINT =
  'Use it where the function of dynamic() finds an object, such as inside a request.';

/**
 * A source that calls `resolve` at every operation. `undefined` or `null` means that it is empty.
 *
 * @example
 * const db = delegate(dynamic(() => requests.getStore()?.db));
 */
export function dynamic<T extends object>(
  resolve: () => T | null | undefined,
  options: KindOption = {},
): Source<T> {
  checkArgument('the first argument of dynamic()', resolve, FUNCTION);
  checkOptions('dynamic', options, { kind: KIND });
  const find = refusingReentry('dynamic', resolve);
  // The checks would take longer than the rest of a call, so each object that is no wrapper is checked once.
  const checked = new WeakSet<object>();
  const slot: Slot = new Slot(undefined, {
    kind: options.kind ?? 'object',
    resolve(key) {
      const found = find();
      if (checked.has(found!)) return found!;
      const object = checkResolved(slot, refusePromise('dynamic', found), key, EMPTY_DYNAMIC_HINT);
      if (!registry.has(object)) checked.add(object);
      return object;
    },
    ifLoaded: () => tryFindObject(() => slot.resolve()),
  });
  return createSource(slot, {
    get current(): T {
      return slot.resolve() as T;
    },
  });
}
