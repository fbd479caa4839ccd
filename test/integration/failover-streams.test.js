// Real SDKs against servers on loopback: 1,000 calls at once through each kind of outage.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { createOpenAI } from '@ai-sdk/openai';
import Anthropic from '@anthropic-ai/sdk';
import grpc from '@grpc/grpc-js';
import { createClient } from '@supabase/supabase-js';
import { streamText } from 'ai';
import { AbortController as PolyfillController } from 'abort-controller';
import OpenAI from 'openai';
import { delegate, selector } from 'proxy-delegate';
import { failover, until } from 'proxy-delegate/plugins';
import { anthropicProfile, openaiProfile, supabaseProfile } from 'proxy-delegate/profiles';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import { freePort } from './tools.js';

const CALLS = 1000;
// It never passes by itself. The tests end it, so the speed of the machine does not matter.
const TIMEOUT = 3_000_001;
const WORDS = ['one', 'two', 'three'];

const event = (data, name) => `${name ? `event: ${name}\n` : ''}data: ${JSON.stringify(data)}\n\n`;
const named = (data) => event(data, data.type);
const SSE = { 'content-type': 'text/event-stream' };
const JSON_BODY = { 'content-type': 'application/json' };
const ERROR = { type: 'error', error: { type: 'overloaded_error', message: 'Overloaded' } };

const openaiEvents = [
  ...WORDS.map((content) => event({ id: '1', choices: [{ index: 0, delta: { content } }] })),
  event({ id: '1', choices: [{ index: 0, delta: {}, finish_reason: 'stop' }] }),
  'data: [DONE]\n\n',
];
const anthropicEvents = [
  { type: 'message_start', message: { id: '1', role: 'assistant', content: [], usage: {} } },
  { type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } },
  ...WORDS.map((text) => ({
    type: 'content_block_delta',
    index: 0,
    delta: { type: 'text_delta', text },
  })),
  { type: 'content_block_stop', index: 0 },
  { type: 'message_stop' },
].map(named);

const streaming = (events) => (response) => {
  response.writeHead(200, SSE).write(events[0]);
  setImmediate(() => response.end(events.slice(1).join('')));
};

const OUTAGES = {
  refused: undefined,
  500: (response) => response.writeHead(500, JSON_BODY).end(JSON.stringify(ERROR)),
  429: (response) =>
    response.writeHead(429, { ...JSON_BODY, 'retry-after': '120' }).end(JSON.stringify(ERROR)),
  'no answer': () => {},
  'silence after the headers': (response) => response.writeHead(200, SSE).flushHeaders(),
  // The server leaves the stream open, so only the client can close it.
  'an error as the first event': (response) => response.writeHead(200, SSE).write(named(ERROR)),
};

const isSilence = (outage) => /silence|no answer/.test(outage);

/** Keeps no connection alive, so each one that stays open belongs to a request. */
async function startHttp(answer) {
  const state = { answer, requests: 0, sockets: new Set() };
  if (!answer) return Object.assign(state, { url: `http://127.0.0.1:${await freePort()}` });
  const server = createServer((request, response) => {
    const { socket } = request;
    state.requests++;
    state.sockets.add(socket.on('close', () => state.sockets.delete(socket)));
    response.setHeader('connection', 'close');
    request.resume().on('end', () => state.answer(response));
  }).listen({ port: 0, host: '127.0.0.1', backlog: 4 * CALLS });
  await once(server, 'listening');
  onTestFinished(() => (server.closeAllConnections(), void server.close()));
  return Object.assign(state, { url: `http://127.0.0.1:${server.address().port}` });
}

/** Returns a function that fires the timers of `timeout` that are running at that moment. */
function controlTimers() {
  const { setTimeout: start, clearTimeout: stop } = globalThis;
  const running = new Map();
  globalThis.setTimeout = (onTime, ms, ...args) => {
    const timer = start(onTime, ms, ...args);
    if (ms === TIMEOUT) running.set(timer.unref(), onTime);
    return timer;
  };
  globalThis.clearTimeout = (timer) => (running.delete(timer), stop(timer));
  onTestFinished(() => void Object.assign(globalThis, { setTimeout: start, clearTimeout: stop }));
  return () => {
    for (const [timer, onTime] of [...running]) (clearTimeout(timer), onTime());
  };
}

