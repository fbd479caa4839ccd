import { checkArgument, FUNCTION, MATCH, RECORD } from '../../base/checks.js';
import { DelegateError } from '../../base/errors.js';
import { isFunction, type Key } from '../../base/reflect.js';
import { matches, type Match } from './match.js';
import type { Op, Plugin, PluginContext } from './plugin.js';

export type OpOf<K extends Op['kind']> = Extract<Op, { kind: K }>;

/** An operation from some point on: the plugins that are left, and then the target. */
export type Step<O extends Op = Op> = (op: O) => unknown;

/** Goes on with `step` where the op belongs: on another target, if a plugin has changed its `root`. */
export type Redirect = <O extends Op>(op: O, step: Step<O>) => unknown;

/** One use of a plugin. The same plugin may be in a list twice, and each use is removed alone. */
export interface PluginEntry {
  readonly plugin: Plugin;
  /** Narrows the plugin's own `match`. */
  readonly within?: Match | undefined;
}

type Hook = (op: Op, next: Step, state: unknown) => unknown;

const HOOKS = [
  'get',
  'set',
  'delete',
  'call',
  'construct',
  'reshape',
  'prepare',
  'configure',
  'retryJob',
] as const;

/** Checks a plugin, and makes a use of it. */
export function pluginEntry(
  plugin: Plugin,
  within?: Match,
  context: PluginContext = {},
): PluginEntry {
  if (isFunction(plugin)) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      `Cannot use a function as a plugin. Call it, with parentheses: ${plugin.name || 'plugin'}().`,
    );
  }
  checkArgument('a plugin', plugin, RECORD);
  checkArgument("a plugin's match", plugin.match ?? '', MATCH);
  for (const hook of HOOKS) {
    const given = plugin[hook];
    if (given !== undefined && !isFunction(given))
      checkArgument(`a plugin's ${hook}`, given, FUNCTION);
  }
  return { plugin: plugin.configure?.(context) ?? plugin, within };
}

type Located = Op & { readonly $binding?: Pick<Op, 'root'> | undefined };

/** The plugins of one member. */
export class Pipeline {
  readonly key: Key | undefined;
  readonly path: string;
  readonly #plugins: Plugin[];
  readonly #steps: { [K in Op['kind']]?: Step<never> } = {};

  constructor(uses: readonly PluginEntry[], key: Key | undefined, path: string) {
    this.key = key;
    this.path = path;
    this.#plugins = uses
      .filter(({ plugin, within }) => matches(within, this) && matches(plugin.match, this))
      .map(({ plugin }) => plugin);
  }

  /** The hooks of one kind around `last`, the first plugin outermost. It is composed at first use. */
  step<K extends Op['kind']>(kind: K, last: Step<OpOf<K>>, move: Redirect): Step<OpOf<K>> {
    const { key, path } = this;
    return (this.#steps[kind] ??= this.#plugins.reduceRight((next, plugin): Step => {
      const hook = plugin[kind] as Hook | undefined;
      const state = hook && plugin.prepare?.({ kind, key, path });
      if (!hook || state === false) return next;
      const run: Step = (op) => hook.call(plugin, op, next, state);
      // With no more than this in it, the engine still inlines a chain of plugins.
      return (op: Located) =>
        op.root === op.$binding?.root ? hook.call(plugin, op, next, state) : move(op, run);
    }, last as Step)) as Step<OpOf<K>>;
  }
}
