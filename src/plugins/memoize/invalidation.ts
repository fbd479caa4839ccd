import { isThenable } from '../../compat/promises.js';
import { tagOf, type Key, type Members } from '../../base/reflect.js';
import { fail, mayWait, transform, watch, type Op } from '../../contract.js';
import type { Backend, CacheHandler } from './backend.js';

/**
 * Empties the cache as an operation begins, and for what was read in between, again at its value and
 * at its end.
 */
export function invalidating<O extends Op>(
  backend: Backend,
  op: O,
  next: (op: O) => unknown,
): unknown {
  let empty: ReturnType<Backend['invalidatorFor']>;
  try {
    empty = backend.invalidatorFor(op);
  } catch (error) {
    return fail(op, error as Error);
  }
  let told = empty();
  const again = (): void => void (told = empty());
  const onValue = (_: unknown, goesOn: boolean): unknown => goesOn && again();
  const result = watch(op, next, { onValue, onError: again, onEnd: again });
  if (!told || !mayWait(op, result) || !isThenable(result)) return result;
  // The caller goes on only when every process can see the change.
  const whenTold = async (value: unknown): Promise<unknown> => (await told, value);
  const rethrowWhenTold = async (error: unknown): Promise<never> => {
    throw await whenTold(error);
  };
  return transform(result, whenTold, rethrowWhenTold, whenTold);
}

const IN_PLACE = 'copyWithin fill reverse sort';
const DATE_PARTS = 'Date FullYear Hours Milliseconds Minutes Month Seconds'.split(' ');

const NUMBERS = 'Int8 Int16 Int32 Uint8 Uint16 Uint32 Float16 Float32 Float64 BigInt64 BigUint64';
/** Those of a DataView, and of Node's Buffer where there is one. */
const BYTE_WRITERS = [
  ...NUMBERS.split(' ').map((type) => `set${type}`),
  ...Object.keys((globalThis as { Buffer?: { prototype: object } }).Buffer?.prototype ?? {}).filter(
    (name) => /^(write|swap)/.test(name),
  ),
];

/** The methods by which the built-in classes change, with no assignment for a delegate to see. */
const CHANGES = new Map(
  Object.entries({
    Array: `${IN_PLACE} pop push shift splice unshift`,
    Bytes: `${IN_PLACE} set ${BYTE_WRITERS.join(' ')}`,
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

/** Where a method has the name of such a change, a call of it on such an object is a write. */
export function orChange(
  backend: Backend,
  key: Key | undefined,
  memo: CacheHandler | false,
): CacheHandler | false {
  const kinds = [...CHANGES].filter(([, names]) => names.includes(key!)).map(([kind]) => kind);
  if (kinds.length === 0) return memo;
  // `add` may well be a method of the user's that is cached, so the slow tagOf() is left to dates.
  const kindOf = kinds.includes('Date') ? tagOf : collectionKindOf;
  return {
    handle(op, next) {
      const kind = kindOf(op.target);
      if (kind !== undefined && kinds.includes(kind)) return invalidating(backend, op, next);
      return memo ? memo.handle(op, next) : next(op);
    },
  };
}

function collectionKindOf(target: object): string | undefined {
  if (Array.isArray(target)) return 'Array';
  return ArrayBuffer.isView(target) ? 'Bytes' : ((target as Members)[Symbol.toStringTag] as string);
}
