import { checkArgument, MATCH, type Check } from '../../base/checks.js';
import { quote } from '../../base/errors.js';
import { isFunction, isKey, isPlain, ownKeys, type Key } from '../../base/reflect.js';
import {
  matches,
  type EndSubscriber,
  type EntryIn,
  type Plugin,
  type TableIn,
  type Until,
  type UntilPairs,
} from '../../contract.js';
import { warnSeldom } from '../../base/warn.js';
import { untilRun } from './builder.js';
import { untilBuiltAndFinished } from './built-handle.js';
import { untilCalledBack } from './callback.js';
import { DeepHandlePlugin } from './deep-handle.js';
import { untilFinished } from './handle.js';
import { untilReported } from './reported.js';

export type { Until };

const isPair = (pair: unknown): boolean =>
  Array.isArray(pair) && pair.length === 2 && MATCH[1](pair[0]);

const isSubscriber = (how: unknown): how is EndSubscriber =>
  isPlain(how) && isFunction((how as Partial<EndSubscriber>).subscribe);

export const TABLE: Check = [
  'an object that says for each path how its calls end, or a list of pairs [match, how]',
  (value) => isPlain(value) || (Array.isArray(value) && value.length > 0 && value.every(isPair)),
];
const isNames = (value: unknown): value is readonly Key[] =>
  Array.isArray(value) && value.length > 0 && value.every(isKey);

const HOW: Check = [
  '"callback", "await", or a list of the methods that end its handle, such as ["release"]. For a handle that a builder returns, pass { await: list }, and for one whose members return it, { deep: list }. For a value that reports its own end, pass { subscribe(value, end) }',
  (value) =>
    value === 'callback' ||
    value === 'await' ||
    isSubscriber(value) ||
    isNames(isPlain(value) ? (value.await ?? value.deep) : value),
];

/**
 * The form of `until` for paths that only a pattern can name. The first pair that matches counts.
 *
 * @example
 * until([[/(^|\.)multi$/, ['exec']]]);
 */
export function until(ends: UntilPairs): Plugin;
/**
 * Declares when a call ends if its result does not show that, for `retire` and for every other plugin.
 *
 * @example
 * until({ query: 'callback', select: 'await', connect: ['release'] });
 */
export function until<Scope = unknown, Paths extends PropertyKey = Key>(
  ends: TableIn<Scope, { readonly [P in Paths]: EntryIn<Scope, P, Until> }>,
): Plugin<unknown, Scope>;
export function until(ends: Readonly<Record<Key, Until>> | UntilPairs): Plugin {
  checkArgument('the argument of until()', ends, TABLE);
  const table = (isPlain(ends) ? pairsOf(ends) : ends).map(([match, how]) => {
    checkArgument(`${isKey(match) ? quote(match) : 'an entry'} of until()`, how, HOW);
    return [match, copyOf(how)] as const;
  });
  const warn = warnSeldom();

  const plugin: Plugin<Until> = {
    name: 'until',
    outermost: true,
    match: table.map(([match]) => match),
    prepare: (site) => table.find(([match]) => matches(match, site))![1],
    call(op, next, how) {
      if (how === 'await') return untilRun(op, next);
      if (how === 'callback') return untilCalledBack(op, next);
      if (isSubscriber(how)) return untilReported(op, next, how);
      if ('await' in how) return untilBuiltAndFinished(op, next, how.await, warn);
      if ('deep' in how) return untilFinished(op, next, how.deep, warn, DeepHandlePlugin);
      return untilFinished(op, next, how, warn);
    },
  };
  return plugin;
}

/** A whole path comes before a pattern that covers it, and a longer pattern before a shorter one. */
function pairsOf(ends: object): UntilPairs {
  const rankOf = (path: Key): number =>
    String(path).endsWith('.*') ? String(path).length : Number.MAX_SAFE_INTEGER;
  const paths = ownKeys(ends).sort((a, b) => rankOf(b) - rankOf(a));
  return paths.map((path) => [path, (ends as Record<Key, Until>)[path]!]);
}

/** A list that the user changes later must not change the plugin. */
function copyOf(how: Until): Until {
  if (typeof how === 'string' || isSubscriber(how)) return how;
  if ('deep' in how) return { deep: [...how.deep] };
  return 'await' in how ? { await: [...how.await] } : [...how];
}
