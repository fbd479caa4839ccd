import {
  circuitBreaker,
  ConsecutiveBreaker,
  ConstantBackoff,
  handleAll,
  retry,
  timeout,
  TimeoutStrategy,
  wrap as combine,
} from 'cockatiel';
import { selector } from 'proxy-delegate';
import { expect, it } from 'vitest';
import { tiers } from '../support/index.js';
import { serve } from '../support/node.js';

class Client {
  constructor(url) {
    this.url = url;
  }
  async read() {
    const response = await fetch(this.url);
    if (!response.ok) throw new Error(`Status ${response.status}`);
    return response.text();
  }
}

it.each(tiers)('cockatiel retries, times out and fails over through a %s', async (_, wrap) => {
  const script = ['fail', 'hang', 'ok', 'fail', 'fail', 'fail'];
  const primary = await serve((_, response) => {
    const step = script.shift();
    if (step !== 'hang') response.writeHead(step === 'ok' ? 200 : 503).end('primary');
  });
  const replica = await serve((_, response) => response.end('replica'));

  const backend = selector({ primary: new Client(primary), replica: new Client(replica) });
  const breaker = circuitBreaker(handleAll, {
    halfOpenAfter: 60_000,
    breaker: new ConsecutiveBreaker(3),
  });
  breaker.onBreak(() => backend.select('replica'));
  const policy = combine(
    retry(handleAll, { maxAttempts: 2, backoff: new ConstantBackoff(1) }),
    breaker,
    timeout(1500, TimeoutStrategy.Aggressive),
  );
  const resilient = {
    call: (op, next) => (backend.active === 'primary' ? policy.execute(() => next(op)) : next(op)),
  };
  const client = wrap(backend, { plugins: [resilient] });

  expect([await client.read(), script.length]).toEqual(['primary', 3]);
  await expect(client.read()).rejects.toThrow('Status 503');
  expect([await client.read(), backend.active, script]).toEqual(['replica', 'replica', []]);
});
