// Wraps the real `openai` client, stacks three plugins on it, and switches it to a second server.

import OpenAI from 'openai';
import { delegate, DelegateError, selector } from 'proxy-delegate';
import { log, memoize, validate } from 'proxy-delegate/plugins';
import { z } from 'zod';
import { startModelServer } from './model-server.js';

const [east, west] = await Promise.all([startModelServer('east'), startModelServer('west')]);

const region = selector({
  east: new OpenAI({ baseURL: east.url, apiKey: 'demo' }),
  west: new OpenAI({ baseURL: west.url, apiKey: 'demo' }),
});

const Id = z.string().regex(/^[a-z-]+$/, 'use small letters and hyphens');

const openai = delegate(region, {
  deep: true,
  plugins: [
    log(),
    validate({ args: { 'models.retrieve': [Id] } }),
    memoize({ match: 'models.retrieve' }),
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

step('4. After a switch, the second server answers the same call.');
region.select('west');
await openai.models.retrieve('small');

east.close();
west.close();
