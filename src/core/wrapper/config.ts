import { setBounded } from '../../base/bounded.js';
import type { Key } from '../../base/reflect.js';
import { Pipeline, type PluginEntry } from '../pipeline/pipeline.js';

/** The options of a delegate, in the form that its operations need. */
export interface Settings {
  readonly uses: readonly PluginEntry[];
  readonly deep?: boolean | 'live' | undefined;
  /** Whether a member of the target gets the delegate as `this`. Absent without the option `self`. */
  readonly takesDelegate?: ((target: object, key: Key, isTop: boolean) => boolean) | undefined;
  /** Absent without `pick` and `omit`. */
  readonly hides?: ((key: Key) => boolean) | undefined;
  readonly extended?: boolean | undefined;
  /** Whether the delegate has children, through `deep` or `returns`. */
  readonly branches?: boolean | undefined;
  /** Absent where no plugin names a path. */
  readonly paths?: PathCheck | undefined;
}

/** The check of the plugins' paths against the target. */
export interface PathCheck {
  /** Runs before the first op on each real target. It refuses one by throwing. */
  run(delegate: object): void;
  /** Whether it may yet refuse a target, so that no call may take a short cut round it. */
  mayRefuse(): boolean;
}

/** Settings, and what follows from them. Rules never change: `use` makes new ones. */
export class Rules {
  readonly settings: Settings;
  /** Whether a read needs an op: a plugin may hear of it, or a getter may get the delegate. */
  readonly watchesReads: boolean;
  /** Whether a member that is shown can be read straight from the target. */
  readonly simpleGet: boolean;
  /** Whether any read or write can go straight to the target. */
  readonly directGet: boolean;
  readonly directSet: boolean;
  /** Whether members are hidden or added. */
  readonly shapes: boolean;
  readonly #uses: readonly PluginEntry[];
  #pipelines: Map<string, Pipeline> | undefined;

  constructor(settings: Settings) {
    const { uses, deep, takesDelegate, hides, extended, branches } = settings;
    this.settings = settings;
    this.shapes = !!(hides ?? extended);
    this.watchesReads = !!takesDelegate || uses.some(({ plugin }) => plugin.get);
    this.simpleGet = !deep && !this.watchesReads;
    this.directGet = this.simpleGet && !this.shapes;
    const isPlain = !(takesDelegate || this.shapes || branches);
    this.directSet = isPlain && !uses.some(({ plugin }) => plugin.set);
    this.#uses = uses.some(isOutermost)
      ? [...uses.filter(isOutermost), ...uses.filter((use) => !isOutermost(use))]
      : uses;
  }

  with(changes: Partial<Settings>): Rules {
    return new Rules({ ...this.settings, ...changes });
  }

  /** The pipeline of a member, made at its first use. */
  pipeline(key: Key | undefined, path: string): Pipeline {
    const pipelines = (this.#pipelines ??= new Map<string, Pipeline>());
    const known = pipelines.get(path);
    // Two symbols can share a description, and so a path.
    if (known && known.key === key) return known;
    return setBounded(pipelines, path, new Pipeline(this.#uses, key, path));
  }
}

const isOutermost = ({ plugin }: PluginEntry): boolean => !!plugin.outermost;

/** Shared by all delegates that have no options. */
export const NO_RULES: Rules = new Rules({ uses: [] });
