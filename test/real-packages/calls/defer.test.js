import { AsyncLocalStorage } from 'node:async_hooks';
import OpenAI from 'openai';
import { defer, delegate, swappable } from 'proxy-delegate';
import { log, timing } from 'proxy-delegate/plugins';
import { describe, expect, it, vi } from 'vitest';
import { pause } from '../../support/index.js';
import { serve, unhandledIn } from '../../support/node.js';

const planning = (plan) => ({ call: (op, next) => defer(op, next, plan) });
const waiting = planning(async (run) => (await pause(), run()));
const retrying = planning((run) => run().catch(() => run()));
const quiet = () => log({ to() {} });

describe.each([
  ['tries again', () => [retrying]],
  ['tries again and waits', () => [retrying, waiting]],
  ['waits and tries again', () => [waiting, retrying]],
  ['tries again between watchers', () => [quiet(), timing(), retrying, quiet()]],
])('openai under a plan that %s', (_, plugins) => {
  async function start(failures = 1) {
    const [contexts, storage] = [[], new AsyncLocalStorage()];
    let answered = 0;
    const baseURL = await serve((_, response) => {
      response.writeHead(++answered <= failures ? 503 : 200, {
        'content-type': 'application/json',
        'x-request-id': `r${answered}`,
      });
      response.end(JSON.stringify({ id: 'small', data: [{ id: 'a' }, { id: 'b' }] }));
    });
    const noting = (...args) => (contexts.push(storage.getStore()), fetch(...args));
    const client = new OpenAI({ baseURL, apiKey: 'test', maxRetries: 0, fetch: noting });
    const source = swappable(client, { retire() {} });
    const { models } = delegate(source, { deep: true, plugins: plugins() });
    return { models, source, contexts, storage, answered: () => answered };
  }

  it('keeps withResponse(), and the same promise can be awaited too', async () => {
    const { models, source, answered } = await start();
    const call = models.retrieve('small');
    const { data, request_id } = await call.withResponse();
    expect([data.id, request_id, (await call) === data, answered()]).toEqual([
      'small',
      'r2',
      true,
      2,
    ]);
    await source.close();
  });

  it('pages in a for await loop', async () => {
    const ids = [];
    for await (const { id } of (await start()).models.list()) ids.push(id);
    expect(ids).toEqual(['a', 'b']);
  });

  it('makes each attempt in the context of its caller', async () => {
    const { models, contexts, storage } = await start();
    await storage.run('caller', () => models.retrieve('small'));
    expect(contexts).toEqual(['caller', 'caller']);
  });

  it('tries again before the caller has asked, and leaves the response unread', async () => {
    const { models, answered } = await start();
    const unhandled = await unhandledIn(async () => {
      const call = models.retrieve('small');
      await vi.waitFor(() => expect(answered()).toBe(2), 10_000);
      expect((await (await call.asResponse()).json()).id).toBe('small');
    });
    expect(unhandled).toEqual([]);
  });

  it.each([
    ['the promise', (call) => call],
    ['a helper', (call) => call.withResponse()],
  ])('reports a failure once where nobody waits for %s', async (_, use) => {
    const { models, source, answered } = await start(2);
    const unhandled = await unhandledIn(async () => {
      void use(models.retrieve('small'));
      await vi.waitFor(() => expect(answered()).toBe(2), 10_000);
      await source.close();
    });
    expect(unhandled.map(({ status }) => status)).toEqual([503]);
  });
});
