import { once } from 'node:events';
import OpenAI from 'openai';
import { delegate, swappable } from 'proxy-delegate';
import { log, memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { deferred, tiers } from '../support/index.js';
import { serve } from '../support/node.js';
import { watchers } from '../support/watchers.js';

const PATH = 'chat.completions.create';
const request = { model: 'small', messages: [{ role: 'user', content: 'Hi' }] };

async function start() {
  const state = { requests: 0, closed: deferred() };
  const baseURL = await serve(async (incoming, response) => {
    state.requests++;
    const body = JSON.parse(Buffer.concat(await incoming.toArray()).toString() || '{}');
    if (!body.stream) {
      response.writeHead(body.model === 'absent' ? 404 : 200, {
        'content-type': 'application/json',
        'x-request-id': 'r1',
      });
      return response.end(JSON.stringify({ id: 'c1', data: [{ id: 'small' }] }));
    }
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    response.write('data: {"id":"first"}\n\ndata: {"id":"second"}\n\n');
    if (body.model === 'endless') return once(response, 'close').then(state.closed.resolve);
    response.end('data: [DONE]\n\n');
  });
  return { state, client: new OpenAI({ baseURL, apiKey: 'sk-secret', maxRetries: 0 }) };
}

describe.each([
  ...watchers,
  [
    'all of them',
    (path) =>
      watchers
        .slice(0, 2)
        .concat(watchers.slice(5))
        .map(([, make]) => make(path)),
  ],
])('openai under %s', (_, make) => {
  describe.each([
    [
      'a deep delegate',
      (client) =>
        delegate(swappable(client, { retire() {} }), { deep: true, plugins: [make(PATH)].flat() })
          .chat.completions,
    ],
    [
      'a facade',
      (client) => tiers[1][1](client.chat.completions, { plugins: [make('create')].flat() }),
    ],
  ])('on %s', (_, wrap) => {
    it('resolves, rejects, and keeps the helpers of its promise', async () => {
      const completions = wrap((await start()).client);
      const response = await completions.create({ ...request }).asResponse();
      expect([response.bodyUsed, (await response.json()).id]).toEqual([false, 'c1']);
      const { data, request_id } = await completions.create({ ...request }).withResponse();
      expect([data.id, request_id]).toEqual(['c1', 'r1']);
      await expect(
        completions.create({ ...request, model: 'absent' }).then(),
      ).rejects.toBeInstanceOf(OpenAI.NotFoundError);
      expect((await completions.create({ ...request })).id).toBe('c1');
    });

    it('streams, and cancels the request when the loop is left early', async () => {
      const { client, state } = await start();
      const [completions, ids] = [wrap(client), []];
      const streamed = { ...request, stream: true };
      for (let round = 0; round < 2; round++)
        for await (const { id } of await completions.create(streamed)) ids.push(id);
      for await (const { id } of await completions.create({ ...streamed, model: 'endless' }))
        if (ids.push(id)) break;
      await state.closed.promise;
      expect(ids).toEqual(['first', 'second', 'first', 'second', 'first']);
    });
  });
});

describe('openai', () => {
  it.each(tiers)('runs the helpers that use #private fields, on a %s', async (_, wrap) => {
    const { client } = await start();
    const p = wrap(client, { plugins: [log({ match: 'nothing' })] });
    expect([p.buildURL('/models', null), p instanceof OpenAI]).toEqual([
      `${client.baseURL}/models`,
      true,
    ]);
  });

  it('pages with for await, and logs a call that ends through a helper', async () => {
    const entries = [];
    const p = delegate((await start()).client, {
      deep: true,
      plugins: [log({ to: (entry) => entries.push(entry) })],
    });
    const ids = [];
    for await (const { id } of p.models.list()) ids.push(id);
    await p.chat.completions.create(request).withResponse();
    p.withOptions({ apiKey: 'sk-other' });
    expect([ids, entries.map(({ path }) => path)]).toEqual([
      ['small'],
      ['models.list', PATH, 'withOptions'],
    ]);
    expect([entries[2].args[0].apiKey, entries[2].result.apiKey]).toEqual([
      '[redacted]',
      '[redacted]',
    ]);
  });

  it.each([[{}], [{ store: new Map(), namespace: 'ai', onError() {} }]])(
    'is cached with %o',
    async (options) => {
      const { client, state } = await start();
      const p = delegate(client, { deep: true, plugins: [memoize({ key: 'value', ...options })] });
      for (let call = 0; call < 3; call++)
        expect((await p.chat.completions.create({ ...request })).id).toBe('c1');
      expect(state.requests).toBe(1);
    },
  );
});
