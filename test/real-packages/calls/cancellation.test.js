import Bluebird from 'bluebird';
import { describe, expect, it } from 'vitest';
import { delegate, swappable } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';

const Cancellable = Bluebird.getNewLibraryCopy();
Cancellable.config({ cancellation: true });

/** Its first job runs until it is cancelled, and the later ones succeed. */
function worker() {
  let runs = 0;
  const stopped = new Cancellable(() => {});
  return {
    isStopped: () => stopped.isCancelled(),
    run: () => (runs++ ? Cancellable.resolve('done') : stopped),
  };
}

const cancel = (promise) => new Promise((resolve) => promise.finally(resolve).cancel());

describe('a cancelled Bluebird promise', () => {
  it('stops the work and ends its call, so that the target is retired', async () => {
    const target = worker();
    const retired = [];
    const source = swappable(target, { retire: (old) => void retired.push(old) });
    await cancel(delegate(source).run());
    await source.close();
    expect(target.isStopped()).toBe(true);
    expect(retired).toEqual([target]);
  });

  it('is not kept in the cache', async () => {
    const jobs = delegate(worker(), { plugins: [memoize({ match: 'run' })] });
    await cancel(jobs.run());
    expect(await jobs.run()).toBe('done');
  });
});
