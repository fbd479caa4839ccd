import { getOrCreate } from '../../base/bounded.js';
import type { Key } from '../../base/reflect.js';
import { isMutatorName, mutatesBuiltIn } from '../../compat/mutators.js';
import { isThenable } from '../../compat/promises.js';
import { fail, mayWait, transform, watch, type Op } from '../../contract.js';
import type { Backend, CacheHandler, DelegateSettings } from './backend.js';

/** Handles a write. It invalidates as the write begins, and again at its value and at its end. */
export class Invalidator implements CacheHandler {
  readonly #backend: Backend;
  readonly #settings: DelegateSettings;

  constructor(backend: Backend, settings: DelegateSettings) {
    this.#backend = backend;
    this.#settings = settings;
  }

  handle<O extends Op>(op: O, next: (op: O) => unknown): unknown {
    let invalidate: ReturnType<Backend['invalidatorFor']>;
    try {
      invalidate = this.#backend.invalidatorFor(op);
    } catch (error) {
      return fail(op, error as Error);
    }
    const standbys = this.#settings.standbysOf(op);
    let published = invalidate(standbys());
    const again = (): void => void (published = invalidate(standbys()));
    const onValue = (_: unknown, goesOn: boolean): unknown => goesOn && again();
    const result = watch(op, next, { onValue, onError: again, onEnd: again });
    if (!published || !mayWait(op, result) || !isThenable(result)) return result;
    // The caller goes on only when every process can see the change.
    const whenPublished = async (value: unknown): Promise<unknown> => (await published, value);
    const rethrowWhenPublished = async (error: unknown): Promise<never> => {
      throw await whenPublished(error);
    };
    return transform(result, whenPublished, rethrowWhenPublished, whenPublished);
  }
}

/** Sends a call such as `push` to `invalidator` if its target is a built-in that it changes. */
export function withBuiltInWrites(
  key: Key | undefined,
  invalidator: CacheHandler,
  handler: CacheHandler | false,
): CacheHandler | false {
  if (!isMutatorName(key)) return handler;
  // A user's cached method may be named `add`, so each target is examined only once.
  const isChanged = new WeakMap<object, boolean>();
  return {
    handle(op, next) {
      const { target } = op;
      if (getOrCreate(isChanged, target, () => mutatesBuiltIn(target, key))) {
        return invalidator.handle(op, next);
      }
      return handler ? handler.handle(op, next) : next(op);
    },
  };
}