const allArrived = (server) => vi.waitFor(() => expect(server.sockets.size).toBe(CALLS), 120_000);

async function collect(stream, pick) {
  const words = [];
  for await (const item of stream) words.push(pick(item));
  return words.filter(Boolean);
}

const seconds = (header) => (header ? header * 1000 : undefined);
const sdkOptions = (baseURL) => ({ baseURL, apiKey: 'dummy', maxRetries: 0 });
const request = { model: 'small', max_tokens: 9, messages: [{ role: 'user', content: 'Count.' }] };

const CLIENTS = {
  openai: {
    connect: (url) => new OpenAI(sdkOptions(url)),
    answer: streaming(openaiEvents),
    options: {
      match: 'chat.completions.create',
      withSignal: openaiProfile.withSignal,
      firstOutput: true,
      cooldown: (error) => seconds(error.headers?.get('retry-after')),
    },
    call: async (ai) =>
      collect(
        await ai.chat.completions.create({ ...request, stream: true }),
        (chunk) => chunk.choices[0].delta.content,
      ),
  },
  '@anthropic-ai/sdk': {
    connect: (url) => new Anthropic(sdkOptions(url)),
    answer: streaming(anthropicEvents),
    options: {
      match: 'messages.create',
      withSignal: anthropicProfile.withSignal,
      firstOutput: true,
      cooldown: (error) => seconds(error.headers?.get('retry-after')),
    },
    call: async (ai) =>
      collect(await ai.messages.create({ ...request, stream: true }), ({ delta }) => delta?.text),
  },
  'a model of the AI SDK': {
    connect: (baseURL) => createOpenAI({ baseURL, apiKey: 'dummy' }).chat('small'),
    answer: streaming(openaiEvents),
    options: {
      match: 'doStream',
      withSignal: ({ args: [options] }, abortSignal) => [{ ...options, abortSignal }],
      firstOutput: true,
      cooldown: (error) => seconds(error.responseHeaders?.['retry-after']),
    },
    // `streamText` does the same, but its own work would take most of the time of 1,000 calls.
    async call(model) {
      const prompt = [{ role: 'user', content: [{ type: 'text', text: 'Count.' }] }];
      return collect((await model.doStream({ prompt })).stream, ({ delta }) => delta);
    },
  },
  'supabase-js': {
    connect: (url) =>
      createClient(url, 'dummy', {
        auth: { persistSession: false, autoRefreshToken: false },
        realtime: { transport: WebSocket },
      }),
    answer: (response) => response.writeHead(200, JSON_BODY).end(JSON.stringify(WORDS)),
    profile: supabaseProfile,
    options: {},
    call: async (db) => (await db.from('words').select().retry(false)).data,
    outages: ['refused', '500', '429', 'no answer', 'silence after the headers'],
  },
};

async function startClients({ connect, answer, options, profile }, outage, more) {
  const [main, backup] = [await startHttp(OUTAGES[outage]), await startHttp(answer)];
  const source = selector({ main: connect(main.url), backup: connect(backup.url) });
  const plugin = failover(source, { ...options, timeout: TIMEOUT, ...more });
  const client = delegate(source, { deep: 'client', profile, plugins: [plugin] });
  return { main, backup, source, plugin, client };
}

/** The outcomes of all calls, each distinct one once. */
async function outcomesOf(call) {
  const outcomes = await Promise.all(Array.from({ length: CALLS }, () => call().catch(String)));
  return [...new Set(outcomes.map(String))];
}

const allClosed = (...servers) =>
  vi.waitFor(
    () => expect(servers.map(({ sockets }) => sockets.size)).toEqual(servers.map(() => 0)),
    {
      timeout: 60_000,
    },
  );

