import { setBounded } from '../../base/bounded.js';
import type { Key } from '../../base/reflect.js';
import { literalPathsOf, Pipeline, type PluginEntry } from '../pipeline/pipeline.js';
import type { PluginContext } from '../pipeline/plugin.js';
import { NO_HOOKS, type Hooks } from './hooks.js';

/** The plugins and hooks of a delegate. A config never changes: `use` makes a new one. */
export class Config {
  /** In the order in which they were added. */
  readonly plugins: readonly PluginEntry[];
  readonly hooks: Hooks;
  /** The user's options. The kernel only passes them on, to the plugins that `use` adds. */
  readonly options: PluginContext;
  /** Whether a read needs an op, because a plugin sees reads or a getter may get another `this`. */
  readonly interceptsReads: boolean;
  /** Whether a read or a write can go straight to the target. */
  readonly directGet: boolean;
  readonly directSet: boolean;
  #pipelines: Map<string, Pipeline> | undefined;
  #namedPaths: readonly string[] | undefined;

  constructor(plugins: readonly PluginEntry[], hooks?: Hooks, options: PluginContext = {}) {
    const { read, thisArg, input, store, holder } = hooks ?? NO_HOOKS;
    this.plugins = plugins;
    this.hooks = hooks ? { ...NO_HOOKS, ...hooks } : NO_HOOKS;
    this.options = options;
    this.interceptsReads = !!thisArg || plugins.some(({ plugin }) => plugin.get);
    this.directGet = !this.interceptsReads && !read && !holder;
    this.directSet =
      !(thisArg ?? input ?? store ?? holder) && !plugins.some(({ plugin }) => plugin.set);
  }

  /** The paths that the plugins name as strings, such as `'chat.create'` and `'models.*'`. */
  get namedPaths(): readonly string[] {
    return (this.#namedPaths ??= this.plugins
      .flatMap(({ plugin }) => literalPathsOf(plugin))
      .map((path) => path.replace(/=$/, '')));
  }

  withPlugins(plugins: readonly PluginEntry[]): Config {
    return new Config(plugins, this.hooks, this.options);
  }

  /** The pipeline of a member. The last 1,000 are kept. */
  pipeline(key: Key | undefined, path: string): Pipeline {
    const pipelines = (this.#pipelines ??= new Map<string, Pipeline>());
    const known = pipelines.get(path);
    // Two symbols can share a description, and so a path.
    if (known && known.key === key) return known;
    return setBounded(pipelines, path, new Pipeline(this.plugins, key, path));
  }
}

/** Shared by all delegates that have no options. */
export const EMPTY_CONFIG: Config = new Config([]);
