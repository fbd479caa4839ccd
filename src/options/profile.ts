// The option `profile`. A profile brings the code that applies it, so that none of it is in `delegate`.

import type { Check } from '../base/checks.js';
import { shared } from '../base/shared.js';
import type { PluginEntry } from '../core/pipeline/pipeline.js';
import type { Plugin } from '../core/pipeline/plugin.js';
import type { ProfileFacts } from '../core/pipeline/profile.js';

/** The argument of `defineProfile`. */
export interface ProfileDefinition extends ProfileFacts {
  /** Returns plugins for each delegate, such as `keepListeners()`. They run inside the user's. */
  plugins?(): readonly Plugin[];
}

/** How a kind of client behaves. Only `defineProfile` makes one. */
export interface Profile extends ProfileDefinition {
  readonly [Symbol.toStringTag]: 'Profile';
}

export interface ProfileOptions {
  readonly profile?: Profile | undefined;
  readonly strict?: boolean | undefined;
}

/** Returns the user's plugins together with those that a profile adds. */
export type ApplyProfile = (entries: PluginEntry[], options: ProfileOptions) => PluginEntry[];

/** Every profile that `defineProfile` has made. */
export const profiles: WeakMap<object, ApplyProfile> = shared('profiles', new WeakMap());

export const PROFILE: Check = [
  'what defineProfile() returned, or a profile from proxy-delegate/profiles',
  (value) => profiles.has(value as object),
];

export const withProfile: ApplyProfile = (entries, options) =>
  options.profile ? profiles.get(options.profile)!(entries, options) : entries;
