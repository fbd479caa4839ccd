import OpenAI from 'openai';
import { defer, delegate, facade } from 'proxy-delegate';
import { describe, expect, it, vi } from 'vitest';
import { read, rotating } from '../../support/ends.js';
import { deferred, pause } from '../../support/index.js';
import { collect, serve, unhandledIn } from '../../support/node.js';

const request = { model: 'small', messages: [{ role: 'user', content: 'Hi' }] };
const streamed = { ...request, stream: true };

const chunk = (content, finish_reason = null) =>
  `data: ${JSON.stringify({ id: 'c', choices: [{ index: 0, delta: { role: 'assistant', content }, finish_reason }] })}\n\n`;
const textOf = (chunks) => chunks.map(({ choices }) => choices[0].delta.content).join('');

/** A server that sends half of a stream, and the rest when it is told to. */
async function start() {
  const rest = deferred();
  const baseURL = await serve(async (incoming, response) => {
    incoming.resume();
    if (incoming.method === 'GET') {
      const isLast = incoming.url.includes('after=');
      const page = { data: [{ id: isLast ? 'b' : 'a' }], has_more: !isLast };
      return response
        .writeHead(200, { 'content-type': 'application/json' })
        .end(JSON.stringify(page));
    }
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write(chunk('a'));
    response.end(await rest.promise);
  });
  return {
    client: new OpenAI({ baseURL, apiKey: 'dummy', maxRetries: 0 }),
    finish: () => rest.resolve(`${chunk('b', 'stop')}data: [DONE]\n\n`),
    fail: () => rest.resolve('data: {"error":{"message":"overloaded"}}\n\n'),
  };
}

const waiting = {
  match: ['create', 'list'],
  call: (op, next) => defer(op, next, (run) => pause().then(() => run())),
};

describe.each([
  ['delegate', delegate],
  ['facade', facade],
  [
    'plugin that waits',
    (source, { plugins }) => delegate(source, { strict: false, plugins: [...plugins, waiting] }),
  ],
])('openai behind a %s', (_, wrap) => {
  async function completions() {
    const { client, ...server } = await start();
    return { ...server, ...rotating(wrap, client.chat.completions) };
  }

  it.each([
    ['for await', async (call) => textOf(await read(await call))],
    ['withResponse()', async (call) => textOf(await read((await call.withResponse()).data))],
    ['tee()', async (call) => textOf((await Promise.all((await call).tee().map(read)))[1])],
    ['toReadableStream()', async (call) => new Response((await call).toReadableStream()).text()],
    ['asResponse()', async (call) => (await call.asResponse()).text()],
  ])('keeps its client until a stream has been read by %s', async (_, use) => {
    const { p, replace, retired, seen, finish } = await completions();
    const text = use(p.create(streamed));
    replace();
    await vi.waitFor(() => expect(seen).toEqual(['value']), 10_000);
    await collect();
    expect([seen, retired.length]).toEqual([['value'], 0]);
    finish();
    expect(await text).toMatch(/^ab$|"a"[^]*"b"/);
    await pause();
    expect([seen, retired.length]).toEqual([['value', 'done'], 1]);
  });

  it.each([
    ['before it is read', () => {}],
    ['between two chunks', (stream) => stream[Symbol.asyncIterator]().next()],
    ['after one branch has been left', (stream) => stream.tee()[0][Symbol.asyncIterator]().next()],
    ['while it is waited for', (stream) => (void read(stream), pause(20))],
  ])('ends a stream whose controller aborts %s', async (_, use) => {
    const { p, seen } = await completions();
    const stream = await p.create(streamed);
    await use(stream);
    stream.controller.abort();
    await vi.waitFor(() => expect(seen).toEqual(['value', 'done']), 10_000);
  });

  it('fails a stream with the error that its reader gets', async () => {
    const { p, errors, fail } = await completions();
    const stream = await p.create(streamed);
    fail();
    const error = await read(stream).catch((thrown) => thrown);
    expect([error.message, errors]).toEqual(['overloaded', [error]]);
  });

  it('drops a stream that nobody reads, though its connection is open', async () => {
    const { p, seen } = await completions();
    await p.create(streamed).then(() => {});
    for (let pass = 0; pass < 10 && seen.length < 2; pass++) await collect();
    expect(seen).toEqual(['value', 'dropped']);
  });

  describe('stream()', () => {
    it.each([
      ['finish', 'done'],
      ['fail', 'failed'],
      ['abort', 'done'],
    ])('that is read through events ends at %s', async (how, expected) => {
      const { p, seen, errors, ...server } = await completions();
      const [stream, heard] = [p.stream(request), []];
      stream.on('error', (error) => heard.push(error)).on('abort', () => {});
      await stream.emitted('content');
      expect(seen).toEqual(['value']);
      if (how === 'abort') stream.abort();
      else server[how]();
      await stream.done().catch(() => {});
      expect([seen, errors]).toEqual([['value', expected], heard]);
    });

    it('leaves an unheard error unheard', async () => {
      const { p, errors, fail } = await completions();
      fail();
      const unheard = await unhandledIn(
        () => new Promise((end) => p.stream(request).on('end', end)),
      );
      expect([unheard.length, errors]).toEqual([1, unheard]);
    });
  });

  it.each([
    ['await', async (list) => (await list).data, ['a']],
    ['withResponse()', async (list) => (await list.withResponse()).data.data, ['a']],
    ['for await', read, ['a', 'b']],
  ])('ends a list at the last page that %s fetches', async (_, use, ids) => {
    const { p, replace, retired, seen } = rotating(wrap, (await start()).client.batches);
    const list = p.list();
    replace();
    expect(retired.length).toBe(0);
    expect((await use(list)).map(({ id }) => id)).toEqual(ids);
    expect([seen, retired.length]).toEqual([['value', 'done'], 1]);
  });
});
