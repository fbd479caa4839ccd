import type { CallOp } from '../contract.js';

/** The `next` of a plugin's `call` hook: it runs the remaining plugins, and then the target. */
export type Next = (op: CallOp) => unknown;
