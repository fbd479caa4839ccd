import { createHmac } from 'node:crypto';
import { Readable } from 'node:stream';
import { build } from 'esbuild';
import OpenAI, { toFile } from 'openai';
import { delegate } from 'proxy-delegate';
import { hooks, memoize } from 'proxy-delegate/plugins';
import { openaiProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { conformance } from './conformance.js';
import {
  closeFetch,
  inPieces,
  json,
  sse,
  startHttp,
  twoServers,
  withClosableFetch,
} from './http.js';
import { callsOf, errorBody, idsOf, pageFor, providerTests } from './providers.js';
import { collect } from './sql.js';

const CHAT = { model: 'small', messages: [{ role: 'user', content: 'Hi' }] };
const INPUT = { model: 'small', input: 'Hi' };
const THREAD = { thread_id: 't' };
const CREATE = 'chat.completions.create';
const GENERATES =
  /\/(completions|responses|compact|input_tokens|embeddings|moderations|search)$|\/(audio|images)\//;

function chatAnswer({ stream, tools, messages }) {
  const call = { index: 0, id: '1', type: 'function', function: { name: 'greet', arguments: '' } };
  const usesTool = tools && messages.length === 1;
  const finish_reason = usesTool ? 'tool_calls' : 'stop';
  const choice = (fields) => ({ id: '1', choices: [{ index: 0, ...fields }] });
  const message = usesTool ? { tool_calls: [call] } : { content: 'Hello' };
  if (!stream) return choice({ message: { role: 'assistant', ...message }, finish_reason });
  const deltas = usesTool ? [message] : [{ content: 'Hel' }, { content: 'lo' }];
  const chunks = deltas.map((delta) => choice({ delta: { role: 'assistant', ...delta } }));
  return sse([...chunks, choice({ delta: {}, finish_reason })]);
}

function responseAnswer({ stream }) {
  const output = [{ type: 'message', content: [{ type: 'output_text', text: 'Hello' }] }];
  const response = { id: '1', object: 'response', output };
  const created = { type: 'response.created', response: { ...response, output: [] } };
  return stream ? sse([created, { type: 'response.completed', response }]) : response;
}

function answer({ route, query, body }, server) {
  if (body.model === 'none') return json(errorBody('invalid_request_error', 'No model.'), 400);
  if (body.name?.startsWith('planted')) return { id: '1', value: body.name };
  if (!route.startsWith('GET') && !GENERATES.test(route)) server.writes++;
  if (route === 'POST /chat/completions') return chatAnswer(body);
  if (route === 'POST /responses') return responseAnswer(body);
  if (route === 'POST /embeddings') return { data: [{ embedding: 'AAAAPw==' }] };
  if (/(speech|content)$/.test(route)) return inPieces('text/plain', ['Hel', 'lo']);
  if (/^GET \/files$|\/(search|events)$/.test(route)) return pageFor(query);
  const run = {
    id: '1',
    ...THREAD,
    status: route.includes('/files/f') ? 'processed' : 'completed',
  };
  if (!body.stream) return run;
  const event = (name) => `event: thread.run.${name}\ndata: ${JSON.stringify(run)}\n\n`;
  return inPieces('text/event-stream', [event('created'), event('completed')]);
}

const connect = ({ url }, Client = OpenAI) =>
  withClosableFetch((fetch) => {
    return new Client({
      baseURL: url,
      apiKey: 'dummy',
      adminAPIKey: 'dummy',
      maxRetries: 0,
      fetch,
    });
  });

const file = () => new File(['text'], 'note.txt');
const toolsWith = (midway) => [
  {
    type: 'function',
    function: { name: 'greet', parameters: {}, function: () => midway().then(() => 'Hi') },
  },
];

const repeatable = true;

const client = {
  name: 'openai',
  profile: openaiProfile,
  start: () => startHttp(answer),
  connect,
  close: closeFetch,
  countWrites: async ({ writes }) => writes,
  calls: {
    ...callsOf(
      { repeatable },
      {
        'models.retrieve': ['small'],
        [CREATE]: [CHAT],
        'completions.create': [{ model: 'small', prompt: 'Hi' }],
        'responses.create': [INPUT],
        'beta.responses.create': [INPUT],
        'responses.compact': [INPUT],
        'responses.inputTokens.count': [INPUT],
        'embeddings.create': [INPUT],
        'moderations.create': [INPUT],
        'images.generate': [{ prompt: 'A cat' }],
        'images.edit': [{ prompt: 'A cat', image: file() }],
        'audio.transcriptions.create': [{ model: 'small', file: file() }],
        'admin.organization.usage.costs': [{ start_time: 0 }],
        get: ['/models/small'],
      },
    ),
    ...callsOf(
      { repeatable },
      { 'audio.speech.create': [INPUT], 'files.content': ['f'], 'videos.downloadContent': ['v'] },
      (response) => response.text(),
    ),
    ...callsOf(
      { repeatable },
      {
        'files.list': [],
        'fineTuning.jobs.listEvents': ['j'],
        'vectorStores.search': ['s', { query: 'Hi' }],
      },
      (page) => page.data,
    ),
    'a stream': {
      paths: CREATE,
      repeatable,
      run: async (ai, { midway }) =>
        collect(await ai.chat.completions.create({ ...CHAT, stream: true }), midway),
    },
    'a stream as a web stream': {
      paths: CREATE,
      repeatable,
      async run(ai) {
        const stream = await ai.chat.completions.create({ ...CHAT, stream: true });
        return new Response(stream.toReadableStream()).text();
      },
    },
    'both halves of tee()': {
      paths: CREATE,
      repeatable,
      async run(ai) {
        const stream = await ai.chat.completions.create({ ...CHAT, stream: true });
        return Promise.all(stream.tee().map((half) => collect(half)));
      },
    },
    'withResponse()': {
      paths: CREATE,
      repeatable,
      async run(ai) {
        const { data, response } = await ai.chat.completions.create(CHAT).withResponse();
        return [data, response.status];
      },
    },
    'asResponse()': {
      paths: CREATE,
      repeatable,
      async run(ai, { midway }) {
        const response = await ai.chat.completions.create({ ...CHAT, stream: true }).asResponse();
        return Buffer.concat(await collect(response.body, midway)).toString();
      },
    },
    'chat.completions.stream': {
      paths: ['chat.completions.stream', CREATE],
      repeatable,
      run: (ai) => ai.chat.completions.stream(CHAT).finalContent(),
    },
    'chat.completions.parse': {
      paths: ['chat.completions.parse', CREATE],
      repeatable,
      run: (ai) => ai.chat.completions.parse(CHAT),
    },
    ...Object.fromEntries(
      [false, true].map((stream) => [
        `runTools, with stream: ${stream}`,
        {
          paths: ['chat.completions.runTools', CREATE, CREATE],
          repeatable,
          run: (ai, { midway }) =>
            ai.chat.completions
              .runTools({ ...CHAT, stream, tools: toolsWith(midway) })
              .finalContent(),
        },
      ]),
    ),
    'responses.stream': {
      paths: ['responses.stream', 'responses.create'],
      repeatable,
      run: (ai) => collect(ai.responses.stream(INPUT)),
    },
    'responses.parse': {
      paths: ['responses.parse', 'responses.create'],
      repeatable,
      run: (ai) => ai.responses.parse(INPUT),
    },
    'a helper below withOptions()': {
      paths: ['withOptions().chat.completions.stream', `withOptions().${CREATE}`],
      repeatable,
      run: (ai) => ai.withOptions({ timeout: 9000 }).chat.completions.stream(CHAT).finalContent(),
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
        'files.create': [{ file: file(), purpose: 'batch' }],
        'files.delete': ['f'],
        'batches.create': [{}],
        'videos.create': [{ prompt: 'A cat' }],
        'chat.completions.update': ['1', {}],
        'beta.threads.messages.create': ['t', {}],
        'beta.threads.createAndRunPoll': [{}],
        'beta.threads.runs.createAndPoll': ['t', {}],
        'beta.threads.runs.submitToolOutputsAndPoll': ['r', THREAD],
        'vectorStores.files.createAndPoll': ['s', {}],
        'vectorStores.fileBatches.createAndPoll': ['s', {}],
        post: ['/batches'],
      },
    ),
    ...callsOf(
      { write: 2 },
      {
        'vectorStores.files.uploadAndPoll': ['s', file()],
        'vectorStores.fileBatches.uploadAndPoll': ['s', { files: [file()] }],
      },
    ),
    ...callsOf(
      { write: true },
      {
        'beta.threads.createAndRunStream': [{}],
        'beta.threads.runs.stream': ['t', {}],
        'beta.threads.runs.submitToolOutputsStream': ['r', THREAD],
      },
      (stream) => stream.finalRun(),
    ),
    ...callsOf({}, { 'files.waitForProcessing': ['f'], 'beta.threads.runs.poll': ['r', THREAD] }),
    'an upload from a stream': {
      paths: 'files.create',
      write: true,
      run: (ai) => ai.files.create({ file: Readable.from([Buffer.from('a')]), purpose: 'batch' }),
    },
    'webhooks.unwrap, which uses private methods': {
      paths: 'webhooks.unwrap',
      local: true,
      run: (ai) => unwrap(ai, 'signing key'),
    },
  },
  kept: { take: (ai) => ai.chat.completions, use: (part) => part.stream(CHAT).finalContent() },
  mistake: (ai) => ai.chat.completions.create({ ...CHAT, model: 'none' }),
  async secret(ai, password) {
    await unwrap(ai, password);
    await ai.admin.organization.adminAPIKeys.create({ name: password });
    const headers = { authorization: `Bearer ${password}` };
    await ai.withOptions({ apiKey: password }).chat.completions.parse(CHAT, { headers });
  },
};

