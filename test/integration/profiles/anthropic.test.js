import Anthropic from '@anthropic-ai/sdk';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { delegate, selector, swappable } from 'proxy-delegate';
import { failover, log } from 'proxy-delegate/plugins';
import { anthropicProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { conformance } from './conformance.js';
import { closeFetch, inPieces, json, sse, startHttp, withClosableFetch } from './http.js';
import { callsOf, errorBody, idsOf, pageFor, providerTests } from './providers.js';
import { collect } from './sql.js';

const ASK = { model: 'small', max_tokens: 9, messages: [{ role: 'user', content: 'Hi' }] };

function messageAnswer({ stream, tools, messages }) {
  const usesTool = tools && !JSON.stringify(messages).includes('tool_result');
  const block = usesTool
    ? { type: 'tool_use', id: '1', name: 'greet', input: {} }
    : { type: 'text', text: 'Hello' };
  const stop_reason = usesTool ? 'tool_use' : 'end_turn';
  const message = { id: '1', type: 'message', role: 'assistant', content: [], usage: {} };
  if (!stream) return { ...message, content: [block], stop_reason };
  return sse([
    { type: 'message_start', message },
    { type: 'content_block_start', index: 0, content_block: block },
    { type: 'content_block_stop', index: 0 },
    { type: 'message_delta', delta: { stop_reason }, usage: {} },
    { type: 'message_stop' },
  ]);
}

function answer({ route, query, body }, server) {
  if (body.model === 'none') return json(errorBody('invalid_request_error', 'No model.'), 400);
  if (route === 'POST /v1/messages') return messageAnswer(body);
  if (route === 'GET /v1/files') return pageFor(query);
  if (route === 'GET /results') return inPieces('application/binary', ['{"id":1}\n', '{"id":2}\n']);
  if (route.endsWith('/content')) return inPieces('text/plain', ['Hel', 'lo']);
  if (route.endsWith('/stream')) return sse([{ type: 'agent.message' }, { type: 'agent.message' }]);
  if (route.startsWith('GET /v1/messages/batches')) return { results_url: `${server.url}/results` };
  if (!route.startsWith('GET') && !route.endsWith('count_tokens')) server.writes++;
  return { id: '1' };
}

const connect = ({ url }, options) =>
  withClosableFetch(
    (fetch) => new Anthropic({ baseURL: url, apiKey: 'dummy', maxRetries: 0, fetch, ...options }),
  );

const withTool = (midway, more) => ({
  ...ASK,
  ...more,
  tools: [
    {
      name: 'greet',
      input_schema: { type: 'object' },
      parse: (input) => input,
      run: async () => (await midway(), 'Hi'),
    },
  ],
});

const repeatable = true;
const BETA = 'beta.messages.create';
const RUNNER = ['beta.messages.toolRunner', BETA, BETA];

const client = {
  name: '@anthropic-ai/sdk',
  profile: anthropicProfile,
  start: () => startHttp(answer),
  connect,
  close: closeFetch,
  countWrites: async ({ writes }) => writes,
  calls: {
    ...callsOf(
      { repeatable },
      {
        'models.retrieve': ['small'],
        'messages.create': [ASK],
        [BETA]: [ASK],
        'messages.countTokens': [ASK],
        'files.retrieveMetadata': ['f'],
        'beta.environments.work.stats': ['e'],
        get: ['/v1/models/small'],
      },
    ),
    ...callsOf({ repeatable }, { 'files.download': ['f'] }, (response) => response.text()),
    ...callsOf({ repeatable }, { 'files.list': [] }, (page) => page.data),
    ...callsOf({ repeatable }, { 'messages.batches.results': ['b'] }, collect),
    'a stream': {
      paths: 'messages.create',
      repeatable,
      run: async (ai, { midway }) =>
        collect(await ai.messages.create({ ...ASK, stream: true }), midway),
    },
    'asResponse()': {
      paths: 'messages.create',
      repeatable,
      async run(ai, { midway }) {
        const response = await ai.messages.create({ ...ASK, stream: true }).asResponse();
        return Buffer.concat(await collect(response.body, midway)).toString();
      },
    },
    'messages.stream': {
      paths: ['messages.stream', 'messages.create'],
      repeatable,
      run: (ai) => ai.messages.stream(ASK).finalMessage(),
    },
    'messages.stream, with withResponse() and a loop': {
      paths: ['messages.stream', 'messages.create'],
      repeatable,
      async run(ai) {
        const stream = ai.messages.stream(ASK);
        const [events, { response }] = await Promise.all([collect(stream), stream.withResponse()]);
        return [events.length, response.status];
      },
    },
    'beta.messages.stream': {
      paths: ['beta.messages.stream', BETA],
      repeatable,
      run: (ai) => ai.beta.messages.stream(ASK).finalText(),
    },
    'messages.parse': {
      paths: ['messages.parse', 'messages.create'],
      repeatable,
      run: (ai) => ai.messages.parse(ASK),
    },
    'beta.messages.parse': {
      paths: ['beta.messages.parse', BETA],
      repeatable,
      run: (ai) => ai.beta.messages.parse(ASK),
    },
    'toolRunner, awaited': {
      paths: RUNNER,
      repeatable,
      run: async (ai, { midway }) => ai.beta.messages.toolRunner(withTool(midway)),
    },
    'toolRunner, with runUntilDone()': {
      paths: RUNNER,
      repeatable,
      run: (ai, { midway }) => ai.beta.messages.toolRunner(withTool(midway)).runUntilDone(),
    },
    'toolRunner, as a loop over streams': {
      paths: RUNNER,
      repeatable,
      async run(ai, { midway }) {
        const runner = ai.beta.messages.toolRunner(withTool(midway, { stream: true }));
        const contents = [];
        for await (const stream of runner) contents.push((await stream.finalMessage()).content);
        return contents;
      },
    },
    'a thread': {
      paths: ['beta.messages.thread', BETA, BETA],
      repeatable,
      async run(ai) {
        const thread = ai.beta.messages.thread({ model: 'small', max_tokens: 9 });
        const { content } = await thread.send(ASK.messages);
        return [content, await thread.stream(ASK.messages).finalText()];
      },
    },
    'a helper below withOptions()': {
      paths: ['withOptions().messages.stream', 'withOptions().messages.create'],
      repeatable,
      run: (ai) => ai.withOptions({ timeout: 9000 }).messages.stream(ASK).finalText(),
    },
    'a loop over all pages': {
      paths: 'files.list',
      repeatable,
      run: async (ai, { midway }) => idsOf(await collect(ai.files.list(), midway)),
    },
    'one page after another': {
      paths: 'files.list',
      job: true,
      run: async (ai) => (await (await ai.files.list()).getNextPage()).data,
    },
    ...callsOf(
      { write: true },
      {
        'messages.batches.create': [{ requests: [] }],
        'files.upload': [{ file: new File(['text'], 'note.txt') }],
        'files.delete': ['f'],
        'beta.sessions.events.send': ['s', { events: [] }],
        post: ['/v1/files'],
      },
    ),
    ...callsOf({}, { 'beta.environments.work.poll': ['e'] }),
    ...callsOf({}, { 'beta.sessions.events.stream': ['s'] }, collect),
  },
  kept: { take: (ai) => ai.messages, use: (messages) => messages.stream(ASK).finalText() },
  mistake: (ai) => ai.messages.stream({ ...ASK, model: 'none' }).finalMessage(),
  async secret(ai, password) {
    const headers = { 'x-api-key': password };
    const mcp_servers = [{ type: 'url', name: 'tools', authorization_token: password }];
    const other = ai.withOptions({ apiKey: password });
    await other.beta.messages.stream({ ...ASK, mcp_servers }, { headers }).done();
    await ai.beta.vaults.credentials.create('v', { auth: { value: password } });
    ai.beta.environments.work.worker({ environmentId: 'e', environmentKey: password });
    ai.beta.webhooks.unwrap('{}', { headers: {}, key: password });
  },
};

conformance(client);

providerTests(client, {
  create: (ai, options) => ai.messages.create(ASK, options),
  stream: (ai) => ai.messages.stream(ASK),
  textOf: (stream) => stream.finalText(),
});

describe('anthropicProfile', () => {
  it('needs no option of failover', async () => {
    const [down, up] = [await startHttp(() => json({}, 500)), await client.start()];
    const providers = selector({ main: connect(down), backup: connect(up) });
    const ai = delegate(providers, { profile: anthropicProfile, plugins: [failover(providers)] });
    expect([await ai.messages.stream(ASK).finalText(), providers.active]).toEqual([
      'Hello',
      'backup',
    ]);
  });

  it("saves a stream of a client with tracing of its own, and logs none of the tracer's calls", async () => {
    const spans = [];
    const spanProcessors = [{ onStart: ({ name }) => spans.push(name), onEnd() {} }];
    const options = {
      openTelemetry: { tracerProvider: new BasicTracerProvider({ spanProcessors }) },
    };
    const [down, up] = [await startHttp(() => json({}, 500)), await client.start()];
    const providers = selector({ main: connect(down, options), backup: connect(up, options) });
    const paths = [];
    const plugins = [log({ to: ({ path }) => paths.push(path) }), failover(providers)];
    const ai = delegate(providers, { profile: anthropicProfile, plugins });
    expect(await ai.messages.stream(ASK).finalText()).toBe('Hello');
    expect(paths).toEqual(['messages.stream', 'messages.create']);
    expect(spans).not.toEqual([]);
  });

  it('lets a tool runner take its remaining turns after close()', async () => {
    const source = swappable(connect(await client.start()), { retire: closeFetch });
    const ai = delegate(source, { profile: anthropicProfile });
    const { content } = await ai.beta.messages.toolRunner(withTool(() => void source.close()));
    expect(content).toMatchObject([{ text: 'Hello' }]);
    await source.close();
  });

  it("sends a tool runner's next turn to the new client", async () => {
    const [first, second] = [await client.start(), await client.start()];
    const source = swappable(connect(first), { retire: closeFetch });
    const ai = delegate(source, { profile: anthropicProfile });
    await ai.beta.messages.toolRunner(withTool(() => source.swap(connect(second))));
    expect([first.requests.length, second.requests.length]).toEqual([1, 1]);
    await source.close();
  });
});
