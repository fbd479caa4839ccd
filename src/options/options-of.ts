import type { Wrapper } from '../core/wrapper/wrapper.js';
import type { AnyOptions } from './types.js';

/** The options of the tree that a wrapper belongs to, for an option that depends on another. */
export const optionsOf = ({ top }: Wrapper): AnyOptions => top.config.options as AnyOptions;
