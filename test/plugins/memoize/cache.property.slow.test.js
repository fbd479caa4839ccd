import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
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
