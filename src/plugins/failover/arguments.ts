// What the arguments of a call say about sending it again.

import { isPlainData, search, type SearchResult } from '../../base/search.js';
import { isMap, isSet } from '../../compat/realms.js';
import { isAbortSignal } from '../../compat/signals.js';
import { isConsumable, isRequest } from '../../compat/streams.js';
import { isDelegate, isOngoing } from '../../contract.js';

/** How many items and properties of the arguments are read, at most. */
const MAX_SEARCHED = 1_000_000;

/** Whether the caller has aborted a signal that is an argument, or is inside one. */
export function isAborted(args: readonly unknown[]): boolean {
  return signalsIn(args).some(({ aborted }) => aborted);
}

/** The signals that are arguments, or are inside one that is not among `skipped`. */
export function signalsIn(
  args: readonly unknown[],
  skipped: readonly unknown[] = [],
): AbortSignal[] {
  const signals: AbortSignal[] = [];
  const collect = (object: object): boolean => {
    if (isDelegate(object)) return false;
    const signal = isRequest(object) ? object.signal : object;
    if (isAbortSignal(signal)) signals.push(signal);
    return false;
  };
  const enters = (object: object, level: number): boolean =>
    isInput(object, level) && !skipped.includes(object) && !isAbortSignal(object);
  search(args, collect, { limit: MAX_SEARCHED, enters });
  return signals;
}

/** Another member would get only what is left of a stream, and would take that for the whole. */
export function isRepeatable(args: readonly unknown[]): boolean {
  return !isAborted(args) && findConsumable(args) === 'none';
}

function findConsumable(args: readonly unknown[]): SearchResult {
  const collections = new Set<Map<unknown, unknown> | Set<unknown>>();
  const isMatch = (object: object): boolean => {
    if (isDelegate(object)) return isOngoing(object);
    if (isPlainData(object)) return isPlainStream(object);
    if (isMap(object) || isSet(object)) collections.add(object);
    return isConsumable(object);
  };
  let result = search([...args, ...commandInputs(args)], isMatch, { limit: MAX_SEARCHED });
  // The loop also visits the collections that it finds on its way.
  for (const collection of collections) {
    if (result !== 'none') break;
    result = search([...collection.values()], isMatch, { limit: MAX_SEARCHED });
  }
  return result;
}

/** A record with fields that are named `pipe` and `on` is data. One that can be iterated is not. */
const isPlainStream = (object: object): boolean =>
  (Symbol.asyncIterator in object || Symbol.iterator in object) && isConsumable(object);

/** An argument that is a class instance is looked into as well, since it may be a command or options. */
function isInput(object: object, level: number): boolean {
  return isPlainData(object) || (level === 0 && !ArrayBuffer.isView(object));
}

/** A command keeps its input in plain data. A stream that an instance holds directly is its own socket. */
function commandInputs(args: readonly unknown[]): object[] {
  const inputs: object[] = [];
  search(args, (object) => !isDelegate(object) && isPlainData(object) && !inputs.push(object), {
    depth: 1,
    enters: (object, level) => !isPlainData(object) && isInput(object, level),
  });
  return inputs;
}