describe.each(Object.entries(CLIENTS))('%s', (_, kind) => {
  it.each(kind.outages ?? Object.keys(OUTAGES))('loses no call to: %s', async (outage) => {
    const { main, backup, source, plugin, client } = await startClients(kind, outage);
    const [began, fire] = [Date.now(), controlTimers()];
    const outcomes = outcomesOf(() => kind.call(client));
    if (isSilence(outage)) await allArrived(main).then(fire);
    expect(await outcomes).toEqual([String(WORDS)]);
    expect([source.active, backup.requests]).toEqual(['backup', CALLS]);
    if (outage !== 'refused') expect(main.requests).toBeGreaterThan(0);
    if (outage === '429' && kind.options.cooldown) {
      expect(plugin.health().main.until).toBeGreaterThanOrEqual(began + 120_000);
    }
    await allClosed(main, backup);
  });
});

it.each(Object.keys(OUTAGES))("the AI SDK's streamText is saved from: %s", async (outage) => {
  const { main, backup, client } = await startClients(CLIENTS['a model of the AI SDK'], outage);
  const [{ signal: abortSignal }, fire] = [new AbortController(), controlTimers()];
  const { textStream } = streamText({
    model: client,
    prompt: 'Count.',
    maxRetries: 0,
    abortSignal,
  });
  const words = collect(textStream, String);
  if (isSilence(outage)) await vi.waitFor(() => expect(main.requests).toBe(1), 60_000).then(fire);
  expect(await words).toEqual(WORDS);
  await allClosed(main, backup);
});

describe('under a profile, a request that times out is closed', () => {
  const { openai, '@anthropic-ai/sdk': anthropic, 'supabase-js': supabase } = CLIENTS;
  const kinds = {
    openai: { ...openai, profile: openaiProfile, options: {} },
    anthropic: { ...anthropic, profile: anthropicProfile, options: {} },
    supabase,
  };
  const CASES = [
    ['openai', (ai, signal) => ai.chat.completions.create(request, { signal })],
    ['openai', (ai, signal) => ai.models.retrieve('small', { signal })],
    ['openai', (ai, signal) => ai.models.list({ signal })],
    ['openai', (ai, signal) => ai.files.list(undefined, { signal })],
    ['anthropic', (ai, signal) => ai.messages.countTokens(request, { signal })],
    ['anthropic', (ai, signal) => ai.models.retrieve('small', undefined, { signal })],
    ['supabase', (db, signal) => db.from('words').select().abortSignal(signal).limit(1)],
    ['supabase', (db, signal) => db.storage.from('files').list('', {}, { signal })],
    ['supabase', (db, signal) => db.storage.from('files').download('a', {}, { signal })],
  ];

  it.each(CASES)("and the caller's signal reaches the next one: %s, %s", async (name, call) => {
    const { client, main, backup, plugin } = await startClients(kinds[name], 'no answer');
    const [controller, fire] = [new AbortController(), controlTimers()];
    backup.answer = OUTAGES['no answer'];
    const outcome = Promise.resolve(call(client, controller.signal)).then(
      ({ error }) => error,
      (error) => error,
    );
    await vi.waitFor(() => expect(main.requests).toBe(1), 60_000);
    fire();
    await vi.waitFor(() => expect(backup.requests).toBe(1), 60_000);
    await allClosed(main);
    controller.abort();
    expect((await outcome).message).toMatch(/abort/i);
    await allClosed(backup);
    expect(plugin.health().backup.up).toBe(true);
  });
});

