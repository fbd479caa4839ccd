import { delegate, selector } from 'proxy-delegate';
import { failover, memoize, route } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { checkCacheRule } from '../../support/cache-model.js';

const RUNS = 1500;

it.each(['sound', 'faulty'])(
  'no call gets a value from before an invalidation, fails or hangs, on a %s store',
  async (health) => {
    const found = await checkCacheRule({ delegate, memoize }, { health, numRuns: RUNS });
    expect(found.error).toBeFalsy();
    // A cache that never hit, or reported every invalidation, would keep the rule too.
    expect(found.hits).toBeGreaterThan(RUNS / 10);
    expect(found.invalidations).toBeGreaterThan(RUNS);
  },
);

const IN_MEMORY = {
  store: undefined,
  namespace: undefined,
  timeout: undefined,
  onError: undefined,
};

it.each(
  [['failover'], ['route', 'failover']].flatMap((order) => [
    [order, 'in memory', { cache: IN_MEMORY, isAlone: true }],
    [
      order,
      'with a namespace for each member',
      { cache: { namespace: ({ name }) => name }, isAlone: true },
    ],
    [order, 'in three processes with one namespace', { cache: { namespace: () => 'n' } }],
  ]),
)('the rule holds ahead of %j while members fail and come back, %s', async (order, _, more) => {
  const [library, numRuns] = [{ delegate, memoize, selector, failover, route }, 200];
  const found = await checkCacheRule(library, {
    health: 'sound',
    numRuns,
    members: { order, ...more },
  });
  expect(found.error).toBeFalsy();
  for (const count of [found.hits, found.switches]) expect(count).toBeGreaterThan(numRuns / 10);
});
