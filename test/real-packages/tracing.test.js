import { AsyncLocalStorage } from 'node:async_hooks';
import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { context, SpanStatusCode, trace as api } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { drizzle } from 'drizzle-orm/sqlite-proxy';
import { integer, sqliteTable } from 'drizzle-orm/sqlite-core';
import knex from 'knex';
import { delegate, swappable } from 'proxy-delegate';
import { trace } from 'proxy-delegate/otel';
import { until } from 'proxy-delegate/plugins';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { counting, LazyBuilder, read } from '../support/ends.js';
import { Account, expectRefusal, pause, thrownBy, tiers } from '../support/index.js';
import { collect, ROOT } from '../support/node.js';
import { Store, storeProfile } from '../support/profiled-store.js';

const exporter = new InMemorySpanExporter();
const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
const tracer = provider.getTracer('test');
api.setGlobalTracerProvider(provider);
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
beforeEach(() => exporter.reset());

const mark = (name) => tracer.startSpan(name).end();

/** Each finished span as `'parent > name'`. */
function family() {
  const spans = exporter.getFinishedSpans();
  const nameOf = (id) => spans.find((span) => span.spanContext().spanId === id)?.name ?? '';
  return spans.map((span) => `${nameOf(span.parentSpanContext?.spanId)} > ${span.name}`.trim());
}

const refuse = () => {
  throw new Error('broken');
};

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

describe('late work is a child of the span', () => {
  it('on knex', async () => {
    const real = knex({
      client: 'better-sqlite3',
      connection: { filename: ':memory:' },
      useNullAsDefault: true,
    });
    onTestFinished(() => real.destroy());
    real.on('query', () => mark('driver'));
    await delegate(real, { plugins: [trace()] })
      .select(real.raw('1'))
      .limit(1);
    expect(family()).toEqual(['select > driver', '> select']);
  });

  it.each([
    ['await', (query) => query],
    ['all()', (query) => query.all()],
  ])('on drizzle, by %s', async (_, run) => {
    const real = drizzle(async () => (mark('driver'), { rows: [] }));
    const db = delegate(real, { plugins: [trace(), until({ select: 'await' })] });
    await run(
      db
        .select()
        .from(sqliteTable('items', { id: integer() }))
        .limit(1),
    );
    expect(family()).toEqual(['select > driver', '> select']);
  });
});

