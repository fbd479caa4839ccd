import { checkArgument, FUNCTION, MATCH, RECORD } from '../../base/checks.js';
import { DelegateError } from '../../base/errors.js';
import { isFunction, type Key, type Members } from '../../base/reflect.js';
import { matches, type Match } from './match.js';
import type { Op, Plugin, PluginContext } from './plugin.js';

export type OpOf<K extends Op['kind']> = Extract<Op, { kind: K }>;

/** The rest of an operation: the remaining plugins, and then the target. */
export type PipelineStep<O extends Op = Op> = (op: O) => unknown;

/** Continues with `step`, on another target if a plugin has changed the op's `root`. */
export type Redirect = <O extends Op>(op: O, step: PipelineStep<O>) => unknown;

/** One plugin in a delegate's list. The same plugin may be added twice, and each entry is removed alone. */
export interface PluginEntry {
  readonly plugin: Plugin;
  /** Narrows the plugin's own `match`. */
  readonly within?: Match | undefined;
}

type PluginHook = (op: Op, next: PipelineStep, state: unknown) => unknown;

const PLUGIN_FUNCTIONS = [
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

/** Checks a plugin, and configures it for a delegate with these options. */
export function pluginEntry(
  plugin: Plugin,
  within?: Match,
  options?: PluginContext,
  earlier: readonly PluginEntry[] = [],
): PluginEntry {
  if (isFunction(plugin)) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      `Cannot use a function as a plugin. Call it, with parentheses: ${plugin.name || 'plugin'}().`,
    );
  }
  checkArgument('a plugin', plugin, RECORD);
  if ((plugin as Members)[Symbol.toStringTag] === 'Profile') {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      'Cannot use a profile as a plugin. Pass it as the option "profile".',
    );
  }
  checkArgument("a plugin's match", plugin.match ?? '', MATCH);
  for (const name of PLUGIN_FUNCTIONS) {
    const given = plugin[name];
    if (given !== undefined && !isFunction(given)) {
      checkArgument(`a plugin's ${name}`, given, FUNCTION);
    }
  }
  const configured = plugin.configure?.({
    profile: options?.profile,
    strict: options?.strict,
    earlierPlugins: earlier.flatMap((entry) => (entry.within ? [] : entry.plugin)),
  });
  return { plugin: configured ?? plugin, within };
}

/** The strings in a plugin's `match` and `paths`. */
export function literalPathsOf({ match, paths }: Plugin): string[] {
  return ([match, paths] as unknown[]).flat(Infinity).filter((path) => typeof path === 'string');
}

type OpWithRoot = Op & { readonly $binding?: Pick<Op, 'root'> | undefined };

/** The plugins that match one member, those marked `outermost` first. */
export class Pipeline {
  readonly key: Key | undefined;
  readonly path: string;
  readonly #plugins: Plugin[] = [];
  readonly #steps: { [K in Op['kind']]?: PipelineStep<never> } = {};

  constructor(entries: readonly PluginEntry[], key: Key | undefined, path: string) {
    this.key = key;
    this.path = path;
    let outermost = 0;
    for (const { plugin, within } of entries) {
      if (!matches(within, this) || !matches(plugin.match, this)) continue;
      if (plugin.outermost) this.#plugins.splice(outermost++, 0, plugin);
      else this.#plugins.push(plugin);
    }
  }

  /** The hooks of one kind around `last`, the first plugin outermost. It is composed at first use. */
  step<K extends Op['kind']>(
    kind: K,
    last: PipelineStep<OpOf<K>>,
    redirect: Redirect,
  ): PipelineStep<OpOf<K>> {
    const { key, path } = this;
    return (this.#steps[kind] ??= this.#plugins.reduceRight((next, plugin): PipelineStep => {
      const hook = plugin[kind] as PluginHook | undefined;
      const state = hook && plugin.prepare?.({ kind, key, path });
      if (!hook || state === false) return next;
      const run: PipelineStep = (op) => hook.call(plugin, op, next, state);
      // The engine inlines a chain of plugins only while this function stays this short.
      return (op: OpWithRoot) =>
        op.root === op.$binding?.root ? hook.call(plugin, op, next, state) : redirect(op, run);
    }, last as PipelineStep)) as PipelineStep<OpOf<K>>;
  }
}
