// Wraps the real `openai` client, stacks four plugins on it, and takes it through an outage.

import { setTimeout as sleep } from 'node:timers/promises';
import OpenAI from 'openai';
import { delegate, DelegateError, selector } from 'proxy-delegate';
import { failover, log, memoize, validate } from 'proxy-delegate/plugins';
import { z } from 'zod';
import { startModelServer } from './model-server.js';

const [east, west] = await Promise.all([startModelServer('east'), startModelServer('west')]);

const region = selector({
  east: new OpenAI({ baseURL: east.url, apiKey: 'demo', maxRetries: 0 }),
  west: new OpenAI({ baseURL: west.url, apiKey: 'demo', maxRetries: 0 }),
});

const Id = z.string().regex(/^[a-z-]+$/, 'use small letters and hyphens');

const openai = delegate(region, {
  deep: 'client',
  plugins: [
    log(),
    validate({ args: { 'models.retrieve': [Id] } }),
    memoize({ match: 'models.retrieve' }),
    failover(region, {
      match: 'models.retrieve',
      cooldown: 200,
      onError: (error, name) => console.log(`${name} failed: ${String(error)}`),
    }),
  ],
});

function step(title: string): void {
  console.log(`\n${title}`);
}

step('1. A call is logged.');
await openai.models.retrieve('small');

step('2. The same call again is a cache hit: no server hears of it.');
await openai.models.retrieve('small');

step('3. A bad argument is refused before anything is sent.');
try {
  await openai.models.retrieve('BIG!');
} catch (error) {
  if (!(error instanceof DelegateError)) throw error;
  console.log(`caught ${error.code} at ${error.path}`);
}

step('4. The first server goes down. The second answers the next call, with no error.');
await east.stop();
await openai.models.retrieve('medium');

step('5. The first comes back. After the cooldown, it is used again.');
await east.restart();
await sleep(250);
await openai.models.retrieve('large');
console.log(`active: ${region.active}`);

await Promise.all([east.stop(), west.stop()]);
