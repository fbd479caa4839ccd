/** The greatest length of a path. Without one, walking a long list would take quadratic time. */
const MAX_PATH = 1000;
const HEAD = 800;

/** Stands for the steps that were cut out of a long path. */
export const CUT = '…';

/** A path with one more step. A long one keeps its start and its last step, so that most matches still apply. */
export function joinPath(path: string, step: string): string {
  return path.length + step.length <= MAX_PATH
    ? path + step
    : path.slice(0, HEAD) + CUT + step.slice(HEAD + CUT.length - MAX_PATH);
}

/** Whether `path` is longer than `above` and starts with all its steps. */
export function isBelow(path: string, above: string): boolean {
  return path.startsWith(`${above}.`) || path.startsWith(`${above}()`);
}
