import { remember } from '../base/bounded.js';
import { composePipeline, type Pipeline, type Steps, type Use } from './pipeline.js';
import type { Key } from '../base/reflect.js';

/** The options of a delegate, in the form that its operations need. */
export interface Settings {
  readonly uses: readonly Use[];
  readonly deep?: boolean | undefined;
  /** Whether a member gets the delegate as `this`. Absent without the option `self`. */
  readonly runsOnSelf?: ((target: object, key: Key, isRoot: boolean) => boolean) | undefined;
  /** Absent without `pick` and `omit`. */
  readonly hides?: ((key: Key) => boolean) | undefined;
  readonly extended?: boolean | undefined;
  /** Whether the delegate has children, through `deep` or `returns`. */
  readonly branches?: boolean | undefined;
}

/** Settings, and what follows from them. Rules never change: `use` makes new ones. */
export class Rules {
  readonly settings: Settings;
  /** Whether an operation of that kind can go straight to the target. */
  readonly directGet: boolean;
  readonly directSet: boolean;
  /** Whether a method gets the target as `this`, and its arguments as they are. */
  readonly plainCall: boolean;
  readonly #pipelines = new Map<string, Pipeline>();

  constructor(settings: Settings) {
    const { uses, deep, runsOnSelf, hides, extended, branches } = settings;
    const plain = !(deep || runsOnSelf || hides || extended);
    this.settings = settings;
    this.directGet = plain && !uses.some(({ plugin }) => plugin.get);
    this.directSet = plain && !branches && !uses.some(({ plugin }) => plugin.set);
    this.plainCall = !(branches || runsOnSelf || extended);
  }

  /** The pipeline of a member, composed at its first use. */
  pipeline(last: Steps, key: Key | undefined, path: string): Pipeline {
    const known = this.#pipelines.get(path);
    // Two symbols can share a description, and so a path.
    if (known && known.key === key) return known;
    return remember(this.#pipelines, path, composePipeline(this.settings.uses, last, key, path));
  }
}

/** Shared by all delegates that have no options. */
export const NO_RULES: Rules = new Rules({ uses: [] });
