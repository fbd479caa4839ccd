// An SDK's stream, with a swap in its middle.

import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { SpanStatusCode } from '@opentelemetry/api';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import OpenAI from 'openai';
import { delegate, swappable } from 'proxy-delegate';
import { trace } from 'proxy-delegate/otel';
import { timing } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { deferred, pause } from '../support/index.js';
import { serve } from '../support/node.js';

const OPENAI = {
  path: 'chat.completions.create',
  headers: { 'content-type': 'text/event-stream' },
  halves: ['data: {"id":"ab"}\n\n', 'data: {"id":"cd"}\n\ndata: [DONE]\n\n'],
  connect(baseURL) {
    // The SDK has no way to close, so its connections are cut through its fetch.
    const controller = new AbortController();
    const cut = (url, init) => fetch(url, { ...init, signal: controller.signal });
    const client = new OpenAI({ baseURL, apiKey: 'dummy', maxRetries: 0, fetch: cut });
    return Object.assign(client, { destroy: () => controller.abort() });
  },
  open: (client) => client.chat.completions.create({ model: 'small', messages: [], stream: true }),
  textOf: ({ id }) => id,
};

const S3 = {
  path: 'send',
  headers: { 'content-length': 4 },
  halves: ['ab', 'cd'],
  connect: (endpoint) =>
    new S3Client({
      endpoint,
      region: 'us-east-1',
      credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
      defaultsMode: 'standard',
      forcePathStyle: true,
      maxAttempts: 1,
    }),
  open: async (client) => (await client.send(new GetObjectCommand({ Bucket: 'b', Key: 'k' }))).Body,
  textOf: String,
};

describe.each([
  ['an openai stream', OPENAI],
  ['an S3 download', S3],
])('%s', (_, { path, headers, halves, connect, open, textOf }) => {
  /** Swaps after the first half, and lets the server finish 400 ms later. */
  async function download(finish) {
    const responding = deferred();
    const url = await serve((request, response) => {
      request.resume();
      response.writeHead(200, headers).write(halves[0]);
      responding.resolve(response);
    });
    const [exporter, timer, retired] = [new InMemorySpanExporter(), timing(), []];
    const spanProcessors = [new SimpleSpanProcessor(exporter)];
    const tracer = new BasicTracerProvider({ spanProcessors }).getTracer('test');
    const source = swappable(connect(url), { retire: (old) => (retired.push(old), old.destroy()) });
    const client = delegate(source, { deep: true, plugins: [trace({ tracer }), timer] });

    let [text, error, retiredEarly] = [''];
    try {
      for await (const chunk of await open(client)) {
        if ((text += textOf(chunk)) !== 'ab') continue;
        source.swap(connect(url));
        await pause(400);
        retiredEarly = retired.length;
        finish(await responding.promise);
      }
    } catch (thrown) {
      error = thrown;
    }
    await source.drained();
    const [span, ...others] = exporter.getFinishedSpans();
    expect([retiredEarly, retired.length, span.name, others]).toEqual([0, 1, path, []]);
    const stats = timer.stats()[path];
    expect(Math.min(stats.max, span.duration[0] * 1e3 + span.duration[1] / 1e6)).toBeGreaterThan(
      390,
    );
    await source.close();
    return { text, error, span, stats };
  }

  it('is read whole across a swap, and timed to its end', async () => {
    const { text, error, span, stats } = await download((response) => response.end(halves[1]));
    expect([text, error, span.status.code]).toEqual(['abcd', undefined, SpanStatusCode.UNSET]);
    expect(stats).toMatchObject({ count: 1, errors: 0 });
  });

  it('has a span that records a failure halfway', async () => {
    const { text, error, span, stats } = await download((response) => response.destroy());
    expect([text, span.status]).toEqual([
      'ab',
      { code: SpanStatusCode.ERROR, message: error.message },
    ]);
    expect([span.attributes['error.type'], span.events[0].name]).toEqual([error.name, 'exception']);
    expect(stats).toMatchObject({ count: 1, errors: 1 });
  });
});