function unwrap(ai, secret) {
  const now = Math.floor(Date.now() / 1000);
  const signature = createHmac('sha256', secret).update(`1.${now}.{}`).digest('base64');
  const headers = {
    'webhook-id': '1',
    'webhook-timestamp': String(now),
    'webhook-signature': `v1,${signature}`,
  };
  return ai.webhooks.unwrap('{}', headers, secret);
}

conformance(client);

providerTests(client, {
  create: (ai, options) => ai.chat.completions.create(CHAT, options),
  stream: (ai) => ai.chat.completions.stream(CHAT),
  textOf: (stream) => stream.finalContent(),
});

describe("a helper's inner call", () => {
  it.for([
    ['passes a cache', () => memoize({ match: CREATE, key: ([{ model }]) => model })],
    ['has to wait', () => hooks({ match: CREATE, wait: true, before: async () => {} })],
  ])('works when it %s', async ([, plugin]) => {
    const server = await client.start();
    const ai = delegate(connect(server), { profile: openaiProfile, plugins: [plugin()] });
    const parsed = [await ai.chat.completions.parse(CHAT), await ai.chat.completions.parse(CHAT)];
    expect(parsed).toEqual(Array(2).fill(await connect(server).chat.completions.parse(CHAT)));
  });
});

describe('an upload under failover', () => {
  const transcribe = (ai, audio) => ai.audio.transcriptions.create({ model: 'small', file: audio });
  const audio = () => Readable.from([Buffer.from('sound')]);

  it('is sent whole to the backup if it is a file', async () => {
    const { p, backup } = await twoServers(client, json({}, 500));
    backup.answer = ({ text }) => ({ text });
    expect((await transcribe(p, await toFile(audio()))).text).toContain('sound');
  });

  it('is not sent again if it is a stream', async () => {
    const { p, backup } = await twoServers(client, json({}, 500));
    await expect(transcribe(p, audio())).rejects.toMatchObject({ status: 500 });
    expect(backup.requests).toEqual([]);
  });
});

