// How long a replaced target waits for its calls.

import type { CountingLease } from './lease.js';

/** How long it waits for what is no promise, where there is no `deadline`. */
export const GRACE_MS = 30_000;

/**
 * How long it waits once only spare queries are left. One of them may still be run, as the query for
 * a page is after it has served in the query for the count.
 */
const SPARE_MS = 2000;

/**
 * Calls `then` once: when no work is left on a lease, or with `isCut` when its time is up. It returns
 * the function that stops waiting.
 */
export function whenIdle(
  lease: CountingLease,
  deadline: number | undefined,
  then: (isCut: boolean) => void,
): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let spareTimer: typeof timer;
  let isLate = false;

  function wind(): void {
    clearTimeout(timer);
    isLate = false;
    if (deadline === Infinity) return;
    timer = setTimeout(() => {
      isLate = true;
      check(false);
    }, deadline ?? GRACE_MS);
    (timer as { unref?: () => void }).unref?.();
  }

  function check(isNewWork: boolean): void {
    // A stream that arrives after a long wait gets as long as one that was there at the swap.
    if (isNewWork && deadline === undefined) wind();
    const isUp = isLate && (deadline !== undefined || lease.promises === 0);
    const isBusy = lease.promises + lease.others > 0;
    if (lease.isIdle || isUp) return finish(isBusy);
    clearTimeout(spareTimer);
    if (!isBusy) spareTimer = setTimeout(finishIfSpare, SPARE_MS);
  }

  /** New work is told of only when it ends, and that winds this timer again. */
  function finishIfSpare(): void {
    if (lease.promises + lease.others === 0) finish(false);
  }

  function finish(isCut: boolean): void {
    stop();
    then(isCut);
  }

  function stop(): void {
    clearTimeout(timer);
    clearTimeout(spareTimer);
    lease.watchers.delete(check);
  }

  lease.watchers.add(check);
  wind();
  if (lease.spares > 0) check(false);
  return stop;
}