describe('a saved stream of openai', () => {
  const open = async (outage = 'an error as the first event', more) => {
    const all = await startClients(CLIENTS.openai, outage, more);
    const create = (options) =>
      all.client.chat.completions.create({ ...request, stream: true }, options);
    return { ...all, create };
  };
  const wordsOf = (stream) => collect(stream, (chunk) => chunk.choices[0].delta.content);

  it('keeps tee(), toReadableStream(), withResponse() and its controller', async () => {
    const halves = (await (await open()).create()).tee();
    expect(await Promise.all(halves.map(wordsOf))).toEqual([WORDS, WORDS]);

    const lines = await new Response((await (await open()).create()).toReadableStream()).text();
    expect(lines.match(/one|two|three/g)).toEqual(WORDS);

    const { create, backup, plugin } = await open();
    const { data, response } = await create().withResponse();
    expect([response.url.startsWith(backup.url), await wordsOf(data)]).toEqual([true, WORDS]);

    backup.answer = (response) => response.writeHead(200, SSE).write(openaiEvents[0]);
    (await create()).controller.abort();
    await allClosed(backup);
    expect(plugin.health().backup.up).toBe(true);
  });

  it('stays on the backup while the main provider answers 200 and an error event', async () => {
    const { create, main, source } = await open('500', { firstOutput: false, cooldown: 0 });
    await wordsOf(await create());
    main.answer = OUTAGES['an error as the first event'];
    for (let call = 0; call < 3; call++) {
      expect([await wordsOf(await create()), source.active]).toEqual([WORDS, 'backup']);
    }
    main.answer = CLIENTS.openai.answer;
    expect([await wordsOf(await create()), source.active]).toEqual([WORDS, 'main']);
  });

  it("blames nobody for the abort of a polyfill's signal, whatever the error's class is called", async () => {
    const { name } = OpenAI.APIUserAbortError;
    Object.defineProperty(OpenAI.APIUserAbortError, 'name', { value: 'e' });
    onTestFinished(
      () => void Object.defineProperty(OpenAI.APIUserAbortError, 'name', { value: name }),
    );
    const { create, main, backup, plugin } = await open('no answer');
    const controller = new PolyfillController();
    main.answer = () => controller.abort();
    await expect(create({ signal: controller.signal })).rejects.toThrow(OpenAI.APIUserAbortError);
    expect([plugin.health().main.up, backup.requests]).toEqual([true, 0]);
  });
});

describe.each(['messages.*', 'messages.create'])(
  "Anthropic's messages.stream() under %j",
  (match) => {
    it('has its member left when it fails, with no profile', async () => {
      const failures = [];
      const more = { match, cooldown: 0, onError: (_, name) => failures.push(name) };
      const { client, source, main } = await startClients(
        CLIENTS['@anthropic-ai/sdk'],
        '500',
        more,
      );
      await expect(client.messages.stream(request).finalText()).rejects.toThrow('500');
      for (let call = 0; call < 5; call++) {
        expect(await client.messages.stream(request).finalText()).toBe(WORDS.join(''));
      }
      expect([source.active, failures, main.requests]).toEqual(['backup', ['main'], 1]);
    });

    it('blames nobody when it is aborted', async () => {
      const { client, plugin } = await startClients(CLIENTS['@anthropic-ai/sdk'], 'no answer', {
        match,
        when: () => true,
      });
      for (const abort of [(stream) => stream.abort(), (stream) => stream.controller.abort()]) {
        const stream = client.messages.stream(request);
        const reading = collect(stream, String);
        abort(stream);
        await expect(reading).rejects.toThrow('abort');
      }
      expect(plugin.health().main.up).toBe(true);
    });
  },
);

