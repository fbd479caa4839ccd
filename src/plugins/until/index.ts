import { checkArgument, type Check } from '../../base/checks.js';
import { quote } from '../../base/errors.js';
import { isKey, isPlain, ownKeys, type Key } from '../../base/reflect.js';
import { matches, type EntryIn, type Plugin, type TableIn, type Until } from '../../contract.js';
import { warnSeldom } from '../../base/warn.js';
import { untilRun } from './builder.js';
import { untilCalledBack } from './callback.js';
import { untilFinished } from './handle.js';

export type { Until };

const TABLE: Check = ['an object that says for each path how its calls end', isPlain];
const HOW: Check = [
  '"callback", "await", or a list of the methods that end its handle, such as ["release"]',
  (value) =>
    value === 'callback' ||
    value === 'await' ||
    (Array.isArray(value) && value.length > 0 && value.every(isKey)),
];

/**
 * Says when the calls end whose value does not show it, for `retire` and for every other plugin.
 *
 * @example
 * until({ query: 'callback', select: 'await', connect: ['release'] });
 */
export function until<Scope = unknown, Paths extends PropertyKey = Key>(
  ends: TableIn<Scope, { readonly [P in Paths]: EntryIn<Scope, P, Until> }>,
): Plugin<unknown, Scope>;
export function until(ends: Readonly<Record<Key, Until>>): Plugin {
  checkArgument('the argument of until()', ends, TABLE);
  const table = ownKeys(ends).map((path) => {
    const how = ends[path]!;
    checkArgument(`${quote(path)} of until()`, how, HOW);
    return [path, typeof how === 'string' ? how : [...how]] as const;
  });
  // Of two patterns that cover a path, the longer one is the nearer.
  table.sort(([a], [b]) => String(b).length - String(a).length);
  const warn = warnSeldom();

  const plugin: Plugin<Until> = {
    name: 'until',
    outermost: true,
    match: table.map(([path]) => path),
    // A whole path comes before a pattern that covers it.
    prepare: (site) =>
      (table.find(([path]) => path === site.path) ??
        table.find(([path]) => matches(path, site)))![1],
    call(op, next, how) {
      if (how === 'await') return untilRun(op, next);
      if (how === 'callback') return untilCalledBack(op, next);
      return untilFinished(op, next, how, warn);
    },
  };
  return plugin;
}
