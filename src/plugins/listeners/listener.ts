import type { Callable, Members } from '../../core/base/reflect.js';

/** One listener that was added through a delegate. */
export interface Listener {
  /** What it listens to now. It is `undefined` while the source is empty. */
  readonly target: object | undefined;
  /** Whether it is neither spent nor aborted, nor known to be removed. */
  isLive(): boolean;
  isRemovedBy(method: string, args: readonly unknown[]): boolean;
  attach(target: object): void;
  detach(): void;
}

export function callOn(target: object, method: string, args: readonly unknown[]): unknown {
  return Reflect.apply((target as Members)[method] as Callable, target, args);
}
