/** The longest delay of a timer, about 24.8 days. A timer that is set for longer fires at once. */
export const MAX_DELAY: number = 2 ** 31 - 1;

/**
 * Starts a timer, and returns the function that cancels it. A delay of `Infinity` never fires. With
 * `unref`, the timer does not keep the process alive.
 */
export function startTimer(ms: number, onTime: () => void, unref = false): () => void {
  if (ms === Infinity) return () => {};
  const timer = setTimeout(onTime, Math.min(ms, MAX_DELAY));
  if (unref) (timer as { unref?: () => void }).unref?.();
  return () => clearTimeout(timer);
}

/** Settles as `work` does, or after `ms` with what `onTimeout` returns or throws. The work goes on. */
export function withTimeout<T, Late>(
  work: PromiseLike<T>,
  ms: number,
  onTimeout: () => Late,
): Promise<T | Late> {
  let cancel: () => void;
  return new Promise<T | Late>((resolve, reject) => {
    cancel = startTimer(ms, () => resolve(new Promise((settle) => settle(onTimeout()))));
    work.then(resolve, reject);
  }).finally(() => cancel());
}