describe.each(tiers)('late work and failures on a %s', (_, wrap) => {
  const traced = (get, options) =>
    wrap(swappable({ get }, { retire() {} }), { plugins: [trace(options)] });

  it("runs a generator's body in the span, and the caller's loop outside it", async () => {
    const p = traced(async function* () {
      yield await pause();
      mark('body');
    });
    for await (const item of p.get()) mark(item ?? 'loop');
    expect(family()).toEqual(['> loop', 'get > body', '> get']);
  });

  it("runs the caller's then() outside the span, and keeps the caller's other storage", async () => {
    const [storage, stores] = [new AsyncLocalStorage(), []];
    const note = (name) => (mark(name), stores.push(storage.getStore()));
    const query = traced(() => new LazyBuilder(async () => note('driver'))).get();
    const result = storage.run('mine', () => query.where('a').then(() => (note('caller'), 7)));
    expect([await result, stores]).toEqual([7, ['mine', 'mine']]);
    expect(family()).toEqual(['get > driver', '> get', '> caller']);
  });

  it('ends the span of dropped work when that was last heard of', async () => {
    (() => void traced(counting).get())();
    const heard = Date.now();
    await pause(30);
    for (let pass = 0; pass < 5 && !family().length; pass++) await collect();
    const [{ endTime, status }] = exporter.getFinishedSpans();
    expect(endTime[0] * 1e3 + Math.round(endTime[1] / 1e6)).toBeLessThanOrEqual(heard + 1);
    expect(status.code).toBe(SpanStatusCode.UNSET);
  });

  it.each([
    ['a timeout', () => new DOMException('late', 'TimeoutError'), 'TimeoutError'],
    ['a subclass with no name', () => new (class NotFound extends Error {})('no'), 'NotFound'],
    ['a named error', () => Object.assign(new Error('no'), { name: 'NoSuchKey' }), 'NoSuchKey'],
    ['an error of another realm', () => runInNewContext('new RangeError("no")'), 'RangeError'],
    ['its subclass', () => runInNewContext('new (class Gone extends Error {})("no")'), 'Gone'],
    ['data with a name', () => ({ name: 'Ada' }), '_OTHER'],
    ['undefined', () => undefined, '_OTHER'],
    ['an object with no prototype', () => Object.create(null), '_OTHER'],
  ])('gives error.type for %s', async (_, make, type) => {
    const error = make();
    await expect(
      read(
        traced(async function* () {
          yield await Promise.reject(error);
        }).get(),
      ),
    ).rejects.toBe(error);
    const [{ status, attributes, events }] = exporter.getFinishedSpans();
    expect([status.code, attributes['error.type'], events.length]).toEqual([
      SpanStatusCode.ERROR,
      type,
      1,
    ]);
    expect(events[0].attributes['exception.stacktrace']).toBe(error?.stack);
  });

  const tracerWith = (processor) =>
    new BasicTracerProvider({
      spanProcessors: [{ onStart() {}, onEnd() {}, ...processor }],
    }).getTracer('broken');

  it.each([
    ['attributes', { attributes: refuse }],
    ['name', { name: refuse }],
    ['the start of a span', { tracer: tracerWith({ onStart: refuse }) }],
    ['the end of a span', { tracer: tracerWith({ onEnd: refuse }) }],
  ])('runs the call once though %s throws, and warns once', async (_, options) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    let runs = 0;
    const p = traced(async () => ++runs, options);
    expect([await p.get(), await p.get()]).toEqual([1, 2]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/broken/)]]);
    expect(family()).toEqual(options.tracer ? [] : ['> get', '> get']);
  });

  it('hands on an error that cannot be read, and shows the failure', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const error = Object.defineProperty({}, 'message', { get: refuse });
    const p = traced(() => Promise.reject(error));
    expect(await p.get().catch((thrown) => thrown === error)).toBe(true);
    expect(exporter.getFinishedSpans()[0].status.code).toBe(SpanStatusCode.ERROR);
  });
});

it("names its tracer by the package's name and version", () => {
  const { name, version } = JSON.parse(readFileSync(`${ROOT}/package.json`, 'utf8'));
  delegate(new Account(), { plugins: [trace()] }).plus(1);
  expect(exporter.getFinishedSpans()[0].instrumentationScope).toMatchObject({ name, version });
});

describe('trace with a profile', () => {
  const traced = (options) =>
    delegate(new Store(), { profile: storeProfile, plugins: [trace(options)] });
  const statuses = () => exporter.getFinishedSpans().map(({ name, status }) => [name, status]);
  const failed = (message) => ({ code: SpanStatusCode.ERROR, message });
  const unset = { code: SpanStatusCode.UNSET };

  it('masks the arguments of a secret call in its error, and withholds it past a bound', () => {
    const p = traced();
    thrownBy(() => p.signIn('hunter2'));
    thrownBy(() => p.signIn('hunter2', Array(100_000)));
    expect(statuses()).toEqual([
      ['signIn', failed('[redacted] is wrong')],
      ['signIn', failed('[withheld]')],
    ]);
    const events = JSON.stringify(exporter.getFinishedSpans().map((span) => span.events));
    expect(events).toContain('Error: [redacted] is wrong\\n');
    expect(events).not.toContain('hunter2');
  });

  it('marks the error in a result as a failure, and the caller gets the result', async () => {
    const [p, refused] = [traced(), { error: new RangeError('No') }];
    expect(await p.reply(refused)).toBe(refused);
    await p.reply({ error: null });
    expect(statuses()).toEqual([
      ['reply', failed('No')],
      ['reply', unset],
    ]);
  });

  it('makes a span for a part only if it throws, or if match is passed', () => {
    traced().table('users').count();
    thrownBy(() => traced().table(''));
    traced({ match: 'table' }).table('users');
    expect(statuses()).toEqual([
      ['table().count', unset],
      ['table', failed('No name')],
      ['table', unset],
    ]);
  });
});
