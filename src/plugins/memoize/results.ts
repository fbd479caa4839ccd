// Which results may be cached and shared, and the copy that each caller gets.

import { getOrCreate } from '../../base/bounded.js';
import { DelegateError, quoteMember } from '../../base/errors.js';
import { isFunction, isObject, tryOr, type Members } from '../../base/reflect.js';
import { isPlainData, search, type SearchResult } from '../../base/search.js';
import { MAX_VALUES, SizeBudget } from '../../base/value-key.js';
import { clone } from '../../compat/globals.js';
import { isEnvelope } from '../../compat/sdk-promises.js';
import { isUnread } from '../../compat/streams.js';
import { isDelegate, isOngoing, transform } from '../../contract.js';
import { exceededLimit } from './measure.js';

/** Written as a method, so that the function may declare the type of its result. */
export type Copy = boolean | { copy(result: unknown): unknown }['copy'];

/** Returns the error that a result stands for. As a method, it may declare the type of the result. */
export type ErrorIn = { errorIn(result: unknown): unknown }['errorIn'];

export interface ResultOptions {
  readonly copy: Copy | undefined;
  readonly errorIn: ErrorIn | undefined;
  readonly hasStore: boolean;
  readonly report: (error: DelegateError) => void;
}

/** A result in memory may be this many times as large as one in a store. A Set holds 2²⁴ objects at most. */
const IN_MEMORY = 8;
/** A result with more values than this is searched only once. */
const SMALL_RESULT = 100;

/** What a search for streams and iterators came to, with the objects that it found. */
interface StreamSearch {
  readonly result: SearchResult;
  readonly parts: readonly object[];
}

const NO_STREAMS: StreamSearch = { result: 'none', parts: [] };

export class ResultPolicy {
  readonly copy: Copy | undefined;
  readonly #options: ResultOptions;
  /** Large results, and those that held an unread stream when new: their first caller may be reading it. */
  readonly #searched = new WeakMap<object, StreamSearch>();
  /** The results that have been copied before, and so need no checks at each hit. */
  readonly #copied = new WeakSet<object>();

  constructor(options: ResultOptions) {
    this.copy = options.copy;
    this.#options = options;
  }

  /** Whether several callers can use a value: it is known to hold no stream and no iterator. */
  isShareable(value: unknown): boolean {
    return this.#search(value).result === 'none';
  }

  /** The streams and iterators in a value, after the value itself, if there are any. */
  singleUsePartsOf(value: unknown): readonly object[] {
    const { result, parts } = this.#search(value);
    return result === 'none' ? parts : [value as object, ...parts];
  }

  /** Whether `errorIn` finds an error in a value. If it throws, the value counts as one. */
  isError(value: unknown): boolean {
    const { errorIn, report } = this.#options;
    try {
      return !!errorIn?.(value);
    } catch (cause) {
      const message = 'Cannot cache a result: "errorIn" threw. Make it accept every result.';
      report(new DelegateError('INVALID_VALUE', message, { isResult: true, cause }));
      return true;
    }
  }

  /** A call's result, or its promise, with a copy in place of its value. */
  withCopy(path: string, result: unknown): unknown {
    if (!this.copy) return result;
    const own = (value: unknown): unknown => this.copyOf(path, value);
    const inEnvelope = (value: unknown): unknown =>
      isEnvelope(value, isOngoing) ? { ...value, data: own(value.data) } : value;
    return transform(result, own, undefined, inEnvelope);
  }

