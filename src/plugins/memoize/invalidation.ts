import { tagOf, type Key, type Members } from '../../base/reflect.js';
import { isBufferWriter } from '../../compat/buffer.js';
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

const IN_PLACE = 'copyWithin fill reverse sort';
const DATE_PARTS = 'Date FullYear Hours Milliseconds Minutes Month Seconds'.split(' ');

const NUMBERS = 'Int8 Int16 Int32 Uint8 Uint16 Uint32 Float16 Float32 Float64 BigInt64 BigUint64';
const DATA_VIEW_WRITERS = NUMBERS.split(' ').map((type) => `set${type}`);

/** The methods that change a built-in object. A delegate sees no assignment when they run. */
const CHANGES = new Map(
  Object.entries({
    Array: `${IN_PLACE} pop push shift splice unshift`,
    Bytes: `${IN_PLACE} set ${DATA_VIEW_WRITERS.join(' ')}`,
    Map: 'clear delete getOrInsert getOrInsertComputed set',
    WeakMap: 'delete getOrInsert getOrInsertComputed set',
    Set: 'add clear delete',
    WeakSet: 'add delete',
    Date: `setTime ${DATE_PARTS.map((part) => `set${part} setUTC${part}`).join(' ')}`,
    URLSearchParams: 'append delete set sort',
    Headers: 'append delete set',
    FormData: 'append delete set',
  }).map(([kind, names]): [string, Key[]] => [kind, names.split(' ')]),
);

/** Sends a call such as `push` to `invalidator` if its target is the built-in that it changes. */
export function withBuiltInWrites(
  key: Key | undefined,
  invalidator: CacheHandler,
  handler: CacheHandler | false,
): CacheHandler | false {
  const kinds = [...CHANGES].filter(([, names]) => names.includes(key!)).map(([kind]) => kind);
  if (isBufferWriter(key)) kinds.push('Bytes');
  if (kinds.length === 0) return handler;
  // A user's cached method may be named `add`, so only the setters of a date pay for the slow tagOf().
  const builtInKindOf = kinds.includes('Date') ? tagOf : collectionKindOf;
  return {
    handle(op, next) {
      const kind = builtInKindOf(op.target);
      if (kind !== undefined && kinds.includes(kind)) return invalidator.handle(op, next);
      return handler ? handler.handle(op, next) : next(op);
    },
  };
}

function collectionKindOf(target: object): string | undefined {
  if (Array.isArray(target)) return 'Array';
  return ArrayBuffer.isView(target) ? 'Bytes' : ((target as Members)[Symbol.toStringTag] as string);
}