describe('a minified openai', async () => {
  const { outputFiles } = await build({
    stdin: { contents: "export * from 'openai'", resolveDir: import.meta.dirname },
    bundle: true,
    minify: true,
    format: 'cjs',
    write: false,
  });
  const module = {};
  new Function('module', outputFiles[0].text)(module);
  const minified = { ...client, connect: (server) => connect(server, module.exports.OpenAI) };

  it("blames nobody for the caller's abort", async () => {
    const { p, main, blamed } = await twoServers(minified, () => {});
    const controller = new AbortController();
    const call = p.chat.completions.create(CHAT, { signal: controller.signal });
    const failed = call.catch((error) => error);
    await expect.poll(() => main.requests).toHaveLength(1);
    controller.abort();
    const error = await failed;
    expect(error).toBeInstanceOf(module.exports.APIUserAbortError);
    expect(error.constructor.name).not.toBe('APIUserAbortError');
    expect([blamed, openaiProfile.isOutage(error)]).toEqual([[], false]);
  });

  it.for([
    ['a 500', json({}, 500), ['main']],
    ['a reset connection', (response) => response.destroy(), ['main']],
    ['a timeout', () => {}, ['main']],
    ['a 400', json({}, 400), []],
  ])('judges %s as before', async ([, outage, expected]) => {
    const { p, blamed } = await twoServers(minified, outage);
    await p.chat.completions.create(CHAT, { timeout: 1000 }).catch(() => {});
    expect(blamed).toEqual(expected);
  });
});