  /** One caller's copy of a value. A value that holds a stream has only one caller, and is not copied. */
  copyOf(path: string, value: unknown): unknown {
    if (this.copy && isObject(value) && !this.#copied.has(value)) {
      if (this.#search(value).result === 'found') return value;
      if (this.copy === true) checkCloneSize(path, value);
      this.#copied.add(value);
    }
    return this.copyOfStored(path, value);
  }

  /** The same for a value that was checked before it was cached. */
  copyOfStored(path: string, value: unknown): unknown {
    const { copy } = this;
    if (copy === true) return cloneResult(path, value);
    return copy ? copy(value) : value;
  }

  #search(value: unknown): StreamSearch {
    if (!isObject(value)) return NO_STREAMS;
    const known = this.#searched.get(value);
    if (known) return known;
    const small = searchForStreams(value, SMALL_RESULT);
    if (small.result === 'none') return small;
    return getOrCreate(this.#searched, value, () =>
      small.result === 'found' ? small : this.#searchLarge(value),
    );
  }

  #searchLarge(value: object): StreamSearch {
    const { hasStore, report } = this.#options;
    const [limit, inWords] = hasStore ? [MAX_VALUES, '2'] : [IN_MEMORY * MAX_VALUES, '16'];
    const found = searchForStreams(value, limit);
    if (found.result === 'gave up') {
      const message = `Cannot cache a result: it holds more than ${inWords},000,000 values. Return less, or leave the member out of "match".`;
      report(new DelegateError('INVALID_VALUE', message, { isResult: true }));
    }
    return found;
  }
}

/** The result in what an SDK's `withResponse()` resolves to. Any other value is returned as it is. */
export function dataOfEnvelope(value: unknown): unknown {
  return isEnvelope(value, isOngoing) ? value.data : value;
}

/**
 * Searches a value's arrays and plain objects, and then the fields of the instances among them. It goes no
 * further into instances, which lead to the client and its connections.
 */
function searchForStreams(value: object, limit: number): StreamSearch {
  if (isOngoing(value) || tryOr(() => isReadOnce(value), false))
    return { result: 'found', parts: [] };
  const parts: object[] = [];
  const instances: object[] = [];
  let isTooLong = false;
  const isStream = (one: object): boolean => {
    const isWrapped = isDelegate(one);
    if (isWrapped ? isOngoing(one) : isUnread(one)) return parts.push(one) > 0;
    // Stop here, rather than read `limit` items to learn the same.
    return (isTooLong =
      !isWrapped && limit > SMALL_RESULT && Array.isArray(one) && one.length > limit);
  };
  const enters = (one: object): boolean => {
    if (isPlainData(one)) return true;
    if (!ArrayBuffer.isView(one)) instances.push(one);
    return false;
  };
  let result = search([value], isStream, { limit, enters });
  if (result === 'none' && instances.length > 0) {
    result = search(instances, isStream, {
      limit,
      enters: (one, level) => !level || isPlainData(one),
    });
  }
  return result === 'none' ? NO_STREAMS : { result: isTooLong ? 'gave up' : result, parts };
}

/** The body of a request or response, or an iterator. */
function isReadOnce(value: object): boolean {
  return 'bodyUsed' in value || ('next' in value && isFunction((value as Members).next));
}

function checkCloneSize(path: string, value: object): void {
  // What cannot be measured, such as a revoked Proxy or a value too deep for the stack, cannot be cloned.
  const limit = tryOr(() => exceededLimit(value, 'clone', new SizeBudget(IN_MEMORY)), undefined);
  if (limit) throw cannotCopy(path, `it holds ${limit}`);
}

function cloneResult(path: string, value: unknown): unknown {
  if (!isObject(value) && typeof value !== 'symbol') return value;
  try {
    return clone(value, 'Pass a function as "copy" of memoize().');
  } catch (cause) {
    throw cause instanceof DelegateError
      ? cause
      : cannotCopy(path, 'structuredClone() refuses it', cause);
  }
}

function cannotCopy(path: string, why: string, cause?: unknown): DelegateError {
  return new DelegateError(
    'INVALID_VALUE',
    `Cannot copy the result of ${quoteMember(path)}: ${why}. Give "copy" a function, or leave the member out of "match".`,
    { path, isResult: true, cause },
  );
}