describe('@grpc/grpc-js', () => {
  const [encode, decode] = [(value) => Buffer.from(JSON.stringify(value)), JSON.parse];
  const method = (name, responseStream) => ({
    path: `/Words/${name}`,
    requestStream: false,
    responseStream,
    requestSerialize: encode,
    responseSerialize: encode,
    requestDeserialize: decode,
    responseDeserialize: decode,
  });
  const service = { list: method('list', false), watch: method('watch', true) };
  const Client = grpc.makeGenericClientConstructor(service, 'Words');

  const failing = (code, retryAfter) => (call, done) => {
    const metadata = new grpc.Metadata();
    if (retryAfter) metadata.set('retry-after', retryAfter);
    if (done) done({ code, metadata });
    else call.emit('error', { code, metadata });
  };
  const GRPC_OUTAGES = {
    refused: undefined,
    INTERNAL: failing(grpc.status.INTERNAL),
    RESOURCE_EXHAUSTED: failing(grpc.status.RESOURCE_EXHAUSTED, '120'),
    silence: () => {},
    'an error after the headers': (call, done) => {
      call.sendMetadata(new grpc.Metadata());
      failing(grpc.status.UNAVAILABLE)(call, done);
    },
  };
  function answer(call, done) {
    if (done) return done(null, WORDS);
    for (const word of WORDS) call.write(word);
    call.end();
  }

  /** All calls share one connection, so `sockets` has the calls that the server has not seen end. */
  async function startGrpc(handle) {
    const sockets = new Set();
    const port = await freePort();
    if (handle) {
      const server = new grpc.Server();
      const track = (call, done) => {
        sockets.add(call.on('cancelled', () => sockets.delete(call)));
        handle(call, done);
      };
      server.addService(service, { list: track, watch: track });
      const credentials = grpc.ServerCredentials.createInsecure();
      await new Promise((resolve) => server.bindAsync(`127.0.0.1:${port}`, credentials, resolve));
      onTestFinished(() => server.forceShutdown());
    }
    const client = new Client(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
      'grpc.enable_http_proxy': 0,
    });
    onTestFinished(() => client.close());
    return { client, sockets };
  }

  async function start(handle, options) {
    const [main, backup] = [await startGrpc(handle), await startGrpc(answer)];
    const source = selector({ main: main.client, backup: backup.client });
    const cooldown = (error) => seconds(error.metadata?.get('retry-after')[0]);
    const plugin = failover(source, {
      match: ['list', 'watch'],
      firstOutput: true,
      cooldown,
      ...options,
    });
    const client = delegate(source, { plugins: [until({ list: 'callback' }), plugin] });
    return { main, backup, source, plugin, client };
  }

  const WAYS = {
    'a callback': (client, onCallback) =>
      new Promise((resolve, reject) => {
        client.list({}, (error, words) => (onCallback(), error ? reject(error) : resolve(words)));
      }),
    'a stream': (client) => collect(client.watch({}), String),
  };

  describe.each(Object.entries(WAYS))('with %s', (way, call) => {
    it.each(Object.keys(GRPC_OUTAGES))('loses no call to: %s', async (outage) => {
      const { main, backup, source, plugin, client } = await start(GRPC_OUTAGES[outage], {
        timeout: TIMEOUT,
      });
      const [began, fire] = [Date.now(), controlTimers()];
      let callbacks = 0;
      const outcomes = outcomesOf(() => call(client, () => callbacks++));
      if (isSilence(outage)) await allArrived(main).then(fire);
      expect(await outcomes).toEqual([String(WORDS)]);
      await allClosed(main, backup);
      expect([source.active, callbacks]).toEqual(['backup', way === 'a callback' ? CALLS : 0]);
      const isAskedToWait = plugin.health().main.until >= began + 120_000;
      expect(isAskedToWait).toBe(outage === 'RESOURCE_EXHAUSTED');
    });
  });

  it.each([true, false])(
    'blames nobody for cancel(), with firstOutput: %s',
    async (firstOutput) => {
      const { client, main, plugin } = await start(GRPC_OUTAGES.silence, { firstOutput });
      const stream = client.watch({});
      const failed = once(stream, 'error');
      const calledBack = new Promise((resolve) => client.list({}, resolve).cancel());
      stream.cancel();
      const errors = [await calledBack, ...(await failed)];
      expect(errors.map(({ code }) => code)).toEqual([
        grpc.status.CANCELLED,
        grpc.status.CANCELLED,
      ]);
      await allClosed(main);
      expect(plugin.health().main.up).toBe(true);
    },
  );
});
