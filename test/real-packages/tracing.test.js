import { context, SpanStatusCode, trace as api } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { trace } from 'proxy-delegate/otel';
import { beforeEach, describe, expect, it } from 'vitest';
import { Account, expectRefusal, pause, thrownBy, tiers } from '../support/index.js';

const exporter = new InMemorySpanExporter();
const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
const tracer = provider.getTracer('test');
api.setGlobalTracerProvider(provider);
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
beforeEach(() => exporter.reset());

describe.each(tiers)('trace on a %s', (_, wrap) => {
  it("nests one span for each call under the caller's, across await", async () => {
    const inner = wrap(new Account(), { plugins: [trace({ tracer })] });
    const outer = wrap(
      { work: async () => (await pause(20), inner.load('secret')) },
      { plugins: [trace()] },
    );
    await tracer.startActiveSpan(
      'request',
      async (span) => (await pause(), await outer.work(), span.end()),
    );
    const [load, work, request] = exporter.getFinishedSpans();
    expect([load.name, work.name, load.attributes, work.status.code]).toEqual([
      'load',
      'work',
      {},
      SpanStatusCode.UNSET,
    ]);
    expect([load.parentSpanContext.spanId, work.parentSpanContext.spanId]).toEqual([
      work.spanContext().spanId,
      request.spanContext().spanId,
    ]);
  });

  it('records an error as the conventions say', async () => {
    const p = wrap(new Account(), { plugins: [trace({ tracer })] });
    thrownBy(() => p.fail(new RangeError('no')));
    await p.reject('text').catch(() => {});
    expect(exporter.getFinishedSpans()).toMatchObject([
      {
        status: { code: SpanStatusCode.ERROR, message: 'no' },
        attributes: { 'error.type': 'RangeError' },
        events: [
          {
            name: 'exception',
            attributes: {
              'exception.type': 'RangeError',
              'exception.message': 'no',
              'exception.stacktrace': expect.any(String),
            },
          },
        ],
      },
      {
        status: { code: SpanStatusCode.ERROR, message: 'text' },
        attributes: { 'error.type': '_OTHER' },
      },
    ]);
  });

  it('takes a name, and records arguments when asked', () => {
    wrap(new Account(), {
      plugins: [
        trace({ name: (op) => `bank.${op.path}`, attributes: (op) => ({ amount: op.args[0] }) }),
      ],
    }).plus(2);
    expect(exporter.getFinishedSpans()).toMatchObject([
      { name: 'bank.plus', attributes: { amount: 2 } },
    ]);
    expectRefusal(() => trace({ tracer: provider }), 'INVALID_ARGUMENT');
  });
});
