import { demand, FUNCTION, RECORD, MATCH } from '../base/checks.js';
import { DelegateError } from '../base/errors.js';
import { matches, type Match } from './match.js';
import type { Op, Plugin, Site } from './plugin.js';
import { isFunction, type Key } from '../base/reflect.js';

export type OpOf<K extends Op['kind']> = Extract<Op, { kind: K }>;

/** A function for each kind of operation: the target's own step, or that with plugins around it. */
export type Steps = { [K in Op['kind']]: (op: OpOf<K>) => unknown };

/** The composed steps of one member. */
export interface Pipeline extends Steps {
  readonly key: Key | undefined;
  readonly path: string;
}

/** One use of a plugin. The same plugin may be in a list twice, and each use is removed alone. */
export interface Use {
  readonly plugin: Plugin;
  /** Narrows the plugin's own `match`. */
  readonly within?: Match | undefined;
}

type Step = (op: Op) => unknown;
type Hook = (op: Op, next: Step, state: unknown) => unknown;

const HOOKS = ['get', 'set', 'delete', 'call', 'construct', 'reshape'] as const;

/** Checks a plugin, and makes a use of it. */
export function admit(plugin: Plugin, within?: Match): Use {
  if (isFunction(plugin)) {
    throw new DelegateError(
      'INVALID_ARGUMENT',
      `Cannot use a function as a plugin. Call it, with parentheses: ${plugin.name || 'plugin'}().`,
    );
  }
  demand('a plugin', plugin, RECORD);
  demand("a plugin's match", plugin.match ?? '', MATCH);
  for (const hook of [...HOOKS, 'prepare'] as const) {
    if (plugin[hook] !== undefined) demand(`a plugin's ${hook}`, plugin[hook], FUNCTION);
  }
  return { plugin, within };
}

/** Puts the plugins that match a member around the `last` steps, the first plugin outermost. */
export function composePipeline(
  uses: readonly Use[],
  last: Steps,
  key: Key | undefined,
  path: string,
): Pipeline {
  const pipeline = { key, path, ...last };
  const matching = uses.filter(
    ({ plugin, within }) => matches(within, pipeline) && matches(plugin.match, pipeline),
  );
  for (const kind of HOOKS) {
    pipeline[kind] = matching.reduceRight(
      (next, { plugin }) => around(plugin, { kind, key, path }, next),
      last[kind] as Step,
    );
  }
  return pipeline;
}

function around(plugin: Plugin, site: Site, next: Step): Step {
  const hook = plugin[site.kind] as Hook | undefined;
  if (!hook) return next;
  const state = plugin.prepare?.(site);
  return state === false ? next : (op) => hook.call(plugin, op, next, state);
}
