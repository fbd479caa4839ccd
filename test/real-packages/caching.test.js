import { AsyncLocalStorage } from 'node:async_hooks';
import { text } from 'node:stream/consumers';
import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import axios from 'axios';
import { BentoCache, bentostore } from 'bentocache';
import { memoryDriver } from 'bentocache/drivers/memory';
import Decimal from 'decimal.js';
import * as devalue from 'devalue';
import Keyv from 'keyv';
import ky from 'ky';
import OpenAI from 'openai';
import { defer, delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import superjson, { SuperJSON } from 'superjson';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { deferred, pause } from '../support/index.js';
import { collect, serve } from '../support/node.js';
import { createCache, createStorage } from './stores.js';

/** One process, whose `give(name)` answers with that member of `values`. */
function giver(values, options) {
  const state = { runs: 0, errors: [] };
  const onError = ({ code }) => state.errors.push(code);
  const cache = memoize({ namespace: 'n', invalidateOn: 'save', onError, ...options });
  const target = { give: async (name) => (state.runs++, values[name]), save: async () => {} };
  return Object.assign(state, { cache, p: delegate(target, { plugins: [cache] }) });
}

describe.each([
  ['Keyv', () => new Keyv()],
  ['cache-manager', () => createCache()],
  ['unstorage', () => createStorage()],
  ['a Map', () => new Map()],
])('%s as the store', (_, make) => {
  it('serves each call its own result, until it is forgotten or invalidated', async () => {
    const values = {
      '/users?page=1': 1,
      '/users?page=2': '2',
      'a/b': null,
      'a:b': undefined,
      prototype: JSON.parse('{"__proto__":{"a":1},"constructor":{"prototype":1}}'),
    };
    const store = make();
    const [a, b] = [giver(values, { store }), giver(values, { store })];
    async function runsForAll(peer) {
      peer.runs = 0;
      for (const [name, value] of Object.entries(values))
        expect(JSON.stringify(await peer.p.give(name))).toBe(JSON.stringify(value));
      return peer.runs;
    }
    expect([await runsForAll(a), await runsForAll(b)]).toEqual([5, 0]);
    await a.cache.forget('give', '/users?page=1');
    expect(await runsForAll(b)).toBe(1);
    await a.p.save();
    expect([await runsForAll(b), a.errors, b.errors]).toEqual([5, [], []]);
  });
});

it.each([
  ['with', 60_000],
  ['without', undefined],
])('entries last their whole time in a Keyv with a ttl, %s one of ours', async (_, ttl) => {
  const clock = vi.spyOn(Date, 'now').mockReturnValue(1000);
  onTestFinished(() => clock.mockRestore());
  const peer = giver({}, { store: new Keyv({ ttl: 100 }), ttl });
  await peer.p.give('early');
  for (const now of [1090, 1150]) {
    clock.mockReturnValue(now);
    await peer.p.give('late');
  }
  expect(peer.runs).toBe(2);
});

describe.each([
  ['superjson', superjson, devalue],
  ['devalue', devalue, superjson],
])('%s as the serializer', (_, serializer, other) => {
  it('brings back what JSON would not', async () => {
    const row = { at: new Date(5), n: 2n ** 70n, bytes: [Buffer.from([0, 255])], none: undefined };
    const values = { row, map: new Map([[1, new Set([NaN])]]), buffer: Buffer.from('a') };
    values.cycle = { row };
    values.cycle.self = values.cycle;
    const store = new Map();
    const [a, b] = [giver(values, { store, serializer }), giver({}, { store, serializer })];
    for (const [name, value] of Object.entries(values)) {
      await a.p.give(name);
      expect(await b.p.give(name)).toStrictEqual(value);
    }
    expect([a.errors, b.runs]).toEqual([[], 0]);
  });

  it('stores nothing that it would change or cannot write', async () => {
    const values = { instance: new (class Row {})(), method: { f() {} }, deep: [new Decimal(1)] };
    const peer = giver(values, { store: new Map(), serializer });
    for (const name of [...Object.keys(values), ...Object.keys(values)])
      expect(await peer.p.give(name)).toBe(values[name]);
    expect(peer.errors).toEqual(Array(6).fill('INVALID_VALUE'));
  });

  it('leaves its entries to processes that have the same', async () => {
    for (const theirs of [other, undefined]) {
      const store = new Map();
      await giver({ a: ['ours'] }, { store, serializer }).p.give('a');
      expect(await giver({ a: 'own' }, { store, serializer: theirs }).p.give('a')).toBe('own');
    }
  });
});

it('stores a class that the serializer has been taught', async () => {
  const serializer = new SuperJSON();
  const custom = { isApplicable: Decimal.isDecimal, serialize: String, deserialize: Decimal };
  serializer.registerCustom(custom, 'decimal');
  const peer = giver({ price: [new Decimal('1.10')] }, { store: new Map(), serializer });
  await peer.p.give('price');
  expect([(await peer.p.give('price'))[0].plus(1).toString(), peer.runs]).toEqual(['2.1', 1]);
});

it("runs each openai call in its caller's context, and keeps the helpers", async () => {
  const baseURL = await serve((_, response) => {
    response.writeHead(200, { 'content-type': 'application/json' }).end('{"id":"c1"}');
  });
  const [context, seen] = [new AsyncLocalStorage(), []];
  const client = new OpenAI({
    baseURL,
    apiKey: 'test',
    fetch: (...args) => (seen.push(context.getStore()), fetch(...args)),
  });
  const plugins = [memoize({ store: new Keyv(), namespace: 'ai', match: /create$/ })];
  const { completions } = delegate(client, { deep: true, plugins }).chat;
  const ask = (model) => completions.create({ model, messages: [] });
  for (const model of ['a', 'b', 'c', 'b']) {
    expect(await context.run(model, () => ask(model))).toEqual({ id: 'c1' });
  }
  const { response } = await context.run('raw', () => ask('b').withResponse());
  expect([seen, response.status]).toEqual([['a', 'b', 'c', 'raw'], 200]);
});

describe.each([
  ['the default key', {}],
  ['a key by value', { key: 'value' }],
])('a promise with methods, in memory with %s', (_, options) => {
  const url = 'http://127.0.0.1/';
  function counting() {
    let n = 0;
    return async () => Response.json({ n: ++n });
  }

  it("shares what ky's json() gave, and gives any other use a response of its own", async () => {
    const plugins = [memoize({ match: 'get', copy: true, ...options })];
    const p = delegate(ky.create({ fetch: counting() }), { plugins });
    const json = () => p.get(url).json();
    const bodies = [...(await Promise.all([json(), json()])), await json()];
    expect([bodies, new Set(bodies).size]).toEqual([Array(3).fill({ n: 1 }), 3]);
    expect(await (await p.get(url)).json()).toEqual({ n: 2 });
    expect(await p.get(url).text()).toBe('{"n":3}');
  });

  it("gives openai's asResponse() a body that has not been read", async () => {
    const client = new OpenAI({ baseURL: url, apiKey: 'test', fetch: counting() });
    const { models } = delegate(client, { deep: true, plugins: [memoize(options)] });
    expect(await models.retrieve('m')).toEqual({ n: 1 });
    expect(await (await models.retrieve('m').asResponse()).json()).toEqual({ n: 2 });
    expect(await models.retrieve('m')).toEqual({ n: 1 });
  });

  it('never lets one caller change the query of another', async () => {
    let runs = 0;
    /** Lazy and changed in place, as a query of postgres is. */
    class Query extends Promise {
      static [Symbol.species] = Promise;
      constructor() {
        super(() => {});
      }
      values() {
        return Object.assign(this, { isBare: true });
      }
      then(...reactions) {
        this.run ??= Promise.resolve((runs++, this.isBare ? ['a'] : { v: 'a' }));
        return this.run.then(...reactions);
      }
    }
    const p = delegate({ query: () => new Query() }, { plugins: [memoize(options)] });
    const [bare, named] = [['a'], { v: 'a' }];
    expect([await p.query(1).values(), await p.query(1)]).toEqual([bare, named]);
    expect([await p.query(1).values(), await p.query(1), runs]).toEqual([bare, named, 3]);
    const [first, second] = [p.query(2), p.query(2)];
    expect([await second, await first.values()]).toEqual([named, bare]);
    const written = Object.assign(p.query(2), { isBare: true });
    expect([written.isBare, await written, await p.query(2)]).toEqual([true, bare, named]);
  });
});

describe.each([
  ['in memory', () => ({})],
  ['in a store', () => ({ store: new Keyv(), namespace: 'n' })],
])('an HTTP client under memoize %s', (_, backend) => {
  it('sends every S3 write, and gives each reader a Body', async () => {
    const methods = [];
    const endpoint = await serve(async (request, response) => {
      methods.push(request.method);
      await request.toArray();
      response.end(request.method === 'GET' ? 'content' : '');
    });
    const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
    const client = new S3Client({
      endpoint,
      region: 'eu-west-1',
      credentials,
      forcePathStyle: true,
    });
    const key = ([command]) =>
      command instanceof GetObjectCommand ? command.input.Key : undefined;
    const s3 = delegate(client, { plugins: [memoize({ ...backend(), match: 'send', key })] });
    const object = { Bucket: 'b', Key: 'k' };
    for (const Body of 'ab') await s3.send(new PutObjectCommand({ ...object, Body }));
    const read = async () => text((await s3.send(new GetObjectCommand(object))).Body);
    const bodies = [...(await Promise.all([read(), read(), read()])), await read()];
    expect([bodies, methods.slice(0, 2)]).toEqual([Array(4).fill('content'), ['PUT', 'PUT']]);
  });

  async function openai(respond, options) {
    const state = { requests: 0 };
    const baseURL = await serve(async (request, response) => {
      const { model } = JSON.parse(await text(request));
      state.requests++;
      await respond(model, response);
    });
    const cache = memoize({ ...backend(), match: /create$/, key: 'value', ...options });
    const client = new OpenAI({ baseURL, apiKey: 'test', maxRetries: 0 });
    const { completions } = delegate(client, { deep: true, plugins: [cache] }).chat;
    state.ask = (model, more, signal) => completions.create({ model, ...more }, { signal });
    await state.ask('first');
    return Object.assign(state, { requests: 0 });
  }
  const json = (response) =>
    response.writeHead(200, { 'content-type': 'application/json' }).end('{"tags":[]}');

  it('ends one openai wait at its abort, and lets the other finish', async () => {
    const gate = deferred();
    const ai = await openai(async (model, response) => {
      if (model === 'slow') await gate.promise;
      json(response);
    });
    const controllers = [new AbortController(), new AbortController()];
    const waits = controllers.map(({ signal }) => ai.ask('slow', {}, signal).catch((why) => why));
    await vi.waitFor(() => expect(ai.requests).toBe(1), { timeout: 30_000 });
    controllers[0].abort('enough');
    expect(await waits[0]).toBe('enough');
    gate.resolve();
    expect([await waits[1], ai.requests]).toEqual([{ tags: [] }, 1]);
  });

  it('copies the data of withResponse(), with a signal too', async () => {
    const ai = await openai((_, response) => json(response), { copy: true });
    const ask = () => ai.ask('m', {}, new AbortController().signal);
    for (const { data, response } of await Promise.all([
      ask().withResponse(),
      ask().withResponse(),
    ]))
      expect([data.tags.push('mine'), response.status]).toEqual([1, 200]);
    expect(await ask()).toEqual({ tags: [] });
    expect(ai.requests).toBe(backend().store ? 3 : 1);
  });

  it('gives each openai caller a stream', async () => {
    const ai = await openai((model, response) =>
      model === 'first' ? json(response) : response.end('data: {"id":"a"}\n\ndata: [DONE]\n\n'),
    );
    const ask = () => ai.ask('m', { stream: true });
    const inEnvelope = async () => (await ask().withResponse()).data;
    const ids = [];
    for (const stream of await Promise.all([ask(), ask(), inEnvelope(), inEnvelope()]))
      for await (const { id } of stream) ids.push(id);
    expect(ids).toEqual(Array(4).fill('a'));
  });

  it('gives each axios caller a stream', async () => {
    const url = await serve((_, response) => response.end('content'));
    const plugins = [memoize({ ...backend(), match: 'get', key: 'value' })];
    const http = delegate(axios.create({ proxy: false }), { plugins });
    const read = async () => text((await http.get(url, { responseType: 'stream' })).data);
    const bodies = [...(await Promise.all([read(), read(), read()])), await read()];
    expect(bodies).toEqual(Array(4).fill('content'));
  });
});

it('frees expired values while the cache stays in use', async () => {
  const p = delegate({ make: () => ({}) }, { plugins: [memoize({ ttl: 20 })] });
  const expired = new WeakRef(p.make('once'));
  await pause(50);
  p.make('again');
  await collect();
  expect(expired.deref()).toBeUndefined();
});

it('bentocache behind a plugin serves a stale value while its source is down', async () => {
  const bento = new BentoCache({
    default: 'app',
    stores: { app: bentostore().useL1Layer(memoryDriver()) },
  });
  const cached = {
    match: 'find',
    call: (op, next) =>
      defer(op, next, async (run) =>
        bento.getOrSet({
          key: `${op.path}:${JSON.stringify(op.args)}`,
          factory: () => run(),
          ttl: 20,
          grace: '1h',
        }),
      ),
  };
  let runs = 0;
  const find = async (id) => (++runs === 1 ? { id } : Promise.reject(new Error('down')));
  const users = delegate({ find }, { plugins: [cached] });
  await users.find(7);
  await pause(50);
  expect(await users.find(7)).toEqual({ id: 7 });
  await vi.waitFor(() => expect(runs).toBe(2));
});
